// AIFF, and the kinds of AIFF-C that are not compressed.
import type { AudioSource, SampleSpec } from "../../audio/audio_source.ts";
import { SAMPLE_FORMATS, type SampleFormat } from "../../audio/sample_formats.ts";
import { copyOf, hasMagic, latin1, viewOf } from "../../base/bytes.ts";
import { OggError, RemediableError } from "../../base/error.ts";
import { counted, grouped, quoted } from "../../base/text.ts";
import type { ByteReader } from "../../io/byte_reader.ts";
import { readTagChunk, warnOfLateTags, warnOfUnreadChunks } from "../chunk_tags.ts";
import { type Chunk, skipPad, visitChunks } from "../chunks.ts";
import type { FormatInput } from "../format.ts";
import { goesOn, plainSamples } from "../plain_samples.ts";
import { channelsOf, MAX_LAYOUT_BYTES, reordered } from "./channels.ts";

const BIG = [SAMPLE_FORMATS.s8, SAMPLE_FORMATS.s16be, SAMPLE_FORMATS.s24be, SAMPLE_FORMATS.s32be];
/** By compression type in lower case: one format, or one for each size of a sample. */
const FORMATS_BY_TYPE = new Map<string, SampleFormat | SampleFormat[]>(Object.entries({
  "none": BIG,
  "twos": BIG,
  "sowt": [SAMPLE_FORMATS.s8, SAMPLE_FORMATS.s16le, SAMPLE_FORMATS.s24le, SAMPLE_FORMATS.s32le],
  "raw ": [SAMPLE_FORMATS.u8],
  "in24": SAMPLE_FORMATS.s24be,
  "in32": SAMPLE_FORMATS.s32be,
  "42ni": SAMPLE_FORMATS.s24le,
  "23ni": SAMPLE_FORMATS.s32le,
  "fl32": SAMPLE_FORMATS.f32be,
  "fl64": SAMPLE_FORMATS.f64be,
  "ulaw": SAMPLE_FORMATS.ulaw,
  "alaw": SAMPLE_FORMATS.alaw,
}));
/** SoX states this many bytes on a pipe, rounded down to whole frames. */
const SOX_PLACEHOLDER = 0x7f000000;

function parseCommon(chunk: Uint8Array, isAifc: boolean, offset: number) {
  const invalid = (why: string) => new OggError("bad-aiff", `the AIFF format ${why}`, offset);
  if (chunk.length < (isAifc ? 22 : 18)) throw invalid("is cut short");
  const view = viewOf(chunk);
  const [channels, frames, bits] = [view.getUint16(0), view.getUint32(2), view.getUint16(6)];
  // An 80-bit float. Old Macs had rates such as 22,254.54 Hz.
  const sampleRate = Math.round(Number(view.getBigUint64(10)) * 2 ** (view.getUint16(8) - 16446));
  if (channels === 0 || channels > 255) throw invalid(`has ${channels} channels, not 1 to 255`);
  if (!(sampleRate >= 1 && sampleRate < 2 ** 32)) throw invalid("has no usable sample rate");
  const type = isAifc ? latin1(chunk.subarray(18, 22)) : "NONE";
  const known = FORMATS_BY_TYPE.get(type.toLowerCase());
  const format = Array.isArray(known) ? known[Math.ceil(bits / 8) - 1] : known;
  if (!format) {
    const problem = `this AIFF holds ${quoted(type)} with ${bits} bits`;
    throw new RemediableError("unsupported-format", problem, "convert", offset);
  }
  const significantBits = Array.isArray(known) && bits % 8 !== 0 ? bits : 0;
  return { sampleRate, channels, format, significantBits, frames };
}

export async function* read(input: FormatInput): AsyncGenerator<AudioSource> {
  const { reader, file, tags, fault } = input;
  const form = copyOf(await reader.read(12));
  const fileEnd = reader.offset - 4 + viewOf(form).getUint32(4);
  let common: ReturnType<typeof parseCommon> | undefined;
  let layoutChunk: Uint8Array | undefined;
  const visit = async (from: ByteReader, chunk: Chunk) => {
    const start = (count: number) => from.read(Math.min(chunk.size, count));
    if (chunk.name === "CHAN") layoutChunk = copyOf(await start(MAX_LAYOUT_BYTES));
    else if (chunk.name !== "COMM") await readTagChunk(from, chunk, tags);
    else common = parseCommon(await start(22), hasMagic(form, "AIFC", 8), from.offset);
  };

  const size = await visitChunks(reader, false, (chunk) => visit(reader, chunk), "SSND");
  const head = await reader.read(8);
  if (size === undefined || head.length < 8) {
    throw new OggError("bad-aiff", "the AIFF file has no sound chunk", reader.offset);
  }
  const chunkEnd = reader.offset - 8 + size;
  await reader.skip(viewOf(head).getUint32(0));
  const stated = chunkEnd - reader.offset;
  const isOpen = stated < 0 || size === 0xffffffff ||
    (stated <= SOX_PLACEHOLDER && stated > SOX_PLACEHOLDER - 2048);
  const late = isOpen ? undefined : file?.readerAt(chunkEnd);
  if (late) await skipPad(late, size, false);
  if (late) await visitChunks(late, false, (chunk) => visit(late, chunk));
  if (!common) {
    const where = file ? "" : " before its samples, which a pipe needs";
    throw new OggError("bad-aiff", `the AIFF file has no format${where}`, reader.offset);
  }

  const { frames, ...shape } = common;
  const { layout, order, isLost } = channelsOf(layoutChunk, shape.channels);
  if (isLost) {
    tags.drop("the speakers of the CHAN chunk", reader.offset, ", which WAV's do not fit");
  }
  const spec: SampleSpec = { ...shape, layout };
  const frameBytes = spec.channels * spec.format.bytes;
  // Writers pad the chunk to a block, so the count of frames is the length.
  const spareBytes = stated - frames * frameBytes;
  const agrees = spareBytes >= 0 && spareBytes <= 4096 && (frames > 0 || stated === 0);
  if (!isOpen && !agrees) {
    const held = grouped(Math.floor(stated / frameBytes));
    const cause = `the AIFF format says ${counted(frames, "frame")}, and there are ${held}`;
    fault("wav-length", reader.offset, cause, "took those");
  }
  const dataBytes = isOpen ? Infinity : stated - (agrees ? spareBytes : 0);
  const samples = reordered(plainSamples(input, spec, dataBytes), order);
  yield {
    ...samples,
    isBFormat: layout.kind === "ambisonic",
    leave: () => isOpen || file || warnOfUnreadChunks(chunkEnd, fileEnd, tags),
    async next() {
      const block = await samples.next();
      if (block || isOpen) return block;
      await reader.skip(chunkEnd - reader.offset);
      await skipPad(reader, size, false);
      if (await goesOn(reader, false)) {
        const cause = "the AIFF file goes on after the length that it states";
        fault("wav-length", reader.offset, cause, "left the rest out");
      } else if (!file) await warnOfLateTags(reader, false, tags);
    },
  };
}
