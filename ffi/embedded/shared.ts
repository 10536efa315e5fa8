import type { Codec } from "../../core/opus/codec.ts";
import { SharedCodec } from "../shared_codec.ts";
import { startEmbedded } from "./codec.ts";

/** This thread's one embedded codec. */
export const embedded: SharedCodec<Codec> = new SharedCodec(startEmbedded);
