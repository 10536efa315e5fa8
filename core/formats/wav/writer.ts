import { Quantizer } from "../../audio/quantizer.ts";
import {
  framesIn,
  type PcmFormat,
  SAMPLE_FORMATS,
  type SampleFormat,
  WAV_FORMATS,
  type WavFormat,
} from "../../audio/sample_formats.ts";
import { EMPTY } from "../../base/bytes.ts";
import { finishAll, type FinishingSource } from "../../decode/finish.ts";
import type { Sink } from "../../io/sink.ts";
import type { RawFormat } from "../memory/arrays.ts";
import { mayNeedRf64, wavHeader } from "./header.ts";

/** How samples are written. */
export interface WavOptions {
  /** "s16" by default; for audio that is not compressed with loss, the format that holds its samples without loss. */
  format?: WavFormat | "ulaw" | "alaw";
  /**
   * Writes the samples alone, with no header. `true` takes `format`, little endian. A name is the
   * format itself, and an object also gives the rate and the channels.
   */
  raw?: boolean | PcmFormat | RawFormat;
  /** Adds shaped dither when rounding to 24 bits or fewer. */
  dither?: boolean;
}

/** What `format` can name. G.711 is only ever written on request. */
export const OUTPUT_FORMATS = {
  ...WAV_FORMATS,
  ulaw: SAMPLE_FORMATS.ulaw,
  alaw: SAMPLE_FORMATS.alaw,
};

/**
 * Writes all of a source as WAV or raw samples, and returns how many frames that was. Where the
 * sink cannot go back, the header states the length only if that is sure.
 */
export async function writeWav(
  source: FinishingSource,
  sink: Sink,
  options: Omit<WavOptions, "raw"> & { raw?: boolean | PcmFormat },
): Promise<number> {
  const { spec, frames } = source;
  const format = typeof options.raw === "string"
    ? SAMPLE_FORMATS[options.raw]
    : OUTPUT_FORMATS[options.format ?? source.wavFormat ?? spec.format.wav];
  const frameBytes = spec.channels * format.bytes;
  const expected = frames === undefined ? undefined : frames * frameBytes;
  // An index that was misled can be short, so a file that is at all large keeps the room.
  const room = sink.patch !== undefined && (expected === undefined || mayNeedRf64(expected * 8));
  const header = (bytes: number | undefined) =>
    options.raw ? EMPTY : wavHeader(spec, format, bytes, room);
  const stated = source.isEstimate ? undefined : expected;
  const first = header(stated);

  // A bad start or a missing codec should fail before anything is written.
  let started: Promise<void> | undefined;
  const write = async (bytes: Uint8Array, offset?: number) => {
    await (started ??= Promise.resolve(sink.write(first)));
    await (offset === undefined ? sink.write(bytes) : sink.patch!(bytes, offset));
  };
  const file = sink.path === undefined ? undefined : { path: sink.path, offset: first.length };
  const written = options.dither
    ? await writeDithered(source, format, write)
    : await finishAll(source, { kind: "samples", format: format.name }, write, {
      file,
      patient: sink.patch !== undefined,
    });
  await write(EMPTY);

  const dataBytes = written * frameBytes;
  const last = header(dataBytes);
  const canPatch = sink.patch !== undefined && last.length === first.length;
  // Where the size stays unknown, a pad byte would be taken for a sample.
  if (!options.raw && dataBytes % 2 === 1 && (canPatch || stated !== undefined)) {
    await write(new Uint8Array(1), file && first.length + dataBytes);
  }
  if (canPatch) await write(last, 0);
  return written;
}

/** Each sample's dither depends on all before it, so this one step stays on this thread. */
async function writeDithered(
  source: FinishingSource,
  format: SampleFormat,
  write: (bytes: Uint8Array) => Promise<void>,
): Promise<number> {
  const { channels, sampleRate } = source.spec;
  const quantizer = new Quantizer(format, channels, sampleRate);
  let frames = 0;
  for (let block; (block = await source.next());) {
    frames += framesIn(block, channels);
    await write(quantizer.push(block));
  }
  await write(quantizer.flush());
  return frames;
}
