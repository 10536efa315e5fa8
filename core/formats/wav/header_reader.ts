import type { AudioSpec } from "../../audio/audio_source.ts";
import { isBFormatCount } from "../../audio/b_format.ts";
import { defaultLayout, type Layout, layoutOfMask } from "../../audio/layout.ts";
import { type PcmFormat, SAMPLE_FORMATS, type SampleFormat } from "../../audio/sample_formats.ts";
import { hasMagic, latin1, viewOf } from "../../base/bytes.ts";
import { OggError, RemediableError } from "../../base/error.ts";
import { counted, grouped, quoted } from "../../base/text.ts";
import type { ByteReader } from "../../io/byte_reader.ts";
import { skipPad } from "../chunks.ts";
import type { FormatInput } from "../format.ts";
import { GUID_TAIL, UNKNOWN_SIZE, WAV_TAG } from "./header.ts";

/** By format tag and then by the bytes in a sample. */
const FORMATS_BY_TAG: Record<number, Record<number, SampleFormat>> = {
  [WAV_TAG.pcm]: {
    1: SAMPLE_FORMATS.u8,
    2: SAMPLE_FORMATS.s16le,
    3: SAMPLE_FORMATS.s24le,
    4: SAMPLE_FORMATS.s32le,
  },
  [WAV_TAG.float]: { 4: SAMPLE_FORMATS.f32le, 8: SAMPLE_FORMATS.f64le },
  [WAV_TAG.alaw]: { 1: SAMPLE_FORMATS.alaw },
  [WAV_TAG.ulaw]: { 1: SAMPLE_FORMATS.ulaw },
};
/** Some tags that we cannot read, from RFC 2361. */
const OTHER_TAGS: Record<number, string> = {
  0x02: "ADPCM",
  0x11: "IMA ADPCM",
  0x31: "GSM",
  0x50: "MPEG audio",
  0x55: "MP3",
  0x2000: "AC-3",
};
/** Besides 0 and all ones, sizes that writers put where a pipe keeps them from knowing. */
const PLACEHOLDER_SIZES = [UNKNOWN_SIZE, 0x7fffffff, 0x7ffff000, 0x7fff0000, 0x80000000];

/** What follows the tag in the GUID of B-format, {0000000x-0721-11D3-8644-C8C1CA000000}. */
const B_FORMAT_TAIL = [0, 0, 0x21, 0x07, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];
/** A writer pads its data to no larger a block. A `fact` chunk that is further off is stale. */
const MAX_PADDING_BYTES = 4096;

export interface WavInfo extends AudioSpec {
  format: SampleFormat;
  significantBits: number;
  /** Infinity where the samples run to the end of the input. */
  dataBytes: number;
  /** What the data chunk holds after the last frame. */
  paddingBytes: number;
  /** Present if samples have more room than bits, so that they may lie at either end of it. */
  loose: LooseBits | undefined;
  /** Whether the channels are those of an .amb file. */
  isBFormat: boolean;
}

export interface LooseBits {
  bits: number;
  /** Whether the format says that they lie in the high bits, which not every writer keeps to. */
  isStated: boolean;
}

type FormatChunk = Omit<WavInfo, "dataBytes" | "paddingBytes">;

function parseFormat(
  chunk: Uint8Array,
  isLittle: boolean,
  offset: number,
  fault: FormatInput["fault"],
): FormatChunk {
  const invalid = (why: string) => new OggError("bad-wav", `the WAV format ${why}`, offset);
  if (chunk.length < 16) throw invalid("is cut short");
  const view = viewOf(chunk);
  const extensible = view.getUint16(0, isLittle) === WAV_TAG.extensible;
  if (extensible && chunk.length < 26) throw invalid("is cut short");
  // In RIFX, writers turn around either the GUID's first word or only the tag in it.
  const tagAt = !extensible
    ? 0
    : !isLittle && chunk.length >= 28 && view.getUint16(24) === 0
    ? 26
    : 24;
  const tag = view.getUint16(tagAt, isLittle);
  const [channels, sampleRate] = [view.getUint16(2, isLittle), view.getUint32(4, isLittle)];
  const [blockBytes, bits] = [view.getUint16(12, isLittle), view.getUint16(14, isLittle)];
  if (channels === 0 || channels > 255) throw invalid(`has ${channels} channels, not 1 to 255`);
  if (sampleRate === 0) throw invalid("has a sample rate of zero");
  // The block size knows of 24 bits in 32, but some writers leave it wrong.
  const roomy = bits > 16 && blockBytes === 4 * channels && bits <= 32;
  const little = FORMATS_BY_TAG[tag]?.[roomy ? 4 : Math.ceil(bits / 8)];
  const format = isLittle
    ? little
    : little && SAMPLE_FORMATS[little.name.replace("le", "be") as PcmFormat];
  if (!format) {
    const name = OTHER_TAGS[tag] ?? `format 0x${tag.toString(16)} with ${bits} bits`;
    throw new RemediableError("unsupported-format", `this WAV holds ${name}`, "convert", offset);
  }
  const used = extensible ? view.getUint16(18, isLittle) : bits;
  const tail = chunk.subarray(26, 40).join();
  const isBFormat = extensible && tail === B_FORMAT_TAIL.join() && isBFormatCount(channels);
  if (extensible && isLittle && !isBFormat && chunk.length >= 40 && tail !== GUID_TAIL.join()) {
    const cause = `the WAV format has a GUID that is unknown for ${counted(channels, "channel")}`;
    fault("wav-format", offset, cause, "read it as plain samples");
  }
  const layout: Layout = isBFormat
    ? { kind: "ambisonic", y: channels > 2 ? 2 : channels === 2 ? 1 : undefined, hasPair: false }
    : extensible
    ? layoutOfMask(view.getUint32(20, isLittle), channels)
    : defaultLayout(channels);
  const significantBits = used < format.bytes * 8 ? used : 0;
  // The format's samples lie in the high bits of the fewest bytes that hold them.
  const [isStated, held] = [bits > 24, bits > 24 ? used : bits];
  const isLoose = roomy && isLittle && tag === WAV_TAG.pcm && held > 0 && held <= 24;
  const loose = isLoose ? { bits: held, isStated } : undefined;
  return { sampleRate, channels, layout, format, significantBits, loose, isBFormat };
}

