import { latin1, viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { quoted } from "../base/text.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import { FORMATS, type SampleFormat } from "./formats.ts";
import { defaultLayout, layoutOfMask } from "./layout.ts";
import { type AudioSpec, UNKNOWN_SIZE, WAV_TAG } from "./wav_header.ts";

export const FFMPEG_PIPE = "Pipe it in with: ffmpeg -i IN -f wav - | oggkit encode - out.opus";

/** By format tag and then by the bytes in a sample. */
const SAMPLE_FORMATS: Record<number, Record<number, SampleFormat>> = {
  [WAV_TAG.pcm]: { 1: FORMATS.u8, 2: FORMATS.s16le, 3: FORMATS.s24le, 4: FORMATS.s32le },
  [WAV_TAG.float]: { 4: FORMATS.f32le, 8: FORMATS.f64le },
  [WAV_TAG.alaw]: { 1: FORMATS.alaw },
  [WAV_TAG.ulaw]: { 1: FORMATS.ulaw },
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

export interface WavInfo extends AudioSpec {
  format: SampleFormat;
  significantBits: number;
  /** Infinity where the samples run to the end of the input. */
  dataBytes: number;
}

function parseFormat(chunk: Uint8Array, offset: number): Omit<WavInfo, "dataBytes"> {
  const invalid = (why: string) => new OggError("bad-wav", `the WAV format ${why}`, offset);
  if (chunk.length < 16) throw invalid("is cut short");
  const view = viewOf(chunk);
  const extensible = view.getUint16(0, true) === WAV_TAG.extensible;
  if (extensible && chunk.length < 26) throw invalid("is cut short");
  const tag = view.getUint16(extensible ? 24 : 0, true);
  const [channels, sampleRate] = [view.getUint16(2, true), view.getUint32(4, true)];
  const [blockBytes, bits] = [view.getUint16(12, true), view.getUint16(14, true)];
  if (channels === 0 || channels > 255) throw invalid(`has ${channels} channels, not 1 to 255`);
  if (sampleRate === 0) throw invalid("has a sample rate of zero");
  // The block size knows of 24 bits in 32, but some writers leave it wrong.
  const roomy = bits > 16 && blockBytes === 4 * channels && bits <= 32;
  const format = SAMPLE_FORMATS[tag]?.[roomy ? 4 : Math.ceil(bits / 8)];
  if (!format) {
    const name = OTHER_TAGS[tag] ?? `format 0x${tag.toString(16)} with ${bits} bits`;
    throw new OggError("unsupported-format", `this WAV holds ${name}. ${FFMPEG_PIPE}`, offset);
  }
  const used = extensible ? view.getUint16(18, true) : bits;
  const layout = extensible
    ? layoutOfMask(view.getUint32(20, true), channels)
    : defaultLayout(channels);
  const significantBits = used < format.bytes * 8 ? used : 0;
  return { sampleRate, channels, layout, format, significantBits };
}

/** Reads a WAV or RF64 file up to its samples. It never goes back, so a pipe will do. */
export async function readWavHeader(reader: ByteReader): Promise<WavInfo> {
  const riffBytes = viewOf(await reader.read(12)).getUint32(4, true);
  let spec: Omit<WavInfo, "dataBytes"> | undefined;
  let longBytes = 0;
  for (;;) {
    const { offset } = reader;
    const header = await reader.read(8);
    if (header.length < 8) throw new OggError("bad-wav", "the WAV file has no data chunk", offset);
    const name = latin1(header.subarray(0, 4));
    const size = viewOf(header).getUint32(4, true);
    if (!/^[ -~]{4}$/.test(name)) {
      throw new OggError("bad-wav", `the WAV file has ${quoted(name)} for a chunk's name`, offset);
    }
    if (name === "data") {
      if (!spec) {
        throw new OggError("bad-wav", "the WAV file has no format before its data", offset);
      }
      if (longBytes > 0 && size === UNKNOWN_SIZE) return { ...spec, dataBytes: longBytes };
      // A size of zero is true if the file's own size goes on to cover more chunks.
      const followed = riffBytes > offset && riffBytes < 2 ** 31 - 2 ** 20 &&
        /^[A-Za-z][\w ]{3}$/.test(latin1(await reader.peek(4)));
      const unknown = size === 0 ? !followed : PLACEHOLDER_SIZES.includes(size);
      return { ...spec, dataBytes: unknown ? Infinity : size };
    }
    const start = await reader.read(Math.min(size, 64));
    if (name === "fmt ") spec = parseFormat(start, offset);
    if (name === "ds64" && start.length >= 16) {
      longBytes = Number(viewOf(start).getBigUint64(8, true));
    }
    await reader.skip(size - start.length);
    // An odd chunk is padded with a zero, which some writers forget.
    const next = size % 2 === 1 && latin1(await reader.peek(4));
    if (next !== false && next !== "data" && next !== "fmt ") await reader.skip(1);
  }
}
