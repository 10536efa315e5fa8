// Chapters as Nero lists them in `chpl`, and as QuickTime keeps them in a text track.
import { concat, utf8, viewOf } from "../../base/bytes.ts";
import { limitError } from "../../base/limits.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import type { Chapter } from "../../tags/chapters.ts";
import { toText } from "../../tags/comments.ts";
import { code, fields, type Parts } from "../fields.ts";
import { checkCount } from "../metadata.ts";
import type { ReadContext } from "../track.ts";
import { type Box, box } from "./boxes.ts";
import { type MovieTrack, sampleTableOf, tickFramesOf } from "./movie.ts";
import { TableCursor } from "./sample_table.ts";

/** Nero counts in units of 100 ns. The number of chapters, and a title's length, take one byte. */
const [NERO_TICKS, MAX_BYTE] = [1e7, 255];
/** A Nero title this long may have been cut, at the last character that fits. */
const CUT_TITLE_BYTES = MAX_BYTE - 3;
/** A sample is a length of 16 bits and a title. Our track counts milliseconds in 31 bits. */
const [MAX_TITLE_BYTES, TRACK_TICKS, MAX_TRACK_TICKS] = [0xffff, 1000, 2 ** 31 - 1];
/** A stream is held this far past its header, for titles that come before the audio. */
const MAX_AHEAD_BYTES = 4 << 20;

export function readNeroList(chpl: Box): Chapter[] {
  const chapters: Chapter[] = [];
  let at = chpl.wide ? 8 : 4;
  for (let left = chpl.body[at++]; left > 0; left--) {
    chpl.need(at + 9);
    const end = at + 9 + chpl.body[at + 8];
    const title = toText(chpl.body.subarray(at + 9, end));
    chapters.push({ start: chpl.uint(at, true) / NERO_TICKS, title });
    at = end;
  }
  return chapters;
}

/** The text track that some track names as its chapters. */
export function findChapterTrack(tracks: readonly MovieTrack[]): MovieTrack | undefined {
  const named = new Set<number>();
  for (const { trak } of tracks) {
    const chap = trak.first("tref")?.first("chap");
    for (let at = 0; chap && at + 4 <= chap.body.length; at += 4) named.add(chap.uint(at));
  }
  return tracks.find(({ kind, number }) => kind === "text" && named.has(number));
}

/** The frames by which an edit list moves a track: an empty edit delays it, and the next skips. */
function shiftOf(moov: Box, trak: Box, tickFrames: number): number {
  const elst = trak.first("edts")?.first("elst");
  if (!elst) return 0;
  const width = elst.wide ? 8 : 4;
  let shift = 0;
  for (let left = elst.count(4, 2 * width + 4), at = 8; left > 0; left--, at += 2 * width + 4) {
    if (elst.body[at + width] < 128) return shift - elst.uint(at + width, elst.wide) * tickFrames;
    shift += elst.uint(at, elst.wide) * tickFramesOf(moov.one("mvhd"));
  }
  return shift;
}

function titleOf(sample: Uint8Array): string {
  const text = sample.subarray(2, sample.length < 2 ? 2 : 2 + viewOf(sample).getUint16(0));
  if (text[0] === 0xfe && text[1] === 0xff) return new TextDecoder("utf-16be").decode(text);
  if (text[0] === 0xff && text[1] === 0xfe) return new TextDecoder("utf-16le").decode(text);
  return toText(text);
}

/**
 * The chapters of a track, unless the Nero list has them all. Undefined if the titles are out of
 * reach, as they lie far on in a stream or past the end of the input.
 */
