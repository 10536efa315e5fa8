import { framesIn, type SampleFormat, WAV_FORMATS, type WavFormat } from "../audio/formats.ts";
import { Quantizer } from "../audio/quantizer.ts";
import { mayNeedRf64, wavHeader } from "../audio/wav_header.ts";
import { EMPTY } from "../base/bytes.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { TaskMonitor } from "../base/task.ts";
import { MemorySink, type Sink } from "../io/sink.ts";
import { wavFormatOf } from "./pcm_options.ts";
import { type Pcm, PcmShape, type SampleType } from "./pcm_shape.ts";
import type { PcmStream } from "./pcm_stream.ts";

export function tooMuchPcm(limits: Required<Limits>): Error {
  const what = "the audio is too long for one array; read it in pieces with reader()";
  return limitError(what, "decodeBytes", limits, 0);
}

/** All of a stream in one array, or in one for each channel. */
export async function collectPcm<As extends SampleType = "float32", Planar extends boolean = false>(
  stream: PcmStream,
  limits: Required<Limits>,
  monitor: TaskMonitor = new TaskMonitor({}),
  shape: PcmShape<As, Planar> = new PcmShape(),
): Promise<Pcm<As, Planar>> {
  const { channels } = stream.spec;
  const expectedBytes = (stream.frames ?? 0) * channels * shape.format.bytes;
  if (expectedBytes > limits.decodeBytes) throw tooMuchPcm(limits);
  const count = shape.planar ? channels : 1;
  const collectors = Array.from(
    { length: count },
    () => new MemorySink(undefined, expectedBytes / count),
  );
  const place = (bytes: Uint8Array, offset: number) => {
    if (offset + bytes.length > limits.decodeBytes) throw tooMuchPcm(limits);
    shape.split(bytes, channels).forEach((part, i) => collectors[i].patch(part, offset / count));
  };
  let length = 0;
  const take = (bytes: Uint8Array) => {
    place(bytes, length);
    length += bytes.length;
  };
  stream.restartable = true;
  const options = { place, patient: true };
  await stream.finish({ kind: "samples", format: shape.format.name }, take, options);
  const parts: Uint8Array[] = [];
  for (const collector of collectors) parts.push(await collector.bytes(monitor.signal));
  return shape.wrap(parts);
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
 * sink cannot go back, the header states the length only if that is sure.
 */
export async function writePcm(
  stream: PcmStream,
  sink: Sink,
  options: WavOptions,
): Promise<number> {
  const { spec, frames } = stream;
  const format = WAV_FORMATS[options.format ?? wavFormatOf(stream.links)];
  const frameBytes = spec.channels * format.bytes;
  const expected = frames === undefined ? undefined : frames * frameBytes;
  // An index that was misled can be short, so a file that is at all large keeps the room.
  const room = sink.patch !== undefined && (expected === undefined || mayNeedRf64(expected * 8));
  const header = (bytes: number | undefined) =>
    options.raw ? EMPTY : wavHeader(spec, format, bytes, room);
  const stated = stream.lengthIsSure ? expected : undefined;
  const first = header(stated);

  // A bad start or a missing codec should fail before anything is written.
  let started: Promise<void> | undefined;
  const write = async (bytes: Uint8Array, offset?: number) => {
    await (started ??= Promise.resolve(sink.write(first)));
    await (offset === undefined ? sink.write(bytes) : sink.patch!(bytes, offset));
  };
  stream.restartable = sink.patch !== undefined;
  const file = sink.path === undefined ? undefined : { path: sink.path, offset: first.length };
  const written = options.dither
    ? await writeDithered(stream, format, write)
    : await stream.finish({ kind: "samples", format: format.name }, write, {
      file,
      patient: stream.restartable,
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
  stream: PcmStream,
  format: SampleFormat,
  write: (bytes: Uint8Array) => Promise<void>,
): Promise<number> {
  const { channels, sampleRate } = stream.spec;
  const quantizer = new Quantizer(format, channels, sampleRate);
  let frames = 0;
  for (let block; (block = await stream.next());) {
    frames += framesIn(block, channels);
    await write(quantizer.push(block));
  }
  await write(quantizer.flush());
  return frames;
}
