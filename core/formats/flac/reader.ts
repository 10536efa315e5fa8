// The samples of FLAC. Damage becomes silence of the same length, and is always told of.
import type { AudioSource, SampleSpec } from "../../audio/audio_source.ts";
import { Scratch } from "../../audio/convert.ts";
import { CHANNEL_MASK_KEY, defaultLayout, layoutOfMask } from "../../audio/layout.ts";
import { SAMPLE_FORMATS, type SampleFormat, type Samples } from "../../audio/sample_formats.ts";
import { EMPTY, hasMagic } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { DEFAULT_MAX_GAP_SECONDS, limitError } from "../../base/limits.ts";
import { clock, counted, span } from "../../base/text.ts";
import { NO_COMMENTS, valuesOf } from "../../tags/comments.ts";
import type { FormatFault, FormatInput } from "../format.ts";
import { missId3v1, readId3v1AtEnd } from "../id3/v1.ts";
import type { FlacDecoder } from "./decoder.ts";
import { type FlacFrame, FrameSplitter } from "./frames.ts";
import { isSameShape, readMetadata, reshaped, type StreamInfo } from "./metadata.ts";
import { unwrapOggFlac } from "./ogg_feed.ts";

/** Each damaged frame costs a new decoder, so a file of nothing else must be refused early. */
const MAX_DAMAGED_FRAMES = 200;
/** So does each link. */
const MAX_LINKS = 1000;
const SILENCE_FRAMES = 4096;
const FORMAT_BY_BYTES = [
  SAMPLE_FORMATS.s8,
  SAMPLE_FORMATS.s16le,
  SAMPLE_FORMATS.s24le,
  SAMPLE_FORMATS.s32le,
];

/** Stores integers of `bits` bits in the high bits of a little-endian format. */
function pack(words: Int32Array, bits: number, format: SampleFormat, scratch: Scratch): Samples {
  const size = format.bytes;
  const bytes = scratch.bytes(words.length * size);
  if (bits === 16) {
    new Int16Array(bytes.buffer, 0, words.length).set(words);
    return { format, bytes };
  }
  for (let i = 0, at = 0; i < words.length; i++) {
    for (let k = 0, word = words[i] << 8 * size - bits; k < size; k++, word >>= 8) {
      bytes[at++] = word;
    }
  }
  return { format, bytes };
}

/** What the links of one input have come to so far. */
interface Tally {
  seconds: number;
  inventedSeconds: number;
  damagedFrames: number;
  /** Of the length that the current file states, what has not come yet. */
  dueFrames: number;
}

/** Gives out a link's samples, but decodes no frame that ends before `unwanted.frames`. */
async function* blocksOf(
  splitter: FrameSplitter,
  info: StreamInfo,
  format: SampleFormat,
  { codecs, limits, monitor, fault }: FormatInput,
  unwanted: { frames: number; passed: number },
  tally: Tally,
): AsyncGenerator<Samples, undefined> {
  const { sampleRate, channels } = info;
  const { seconds, dueFrames: totalFrames } = tally;
  const [wordRoom, byteRoom] = [new Scratch(), new Scratch()];
  let decoder: FlacDecoder | undefined;
  let last: FlacFrame | undefined;
  let position = 0;
  /** Whether anything since the last good frame could not be read. */
  let isBroken = false;
  const warn = (code: FormatFault, cause: string, remedy: string, offset = 0) =>
    fault(code, offset, cause, remedy, seconds + position / sampleRate);

  const gapBefore = ({ number, isVariable }: FlacFrame): number => {
    // A part that was copied out of a stream begins with any number.
    if (!last) return isBroken ? number * (isVariable ? 1 : info.maxBlockFrames) : 0;
    // Early encoders counted samples without saying so (RFC 9639 §B.1).
    if (isVariable || (!isBroken && number === last.number + last.frames)) {
      return number - last.number - last.frames;
    }
    return (number - last.number - 1) * last.frames;
  };

  let frame: FlacFrame | undefined;
  while ((frame = await splitter.peek()) && (isSameShape(frame, info) || !frame.isWhole)) {
    splitter.pass();
    await monitor.pause();
    isBroken ||= splitter.skippedBytes > 0 && last?.isWhole !== false;
    const { offset, frames } = frame;
    const gap = gapBefore(frame);
    if (frame.isWhole && gap === 0 && position + frames <= unwanted.frames) {
      [last, isBroken] = [frame, false];
      position += frames;
      unwanted.passed += frames;
      continue;
    }
    if (!decoder || gap !== 0) decoder = await codecs.flacDecoder(info.header);
    const words = new Int32Array(
      wordRoom.bytes(frames * channels * 4).buffer,
      0,
      frames * channels,
    );
    const isGood = isSameShape(frame, info) && decoder.decode(frame.bytes, words);
    if (!isGood || !frame.isWhole) decoder = undefined;
    if ((!isGood || !frame.isWhole || gap !== 0) && ++tally.damagedFrames > MAX_DAMAGED_FRAMES) {
      const message = `the FLAC file has over ${MAX_DAMAGED_FRAMES} damaged frames`;
      throw new OggError("bad-flac", message, offset);
    }
    if (!isGood) {
      isBroken = true;
      continue;
    }
    const at = clock(seconds + position / sampleRate);
    if (gap < 0 || gap > DEFAULT_MAX_GAP_SECONDS * sampleRate) {
      const message = `the FLAC frames jump ${gap < 0 ? "back" : "far ahead"} at ${at}. ` +
        "If this is several files in one, take them apart first";
      throw new OggError("bad-flac", message, offset);
    }
    if ((tally.inventedSeconds += gap / sampleRate) > limits.inventedSeconds) {
      throw limitError("too much of the FLAC file is lost", "inventedSeconds", limits, offset);
    }
    if (gap > 0) {
      const remedy = `put ${span(gap / sampleRate)} of silence there`;
      warn("input-damaged", `the FLAC file is damaged at ${at}`, remedy, offset);
    }
    unwanted.frames = 0;
    for (let left = gap; left > 0; left -= SILENCE_FRAMES) {
      const length = Math.min(left, SILENCE_FRAMES) * channels * format.bytes;
      yield { format, bytes: byteRoom.bytes(length).fill(0) };
    }
    position += gap + frames;
    [last, isBroken] = [{ ...frame, bytes: EMPTY }, false];
    yield pack(words, info.bits, format, byteRoom);
  }

  const hasRest = isBroken || splitter.skippedBytes > 0;
  if (!last && hasRest && !frame && seconds === 0) {
    throw new OggError("bad-flac", "the FLAC file has no whole frame");
  }
  tally.seconds += position / sampleRate;
  tally.dueFrames = hasRest ? 0 : Math.max(0, totalFrames - position);
  if (frame) {
    const cause = `the FLAC file is damaged at ${clock(tally.seconds)}, where its format changes`;
    if (hasRest) warn("input-damaged", cause, "left those bytes out", frame.offset);
    splitter.skippedBytes = 0;
  } else if (position < totalFrames) {
    const missing = counted(totalFrames - position, "frame");
    warn("input-truncated", `the FLAC audio stops ${missing} early`, "read what is there");
  } else if (hasRest) {
    const message = "the FLAC file ends in bytes that are no whole frame";
    warn(
      totalFrames > 0 ? "input-damaged" : "input-truncated",
      message,
      "left them out",
      last?.offset,
    );
  } else if (position > totalFrames && totalFrames > 0) {
    warn("input-damaged", "the FLAC audio is longer than the file states", "read all of it");
  }
}