export async function readChapterTrack(
  context: Pick<ReadContext, "window" | "limits">,
  { moov, trak, fileOffset }: { moov: Box; trak: Box; fileOffset: number },
  nero: Chapter[],
): Promise<Chapter[] | undefined> {
  const { window, limits } = context;
  const tickFrames = tickFramesOf(trak.one("mdia").one("mdhd"));
  const cursor = TableCursor.of(sampleTableOf(trak), tickFrames, window, fileOffset);
  const isWhole = nero.every(({ title }) => utf8(title).length < CUT_TITLE_BYTES);
  if (cursor.samples < nero.length || (cursor.samples === nero.length && isWhole)) return nero;
  checkCount(cursor.samples, limits, trak.offset);
  const shift = shiftOf(moov, trak, tickFrames);
  const reach = window.source ? Infinity : moov.offset + moov.body.length + MAX_AHEAD_BYTES;
  const chapters: Chapter[] = [];
  for (let total = 0; chapters.length < cursor.samples;) {
    await cursor.load();
    cursor.next();
    const { offset, time } = cursor;
    const size = Math.min(cursor.size, 2 + MAX_TITLE_BYTES);
    if ((total += size) > limits.commentBytes) {
      throw limitError("the chapters are too large", "commentBytes", limits, offset);
    }
    const isNear = offset + size <= reach && (window.source || offset >= window.start);
    if (!isNear || !await window.load(offset, size)) return undefined;
    const title = titleOf(await window.peek(offset, size));
    chapters.push({ start: Math.max(0, time + shift) / OPUS_RATE, title });
  }
  return chapters;
}

export function holdsChapters(chapters: readonly Chapter[]): boolean {
  return chapters.every(({ start, title }) =>
    start * TRACK_TICKS < MAX_TRACK_TICKS && utf8(title).length <= MAX_TITLE_BYTES
  );
}

/** The `chpl` box. A list that would lack something is left out, so that no player prefers it. */
export function writeNeroList(chapters: readonly Chapter[]): Parts {
  const titles = chapters.map(({ title }) => utf8(title));
  const fits = chapters.length <= MAX_BYTE && titles.every(({ length }) => length <= MAX_BYTE);
  if (!fits || chapters.length === 0) return [];
  const entries = chapters.flatMap(({ start }, i) => {
    return [fields(8, Math.round(start * NERO_TICKS)), Uint8Array.of(titles[i].length), titles[i]];
  });
  return box("chpl", fields(4, 1 << 24, 0), Uint8Array.of(chapters.length), entries);
}

/** What a chapter track is made of. It counts `timescale` ticks to a second. */
export interface ChapterTrack {
  timescale: number;
  /** The time before the first chapter, and from there to the end of the last. */
  delayTicks: number;
  ticks: number;
  /** Its samples, which are one chunk. */
  data: Uint8Array;
  /** The media header that QuickTime gives to text. */
  header: Parts;
  /** All of `stbl` but the offset. */
  tables: Parts;
}

/** The track for chapters in order of time, in audio that lasts `seconds`. */
export function chapterTrackOf(chapters: readonly Chapter[], seconds: number): ChapterTrack {
  const starts = chapters.map(({ start }) => Math.round(start * TRACK_TICKS));
  const end = Math.min(
    Math.max(Math.floor(seconds * TRACK_TICKS), starts.at(-1)! + 1),
    MAX_TRACK_TICKS,
  );
  // Without this box, QuickTime takes the text for Mac Roman.
  const asUtf8 = concat([fields(4, 12), code("encd"), fields(4, 0x100)]);
  const samples = chapters.map(({ title }) => {
    const text = utf8(title);
    return concat([fields(2, text.length), text, asUtf8]);
  });
  const durations = starts.map((start, i) => fields(4, 1, (starts[i + 1] ?? end) - start));
  // The fields of a text sample description say how to draw it, which nobody does.
  const entry = box("text", new Uint8Array(6), fields(2, 1), fields(4, 1), new Uint8Array(40));
  const matrix = fields(4, 0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000);
  const gmin = box("gmin", fields(4, 0), fields(2, 0x40, 0x8000, 0x8000, 0x8000, 0, 0));
  return {
    timescale: TRACK_TICKS,
    delayTicks: starts[0],
    ticks: end - starts[0],
    data: concat(samples),
    header: box("gmhd", gmin, box("text", matrix)),
    tables: [
      box("stsd", fields(4, 0, 1), entry),
      box("stts", fields(4, 0, starts.length), concat(durations)),
      box("stsc", fields(4, 0, 1, 1, starts.length, 1)),
      box(
        "stsz",
        fields(4, 0, 0, starts.length),
        concat(samples.map(({ length }) => fields(4, length))),
      ),
    ].flat(),
  };
}
