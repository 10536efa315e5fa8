// The samples of a WAV file or of raw input, as far as they go.
import { BFormatConverter } from "../audio/b_format.ts";
import { Scratch } from "../audio/convert.ts";
import { FORMATS, type Samples } from "../audio/formats.ts";
import { fitsHighBits, fitsLowBits, raiseBits } from "../audio/loose_bits.ts";
import { FFMPEG_PIPE, readWavHeader } from "../audio/wav_reader.ts";
import { latin1 } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { remark } from "../base/findings.ts";
import type { TaskOptions } from "../base/task.ts";
import { counted } from "../base/text.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import type { InputSpec } from "./encode_options.ts";

/** Samples of one kind, in blocks. */
export interface SampleRun {
  spec: InputSpec;
  /** The next samples, valid until the next call. */
  next(): Promise<Samples | undefined>;
}

/** How many bytes are looked at to tell what they are. */
const LOOK_BYTES = 4096;

export function samplesInput(
  reader: ByteReader,
  spec: InputSpec,
  dataBytes: number,
  task: TaskOptions,
): SampleRun {
  const frameBytes = spec.channels * spec.format.bytes;
  const end = reader.offset + dataBytes;
  const next = async () => {
    const bytes = await reader.readUnits(frameBytes, end - reader.offset);
    if (bytes.length > 0) return { format: spec.format, bytes };
    const missing = end - reader.offset;
    const stray = Math.min(missing, (await reader.peek(frameBytes)).length);
    const message = missing < Infinity && missing > stray
      ? `the samples stop ${counted(missing - stray, "byte")} early; encoded those that are there`
      : stray > 0 && "the samples end in the middle of a frame; dropped that frame";
    if (message) task.onWarning?.(remark("input-truncated", message, reader.offset));
  };
  return { spec, next };
}

/** Whether the bytes after the data are no chunk, tag or padding, and so may be more samples. */
async function goesOn(reader: ByteReader): Promise<boolean> {
  // deno-lint-ignore no-control-regex
  if (/^\0?([ -~]{4}...[\0-\x0f]|ID3|TAG|APETAGEX)/s.test(latin1(await reader.peek(9)))) {
    return false;
  }
  const rest = await reader.peek(LOOK_BYTES);
  return rest.length === LOOK_BYTES || (rest.length > 8 && rest.some((byte) => byte !== 0));
}

/**
 * Reads words that hold `bits` bits at one end or the other. The first sound shows which, and
 * silence before it is the same either way.
 */
function placeBits(
  reader: ByteReader,
  { spec, next }: SampleRun,
  bits: number,
  end: number,
  task: TaskOptions,
): SampleRun["next"] {
  const scratch = new Scratch();
  const { format, channels } = spec;
  const frameBytes = channels * format.bytes;
  let isLow: boolean | undefined;
  return async () => {
    const { offset } = reader;
    if (isLow === undefined) {
      const ahead = await reader.peek(Math.min(LOOK_BYTES * channels, end - offset));
      const sound = ahead.findIndex((byte) => byte !== 0);
      const silentBytes = Math.floor((sound < 0 ? ahead.length : sound) / frameBytes) * frameBytes;
      if (silentBytes > 0) return { format, bytes: await reader.read(silentBytes) };
      if (ahead.length < frameBytes) return await next();
      isLow = fitsLowBits(ahead, bits) && !fitsHighBits(ahead, bits);
      const message = `the WAV format does not say where in 32 bits its ${bits}-bit samples lie; ` +
        `took the ${isLow ? "low" : "high"} bits, going by the first sound`;
      task.onWarning?.(remark("wav-format", message, offset));
    }
    const samples = await next();
    if (!samples || !isLow) return samples;
    if (!fitsLowBits(samples.bytes, bits)) {
      const message = `the WAV format says ${bits} bits, but its samples have more. ${FFMPEG_PIPE}`;
      throw new OggError("bad-wav", message, offset);
    }
    return { format, bytes: raiseBits(samples.bytes, bits, scratch.bytes(samples.bytes.length)) };
  };
}

/** With `toSphere`, B-format comes out as the ambisonics of Opus's mapping family 2. */
export async function wavInput(
  reader: ByteReader,
  toSphere: boolean,
  task: TaskOptions,
): Promise<SampleRun> {
  const { dataBytes, paddingBytes, looseBits, isBFormat, ...spec } = await readWavHeader(
    reader,
    task,
  );
  const end = reader.offset + dataBytes;
  const plain = samplesInput(reader, spec, dataBytes, task);
  const read = looseBits ? placeBits(reader, plain, looseBits, end, task) : plain.next;
  const converter = isBFormat && toSphere ? new BFormatConverter(spec.channels) : undefined;
  const next = async () => {
    const samples = await read();
    if (samples) return converter?.convert(samples) ?? samples;
    if (end === Infinity) return;
    await reader.skip(end + paddingBytes - reader.offset);
    if (!await goesOn(reader)) return;
    const message = "the WAV file goes on after the length that it states; left the rest out";
    task.onWarning?.(remark("wav-length", message, end));
  };
  if (!converter) return { spec, next };
  const { channels } = converter;
  const layout = { kind: "ambisonic", y: channels > 1 ? 1 : undefined, hasPair: false } as const;
  return { spec: { ...spec, channels, layout, format: FORMATS.f32le, significantBits: 0 }, next };
}
