// The samples of a WAV file, as far as they go.
import type { AudioSource } from "../../audio/audio_source.ts";
import { Scratch } from "../../audio/convert.ts";
import { hasMagic, viewOf } from "../../base/bytes.ts";
import { RemediableError } from "../../base/error.ts";
import { readTagChunk, warnOfLateTags, warnOfUnreadChunks } from "../chunk_tags.ts";
import { skipPad, visitChunks } from "../chunks.ts";
import type { FormatInput } from "../format.ts";
import { goesOn, LOOK_BYTES, plainSamples } from "../plain_samples.ts";
import { type LooseBits, readWavHeader } from "./header_reader.ts";
import { fitsHighBits, fitsLowBits, raiseBits } from "./loose_bits.ts";

/** How many places of a file must agree before its format is overruled. */
const PROBES = 32;

/**
 * Reads words that hold `bits` bits at one end or the other. The first sound shows which, and
 * silence before it is the same either way.
 */
function placeBits(
  { reader, file, fault }: FormatInput,
  plain: AudioSource,
  { bits, isStated }: LooseBits,
  end: number,
): AudioSource {
  const { spec, next } = plain;
  const scratch = new Scratch();
  const { format, channels } = spec;
  const frameBytes = channels * format.bytes;
  let isLow: boolean | undefined;
  /** A quiet start of 32 full bits fits the low ones too, and only louder parts tell them apart. */
  const restFitsLow = async (offset: number) => {
    const words = Math.floor((Math.min(end, file?.size ?? 0) - offset) / 4);
    for (let i = 1; file && i < PROBES; i++) {
      const at = offset + 4 * Math.floor(words * i / PROBES);
      const probe = await file.readerAt(at).read(Math.min(LOOK_BYTES, end - at));
      if (!fitsLowBits(probe, bits)) return false;
    }
    return true;
  };
  /** Returns how much silence lies ahead. If there is none, it has judged the sound that does. */
  const lookAhead = async () => {
    const { offset } = reader;
    const ahead = await reader.peek(Math.min(LOOK_BYTES * channels, end - offset));
    const sound = ahead.findIndex((byte) => byte !== 0);
    const silentFrames = Math.floor((sound < 0 ? ahead.length : sound) / frameBytes);
    if (silentFrames > 0 || ahead.length < frameBytes) return silentFrames;
    isLow = fitsLowBits(ahead, bits) && !fitsHighBits(ahead, bits);
    if (isStated && !(isLow &&= await restFitsLow(offset))) return 0;
    const cause = isStated
      ? `the WAV format says that its ${bits}-bit samples lie in the high bits of 32`
      : `the WAV format does not say where in 32 bits its ${bits}-bit samples lie`;
    const remedy = `took the ${isLow ? "low" : "high"} bits, going by the first sound`;
    fault("wav-format", offset, cause, remedy);
    return 0;
  };
  const placed = async () => {
    const { offset } = reader;
    const silentFrames = isLow === undefined ? await lookAhead() : 0;
    if (silentFrames > 0) return { format, bytes: await reader.read(silentFrames * frameBytes) };
    const samples = await next();
    if (!samples || !isLow) return samples;
    if (!fitsLowBits(samples.bytes, bits)) {
      const problem = `the WAV format says ${bits} bits, but its samples have more`;
      if (!isStated) throw new RemediableError("bad-wav", problem, "convert", offset);
      fault(
        "wav-format",
        offset,
        problem,
        "took all 32 from here on, so what came before is too loud",
      );
      isLow = false;
      return samples;
    }
    return { format, bytes: raiseBits(samples.bytes, bits, scratch.bytes(samples.bytes.length)) };
  };
  // A range goes by the file's first sound too, so it jumps only once that has come.
  const skip = async (wanted: number) => {
    const frames = Math.min(wanted, plain.frames ?? 0);
    let passed = 0;
    for (let silent; passed < frames && (silent = await lookAhead()) > 0;) {
      passed += await plain.skip!(Math.min(silent, frames - passed));
    }
    return passed + await plain.skip!(frames - passed);
  };
  return { ...plain, next: placed, skip };
}

export async function* read(input: FormatInput): AsyncGenerator<AudioSource> {
  const { reader, file, tags, fault } = input;
  const riff = await reader.peek(8);
  const isLittle = !hasMagic(riff, "RIFX");
  const fileEnd = reader.offset + 8 + viewOf(riff).getUint32(4, isLittle);
  const { dataBytes, paddingBytes, loose, isBFormat, ...spec } = await readWavHeader(
    reader,
    fault,
    (name, size) => readTagChunk(reader, { name, size, isLittle }, tags),
  );
  const end = reader.offset + dataBytes;
  const late = end < Infinity ? file?.readerAt(end + paddingBytes) : undefined;
  if (late) await skipPad(late, dataBytes + paddingBytes, isLittle);
  if (late && !await goesOn(late, isLittle)) {
    await visitChunks(late, isLittle, (chunk) => readTagChunk(late, chunk, tags));
  }
  const plain = plainSamples(input, spec, dataBytes);
  const source = loose ? placeBits(input, plain, loose, end) : plain;
  const next = async () => {
    const samples = await source.next();
    if (samples || end === Infinity) return samples;
    await reader.skip(end + paddingBytes - reader.offset);
    await skipPad(reader, dataBytes + paddingBytes, isLittle);
    if (await goesOn(reader, isLittle)) {
      const cause = "the WAV file goes on after the length that it states";
      fault("wav-length", end, cause, "left the rest out");
    } else if (!file) await warnOfLateTags(reader, isLittle, tags);
  };
  const leave = () => file || warnOfUnreadChunks(end + paddingBytes, fileEnd, tags);
  yield { ...source, isBFormat, next, leave };
}