/** The frames from here on that have the shape of `info`. */
function linkOf(
  splitter: FrameSplitter,
  info: StreamInfo,
  comments: Uint8Array[],
  input: FormatInput,
  tally: Tally,
): AudioSource {
  const { sampleRate, channels, bits } = info;
  const [mask] = valuesOf({ ...NO_COMMENTS, entries: comments }, CHANNEL_MASK_KEY);
  const layout = /^0x[\da-f]+$/i.test(mask)
    ? layoutOfMask(Number(mask), channels)
    : defaultLayout(channels);
  const format = FORMAT_BY_BYTES[Math.ceil(bits / 8) - 1];
  const significantBits = bits % 8 === 0 ? 0 : bits;
  const spec: SampleSpec = { sampleRate, channels, layout, format, significantBits };

  const unwanted = { frames: 0, passed: 0 };
  const blocks = blocksOf(splitter, info, format, input, unwanted, tally);
  let first: IteratorResult<Samples, undefined> | undefined;
  return {
    spec,
    comments,
    async skip(frames) {
      unwanted.frames = frames;
      first = await blocks.next();
      return unwanted.passed;
    },
    async next() {
      const { value } = first ?? await blocks.next();
      first = undefined;
      return value;
    },
  };
}

/** Warns of a tag after a file's last frame, unless it is the one that was read beforehand. */
function passTrailer({ trailer }: FrameSplitter, { file, tags }: FormatInput): void {
  if (!trailer) return;
  if (!hasMagic(trailer.bytes, "TAG")) tags.drop("the tag after the audio", trailer.offset);
  else if (!file) missId3v1(trailer.bytes, tags, trailer.offset);
}

export async function* read(input: FormatInput): AsyncGenerator<AudioSource> {
  const { limits } = input;
  const isInOgg = hasMagic(await input.reader.peek(4), "OggS");
  const reader = isInOgg ? unwrapOggFlac(input.reader) : input.reader;
  let { tags } = input;
  let stream: StreamInfo | undefined = await readMetadata(reader, tags);
  await readId3v1AtEnd(input);
  const splitter = new FrameSplitter(reader, stream);
  const tally = { seconds: 0, inventedSeconds: 0, damagedFrames: 0, dueFrames: 0 };
  for (let links = 1; stream; stream = await splitter.nextFile(tags = tags.forNextFile())) {
    const comments = tags.entries();
    tally.dueFrames = stream.totalFrames;
    let info = stream;
    do {
      const first = await splitter.peek();
      const problem = "the FLAC file changes its format or begins anew too often";
      if (links > limits.links) throw limitError(problem, "links", limits, reader.offset);
      if (links++ > MAX_LINKS) throw new OggError("bad-flac", problem, reader.offset);
      if (first?.isWhole && !isSameShape(first, info)) info = reshaped(stream, first);
      yield linkOf(splitter, info, comments, input, tally);
    } while (await splitter.peek());
    passTrailer(splitter, { ...input, tags });
  }
}
