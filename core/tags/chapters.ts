import { concat, utf8 } from "../base/bytes.ts";
import type { Time } from "../base/time.ts";
import { type Comments, keyOf, type Tag, toTag } from "./comments.ts";

/** A chapter, from the tags CHAPTERnnn and CHAPTERnnnNAME. */
export interface Chapter {
  /** In seconds from the start of the link. */
  start: number;
  /** Empty if it has none. */
  title: string;
}

/** Chapters to write: an array, or the text of a list such as "0:00 Intro", or of an OGM file. */
export type ChapterList = readonly { start: Time; title?: string }[] | string | Uint8Array;

export interface ChapterToWrite extends Chapter {
  /** Its other tags, by what follows the number in their keys, such as "URL". */
  fields?: Tag[];
}

interface TaggedChapter extends Chapter {
  number: string;
}

const CHAPTER_KEY = /^CHAPTER(\d+)(.*)$/s;
const CHAPTER_TIME = /^\s*(?:(\d{1,6}):)?(\d{1,2}):(\d{1,2}(?:\.\d+)?)\s*$/;

function tagged({ entries }: Comments): TaggedChapter[] {
  const titles = new Map<string, string>();
  const starts = new Map<string, number>();
  for (const entry of entries) {
    const [, number, field] = CHAPTER_KEY.exec(keyOf(entry)) ?? [];
    if (field === "NAME") titles.set(number, toTag(entry)[1]);
    const time = field === "" && CHAPTER_TIME.exec(toTag(entry)[1]);
    if (time) {
      starts.set(number, Number(time[1] ?? 0) * 3600 + Number(time[2]) * 60 + Number(time[3]));
    }
  }
  return [...starts].map(([number, start]) => ({ number, start, title: titles.get(number) ?? "" }))
    .sort((a, b) => a.start - b.start);
}

export function chaptersOf(comments: Comments): Chapter[] {
  return tagged(comments).map(({ start, title }) => ({ start, title }));
}

export function chaptersWithFields(comments: Comments): ChapterToWrite[] {
  const chapters = new Map(
    tagged(comments).map((each) => [each.number, { ...each, fields: [] as Tag[] }]),
  );
  for (const entry of comments.entries) {
    const [, number, field] = CHAPTER_KEY.exec(keyOf(entry)) ?? [];
    if (field && field !== "NAME") chapters.get(number)?.fields.push([field, toTag(entry)[1]]);
  }
  return [...chapters.values()];
}

function stamp(seconds: number): string {
  const ms = Math.round(seconds * 1000);
  const pad = (value: number, width: number) => String(Math.floor(value)).padStart(width, "0");
  const whole = [ms / 3.6e6, ms / 6e4 % 60, ms / 1e3 % 60].map((part) => pad(part, 2));
  return `${whole.join(":")}.${pad(ms % 1e3, 3)}`;
}

/**
 * The comments for the part from `start` to `end` seconds. Chapters move with it and are numbered
 * anew; the one under way at `start` begins at zero, and those outside go.
 */
export function cutChapters(comments: Comments, start: number, end: number): Comments {
  const all = tagged(comments);
  const kept = all.filter((chapter, i) => chapter.start < end && !(all[i + 1]?.start <= start));
  if (start === 0 && kept.length === all.length) return comments;
  const known = new Set(all.map(({ number }) => number));
  const places = new Map(kept.map(({ number }, place) => [number, place]));
  const firstNumber = Number(all[0]?.number) === 0 ? 0 : 1;

  const entries = comments.entries.flatMap((entry) => {
    const [, number, field] = CHAPTER_KEY.exec(keyOf(entry)) ?? [];
    if (!known.has(number)) return [entry];
    const place = places.get(number);
    if (place === undefined) return [];
    const key = `CHAPTER${String(firstNumber + place).padStart(number.length, "0")}`;
    if (field === "") return [utf8(`${key}=${stamp(Math.max(0, kept[place].start - start))}`)];
    return [Uint8Array.from([...utf8(key), ...entry.subarray(`CHAPTER${number}`.length)])];
  });
  return { ...comments, entries };
}

function chapterKey(number: number): string {
  return `CHAPTER${String(number).padStart(3, "0")}`;
}

/** The comment entries for these chapters, numbered from 1 in the order of their times. */
export function chapterEntries(chapters: readonly ChapterToWrite[]): Uint8Array[] {
  return [...chapters].sort((a, b) => a.start - b.start).flatMap(
    ({ start, title, fields = [] }, place) => {
      const key = chapterKey(place + 1);
      const tags = [["", stamp(start)], ...title ? [["NAME", title]] : [], ...fields];
      return tags.map(([field, value]) => utf8(`${key}${field}=${value}`));
    },
  );
}

/** The comments with these chapters alone. A stray title goes too, or a new chapter would get it. */
export function replaceChapters(comments: Comments, chapters: readonly ChapterToWrite[]): Comments {
  const others = comments.entries.filter((entry) => !CHAPTER_KEY.test(keyOf(entry)));
  return { ...comments, entries: [...others, ...chapterEntries(chapters)] };
}

/** The entries that belong to no chapter. */
export function withoutChapters(comments: Comments): Uint8Array[] {
  const known = new Set(tagged(comments).map(({ number }) => number));
  return comments.entries.filter((entry) => !known.has(CHAPTER_KEY.exec(keyOf(entry))?.[1] ?? ""));
}

/** The chapters of a link that lies from `start` to `end` seconds in a longer one. */
export interface PlacedChapters {
  comments: Comments;
  start: number;
  end: number;
}

/** The entries for the chapters of all `parts`, moved and numbered anew, with all their fields. */
export function mergeChapters(parts: readonly PlacedChapters[]): Uint8Array[] {
  let count = 0;
  return parts.flatMap(({ comments, start, end }) => {
    const fields = new Map<string, Uint8Array[]>();
    for (const entry of comments.entries) {
      const [, number, field] = CHAPTER_KEY.exec(keyOf(entry)) ?? [];
      if (!field) continue;
      if (!fields.has(number)) fields.set(number, []);
      fields.get(number)!.push(entry.subarray(`CHAPTER${number}`.length));
    }
    return tagged(comments).flatMap((chapter) => {
      const key = chapterKey(++count);
      // One that lay past its link's end must not come to point into the next.
      const time = utf8(`${key}=${stamp(Math.min(start + chapter.start, end))}`);
      return [time, ...(fields.get(chapter.number) ?? []).map((rest) => concat([utf8(key), rest]))];
    });
  });
}
