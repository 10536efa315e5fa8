import { Scratch, toFloats } from "../audio/convert.ts";
import { type SampleFormat, WAV_FORMATS, type WavFormat } from "../audio/formats.ts";
import { Quantizer } from "../audio/quantizer.ts";
import { mayNeedRf64, wavHeader } from "../audio/wav_header.ts";
import { limitError, type Limits } from "../base/limits.ts";
import type { Sink } from "../io/sink.ts";
import type { PcmStream } from "./pcm_stream.ts";

export function tooMuchPcm(limits: Required<Limits>): Error {
  const what = "the audio is too long for one array; read it in pieces with reader()";
  return limitError(what, "decodeBytes", limits, 0);
}

/** All of a stream in one array. */
export async function collectPcm(
  stream: PcmStream,
  limits: Required<Limits>,
): Promise<Float32Array<ArrayBuffer>> {
  const most = Math.floor(limits.decodeBytes / 4);
  const expected = (stream.frames ?? 0) * stream.spec.channels;
  if (expected > most) throw tooMuchPcm(limits);
  const scratch = new Scratch();
  let pcm = new Float32Array(expected);
  let length = 0;
  for (let block; (block = await stream.next());) {
    const floats = toFloats(block, false, scratch);
    if (length + floats.length > most) throw tooMuchPcm(limits);
    if (length + floats.length > pcm.length) {
      const grown = new Float32Array(Math.min(2 * (length + floats.length), most));
      grown.set(pcm.subarray(0, length));
      pcm = grown;
    }
    pcm.set(floats, length);
    length += floats.length;
  }
  return length === pcm.length ? pcm : pcm.slice(0, length);
}

/** How samples are written. */
export interface WavOptions {
  /** "s16" by default; for OggPCM, the format that holds its samples without loss. */
  format?: WavFormat;
  /** Writes the samples alone, little endian, with no header. */
  raw?: boolean;
  /** Adds shaped dither when rounding to 24 bits or fewer. */
  dither?: boolean;
}

/**
 * Writes all of a stream as WAV or raw samples, and returns how many frames that was. Where the
 * sink cannot go back, the header states the length only if that is `certain`.
 */
export async function writePcm(
  stream: PcmStream,
  sink: Sink,
  options: WavOptions,
  certain: boolean,
): Promise<number> {
  const { spec, frames } = stream;
  const format: SampleFormat = WAV_FORMATS[options.format ?? stream.wavFormat];
  const frameBytes = spec.channels * format.bytes;
  const expected = frames === undefined ? undefined : frames * frameBytes;
  // An index that was misled can be short, so a file that is at all large keeps the room.
  const room = sink.patch !== undefined && (expected === undefined || mayNeedRf64(expected * 8));
  const header = (bytes: number | undefined) => wavHeader(spec, format, bytes, room);
  const stated = certain ? expected : undefined;

  // A bad start or a missing codec should fail before anything is written.
  let block = await stream.next();
  const first = header(stated);
  if (!options.raw) await sink.write(first);
  const ditherRate = options.dither ? spec.sampleRate : undefined;
  const quantizer = new Quantizer(format, spec.channels, ditherRate);
  let dataBytes = 0;
  for (;; block = await stream.next()) {
    const bytes = block ? quantizer.push(block) : quantizer.flush();
    dataBytes += bytes.length;
    await sink.write(bytes);
    if (!block) break;
  }
  if (!options.raw) {
    const last = header(dataBytes);
    const patch = last.length === first.length ? sink.patch : undefined;
    // Where the size stays unknown, a pad byte would be taken for a sample.
    if (dataBytes % 2 === 1 && (patch || stated !== undefined)) await sink.write(new Uint8Array(1));
    await patch?.(last, 0);
  }
  return dataBytes / frameBytes;
}