/** SoX rounds its placeholder down to whole frames. */
function isPlaceholder(size: number, frameBytes: number): boolean {
  return PLACEHOLDER_SIZES.some((mark) => size === mark || size === mark - mark % frameBytes);
}

/**
 * Holds the data's size against the `fact` chunk's count of frames. That count is the length in every
 * format but integer PCM, where the chunk is optional and editors leave it stale.
 */
function withLength(
  spec: FormatChunk,
  size: number,
  factFrames: number,
  offset: number,
  fault: FormatInput["fault"],
): WavInfo {
  const { format, channels } = spec;
  const frameBytes = format.bytes * channels;
  const frames = Math.floor(size / frameBytes);
  const whole = { ...spec, dataBytes: size, paddingBytes: 0 };
  // Some writers count the samples of all channels.
  const agrees = [0, UNKNOWN_SIZE, frames, frames * channels].includes(factFrames);
  if (agrees || size === Infinity) return whole;
  const paddingBytes = size - factFrames * frameBytes;
  const isInteger = format.kind === "signed" || format.kind === "unsigned";
  const isPadded = !isInteger && paddingBytes > 0 && paddingBytes <= MAX_PADDING_BYTES;
  if (!isPadded || paddingBytes > 1) {
    const stated = `the WAV file's fact chunk says ${counted(factFrames, "frame")}`;
    const remedy = isPadded ? "took the rest for padding" : "went by the data";
    fault("wav-length", offset, `${stated}, and its data has ${grouped(frames)}`, remedy);
  }
  return isPadded ? { ...spec, dataBytes: size - paddingBytes, paddingBytes } : whole;
}

/**
 * Reads a WAV, RIFX or RF64 file up to its samples. It never goes back, so a pipe will do. `visit`
 * may read from each chunk on the way.
 */
export async function readWavHeader(
  reader: ByteReader,
  fault: FormatInput["fault"],
  visit: (name: string, size: number) => Promise<void>,
): Promise<WavInfo> {
  const riff = await reader.read(12);
  const isLittle = !hasMagic(riff, "RIFX");
  const riffBytes = viewOf(riff).getUint32(4, isLittle);
  let spec: FormatChunk | undefined;
  let factFrames = 0;
  let longBytes = 0;
  for (;;) {
    const { offset } = reader;
    const header = await reader.read(8);
    if (header.length < 8) throw new OggError("bad-wav", "the WAV file has no data chunk", offset);
    const name = latin1(header.subarray(0, 4));
    const size = viewOf(header).getUint32(4, isLittle);
    if (!/^[ -~]{4}$/.test(name)) {
      throw new OggError("bad-wav", `the WAV file has ${quoted(name)} for a chunk's name`, offset);
    }
    if (name === "data") {
      if (!spec) {
        throw new OggError("bad-wav", "the WAV file has no format before its data", offset);
      }
      if (longBytes > 0 && size === UNKNOWN_SIZE) {
        return withLength(spec, longBytes, factFrames, offset, fault);
      }
      // A size of zero is true if the file's own size goes on to cover more chunks.
      const followed = riffBytes > offset && riffBytes < 2 ** 31 - 2 ** 20 &&
        /^[A-Za-z][\w ]{3}$/.test(latin1(await reader.peek(4)));
      const unknown = size === 0
        ? !followed
        : isPlaceholder(size, spec.channels * spec.format.bytes);
      return withLength(spec, unknown ? Infinity : size, factFrames, offset, fault);
    }
    const start = await reader.peek(Math.min(size, 64));
    if (name === "fmt ") spec = parseFormat(start, isLittle, offset, fault);
    if (name === "fact" && start.length >= 4) factFrames = viewOf(start).getUint32(0, isLittle);
    if (name === "ds64" && start.length >= 16) {
      longBytes = Number(viewOf(start).getBigUint64(8, true));
    }
    await visit(name, size);
    await reader.skip(offset + 8 + size - reader.offset);
    await skipPad(reader, size, isLittle);
  }
}
