import { OggError } from "../core/base/error.ts";
import type { Codec } from "../core/opus/codec.ts";
import { loadEmbedded } from "./embedded.ts";
import { loadLibopus } from "./libopus.ts";

/** The codec that another thread has chosen: the libopus at `path`, or else the embedded one. */
export async function codecAt(path: string | undefined): Promise<Codec> {
  if (path !== undefined) return loadLibopus(path);
  return await loadEmbedded(new OggError("no-libopus", "the embedded codec cannot do this"));
}
