// The one door for calls that need samples.
import { type Closable, orClose } from "../core/base/closing.ts";
import {
  type Audio,
  type AudioBufferLike,
  isInMemory,
  type PlanarAudio,
  type RawFormat,
} from "../core/formats/memory/arrays.ts";
import type { Engine } from "../core/opus/codec.ts";
import type { AudioInput } from "../core/process/audio_input.ts";
import { PacketAudio } from "../core/process/packet_audio.ts";
import { OggInput } from "../core/seek/ogg_input.ts";
import { FORMAT_CODECS } from "../ffi/format_codecs.ts";
import { type CodecOptions, engineFor } from "./engine.ts";
import { type Input, type InputOptions, type OpenInput, openInput } from "./input.ts";
import { type Access, packetsOrFormat } from "./open_packets.ts";

/** Audio of any kind: bytes that hold it in any format, or its samples in memory. */
export type AnyAudio = Input | Audio | PlanarAudio | AudioBufferLike;

export interface AudioAccess {
  /** How Opus and OggPCM will be read. Other audio is saved for "always" too, unless it is `onePass`. */
  access: Access;
  onePass?: boolean;
  /** Says that the input is samples with no header. */
  raw?: RawFormat;
  /** The call's own, where it has one already. */
  engine?: Engine;
  /** The code of the error for an input of no known kind. With it, no page is searched for. */
  unknownCode?: string;
}

export interface OpenAudio extends Closable {
  audio: AudioInput;
  /** Undefined for samples in memory. */
  input?: OpenInput;
}

/** Whoever decodes only Opus does not load this. */
const loadStored = () => import("../core/process/stored_audio.ts");

async function audioOf(
  input: OpenInput,
  options: InputOptions & CodecOptions,
  { access, onePass, raw, engine, unknownCode }: AudioAccess,
): Promise<AudioInput> {
  const found = raw ?? await packetsOrFormat(input, options, access, unknownCode);
  if (found instanceof OggInput) return new PacketAudio(found, engine ?? engineFor(options));
  if (access === "always" && !onePass) await input.source();
  return (await loadStored()).fileAudio(input.bytes, input.local, found, FORMAT_CODECS, options);
}

export async function openAudio(
  from: AnyAudio,
  options: InputOptions & CodecOptions,
  access: AudioAccess,
): Promise<OpenAudio> {
  if (isInMemory(from)) {
    return { audio: (await loadStored()).memoryAudio(from, options), close() {} };
  }
  const input = await openInput(from, options);
  const audio = await orClose(input, () => audioOf(input, options, access));
  return { audio, input, close: (reason) => input.close(reason) };
}
