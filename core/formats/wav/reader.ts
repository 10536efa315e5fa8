// The samples of a WAV file or of raw input, as far as they go.
import type { SampleRun, SampleSpec } from "../../audio/audio_source.ts";
import { Scratch } from "../../audio/convert.ts";
import { hasMagic, latin1, viewOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { remark } from "../../base/findings.ts";
import type { TaskOptions } from "../../base/task.ts";
import { counted } from "../../base/text.ts";
import type { ByteReader } from "../../io/byte_reader.ts";
import {
  type ChunkAccess,
  readTagChunk,
  visitChunks,
  warnOfLateTags,
  warnOfUnreadChunks,
} from "../chunk_tags.ts";
import { FFMPEG_PIPE, readWavHeader } from "./header_reader.ts";
import { fitsHighBits, fitsLowBits, raiseBits } from "./loose_bits.ts";

/** How many bytes are looked at to tell what they are. */
const LOOK_BYTES = 4096;

export function samplesInput(
  reader: ByteReader,
  spec: SampleSpec,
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
export async function goesOn(reader: ByteReader, isLittle: boolean): Promise<boolean> {
  const size = isLittle ? "...[\\0-\\x0f]" : "[\\0-\\x0f]...";
  const known = RegExp(`^\\0?([ -~]{4}${size}|ID3|TAG|APETAGEX)`, "s");
  if (known.test(latin1(await reader.peek(9)))) return false;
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

export async function wavInput(
  reader: ByteReader,
  { tags, readerAt }: ChunkAccess,
  task: TaskOptions,
): Promise<SampleRun> {
  const riff = await reader.peek(8);
  const isLittle = !hasMagic(riff, "RIFX");
  const fileEnd = reader.offset + 8 + viewOf(riff).getUint32(4, isLittle);
  const { dataBytes, paddingBytes, looseBits, isBFormat, ...spec } = await readWavHeader(
    reader,
    task,
    (name, size) => readTagChunk(reader, { name, size, isLittle }, tags),
  );
  const end = reader.offset + dataBytes;
  const late = end < Infinity ? readerAt?.(end + paddingBytes) : undefined;
  if (late && !await goesOn(late, isLittle)) {
    await visitChunks(late, isLittle, (chunk) => readTagChunk(late, chunk, tags));
  }
  const plain = samplesInput(reader, spec, dataBytes, task);
  const read = looseBits ? placeBits(reader, plain, looseBits, end, task) : plain.next;
  const next = async () => {
    const samples = await read();
    if (samples || end === Infinity) return samples;
    await reader.skip(end + paddingBytes - reader.offset);
    if (await goesOn(reader, isLittle)) {
      const message = "the WAV file goes on after the length that it states; left the rest out";
      task.onWarning?.(remark("wav-length", message, end));
    } else if (!readerAt) await warnOfLateTags(reader, isLittle, tags);
  };
  const leave = () => readerAt || warnOfUnreadChunks(end + paddingBytes, fileEnd, tags);
  return { spec, isBFormat, next, leave };
}
