// Chapters as a user gives them: an array, a list as people write it, or the OGM form.
import { isBytes } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { type Finding, remark } from "../base/findings.ts";
import { clock, grouped, quoted } from "../base/text.ts";
import { toFrames } from "../base/time.ts";
import type { ChapterList, ChapterToWrite } from "./chapters.ts";
import type { Tag } from "./comments.ts";
import { linesOf } from "./listing.ts";

/** The tags have three digits for a chapter's number, and ffmpeg reads no more. */
const MAX_CHAPTERS = 999;

const TIME = String.raw`\d+(?::\d+){1,2}(?:\.\d+|,\d{1,3}(?=$|[\s\])]))?`;
const STAMP = String.raw`[[("]?(${TIME})(?:\s*(?:-+>?|[–—])\s*${TIME}(?=$|[\s\])]))?[\])"]?`;
/** A bullet, or a number that counts the lines. */
const MARKER = String.raw`(?:[-*•–—]\s+|[*•]|\d{1,3}(?:[.)]\s+|\s+))?`;
/** A hyphen that touches the title, but not the time, is the title's own: "0:00 -1 dB". */
const SEPARATOR = String.raw`(?:\s*[–—|]\s*|\s*[-:;,]+(?:\s+|$)|[-;,]|:(?!\d)|\s+|$)`;
const TIME_FIRST = new RegExp(`^${MARKER}${STAMP}${SEPARATOR}(.*)$`, "s");
const TIME_LAST = new RegExp(String.raw`(?<=^|[\s;,|])${STAMP}$`);
const BARE_TIME_LAST = new RegExp(String.raw`(?<=^|[\s;,|])[[("]?(${TIME})[\])"]?$`);
const OGM_LINE = /^CHAPTER(\d+)([A-Z]*)\s*=\s*(.*)$/is;
/** No title is this long, and a file that is no list should not be searched for long. */
const MAX_LINE = 4096;

interface Line {
  text: string;
  number: number;
}

/** A chapter, and what to call it in a message. */
type Listed = ChapterToWrite & { place: string };
type Warn = (message: string) => void;

function badList(message: string): OggError {
  return new OggError("bad-chapter-list", `the chapter list ${message}`);
}

function badLine({ text, number }: Line, why: string): OggError {
  return badList(`has ${quoted(text)} on line ${number}, ${why}`);
}

function secondsOf(time: string, line: Line): number {
  const parts = time.replace(",", ".").split(":");
  // In "1:5" the seconds could be 5 or 50.
  if (!parts.slice(1).every((part) => /^[0-5]\d(?:\.\d+)?$/.test(part))) {
    throw badLine(line, "where minutes and seconds must go from 00 to 59");
  }
  return parts.reduce((sum, part) => sum * 60 + Number(part), 0);
}

function readOgm(lines: readonly Line[]): Listed[] {
  const groups = new Map<number, Map<string, Line & { value: string }>>();
  for (const line of lines) {
    const [, number, name, value] = OGM_LINE.exec(line.text) ?? [];
    if (!number) throw badLine(line, "where CHAPTER01=00:00:00.000 or CHAPTER01NAME=Title belongs");
    const group = groups.get(Number(number)) ?? new Map();
    const earlier = group.get(name.toUpperCase());
    if (earlier) throw badLine(line, `which repeats the key of line ${earlier.number}`);
    groups.set(Number(number), group.set(name.toUpperCase(), { ...line, value }));
  }
  return [...groups.values()].map((group) => {
    const time = group.get("");
    if (!time) throw badLine([...group.values()][0], "for a chapter that has no time");
    if (!new RegExp(`^${TIME}$`).test(time.value)) {
      throw badLine(time, "where a time such as 00:01:30.000 belongs");
    }
    const fields = [...group].filter(([name]) => name !== "" && name !== "NAME");
    return {
      start: secondsOf(time.value, time),
      title: group.get("NAME")?.value ?? "",
      fields: fields.map(([name, { value }]): Tag => [name, value]),
      place: `line ${time.number}`,
    };
  });
}

/** A spreadsheet puts quotes around a cell that has a comma, and doubles those within. */
function unquoted(title: string, line: Line): string {
  const isCell = /^"(?:[^"]|"")*"$/.test(title) && /[,;\t]"|"[,;\t]/.test(line.text);
  return isCell ? title.slice(1, -1).replaceAll('""', '"') : title;
}

function timeFirst({ text }: Line): [time: string, title: string] | undefined {
  const match = TIME_FIRST.exec(text);
  return match ? [match[1], match[2]] : undefined;
}

function timeLast({ text }: Line, pattern: RegExp): [time: string, title: string] | undefined {
  const match = pattern.exec(text);
  if (!match) return undefined;
  let end = match.index;
  while (end > 0 && /[-\s–—|:;,]/.test(text[end - 1])) end--;
  return [match[1], text.slice(0, end).replace(/^(?:[-*•]|\d{1,3}[.)])\s+/, "")];
}

function readPlain(lines: readonly Line[], warn: Warn): Listed[] {
  // "0:00,5 ways" is half a second, unless other lines show that commas part the columns.
  const hasColumns = lines.some(({ text }) => /^\d+(?::\d+)+(?:\.\d+)?,[^\d\s]/.test(text));
  // One way for all lines, as a title may have a time in it too.
  const indexes = (text: string) => [TIME_LAST, BARE_TIME_LAST].map((each) => text.search(each));
  const hasRanges = lines.slice(0, Math.max(1, lines.length - 1)).every(({ text }) =>
    new Set(indexes(text)).size > 1
  );
  const atEnd = (line: Line) => timeLast(line, hasRanges ? TIME_LAST : BARE_TIME_LAST);
  const [first, last] = [timeFirst, atEnd].map((read) => lines.filter(read).length);
  const read = first >= last ? timeFirst : atEnd;
  const chapters = lines.map((line): Listed => {
    const text = hasColumns ? line.text.replace(/^([\d:.]+),/, "$1\t") : line.text;
    const [time, title] = read({ ...line, text }) ?? [];
    if (!time) {
      throw badLine(
        line,
        `where a line such as "${read === timeFirst ? "1:30 Title" : "Title 1:30"}" belongs`,
      );
    }
    return {
      start: secondsOf(time, line),
      title: unquoted(title!, line),
      place: `line ${line.number}`,
    };
  });
  if (read === atEnd && chapters[0].start > 0) {
    // Track lists put each track's length there.
    throw badLine(
      lines[0],
      "and times after the titles may be lengths. Start the first chapter at 0:00",
    );
  }
  const early = chapters.find(({ start }, i) => start < chapters[i - 1]?.start);
  if (early) {
    warn(`the chapter on ${early.place} starts before the one above it; put them in order`);
  }
  return chapters;
}

/** A line without what web pages, terminals and fixed-width exports add to it unseen. */
function plain(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/\x1b\[[\d;]*m|\0/g, "").replaceAll("\u00a0", " ").replace(
    /^[\u200b\u200e\u200f]+/,
    "",
  ).trim();
}

function readText(list: string | Uint8Array, warn: Warn): Listed[] {
  const lines = linesOf(list, badList)
    .map((text, index) => ({ text: plain(text), number: index + 1 }))
    .filter(({ text }) => !/^(?:$|#(?!\d))/.test(text));
  const long = lines.find(({ text }) => text.length > MAX_LINE);
  if (long) throw badLine(long, "which is too long for a chapter");
  if (lines.length === 0) throw badList("is empty, so nothing was changed");
  // Lines before the first time are headings. With no time at all, the first is the one to blame.
  const first = Math.max(0, lines.findIndex(({ text }) => /\d[:.]\d|^CHAPTER\d/i.test(text)));
  const body = lines.slice(first);
  const chapters = OGM_LINE.test(body[0].text) ? readOgm(body) : readPlain(body, warn);
  if (first > 0) {
    const what = first === 1
      ? `line ${lines[0].number}`
      : `lines ${lines[0].number} to ${lines[first - 1].number}`;
    warn(
      `the chapter list has no time on ${what}, ${quoted(lines[0].text)}; took that for a heading`,
    );
  }
  return chapters;
}

function readArray(list: unknown, sampleRate: number): Listed[] {
  if (!Array.isArray(list)) {
    throw new TypeError(`chapters must be an array, text or bytes, not ${quoted(list)}`);
  }
  return Array.from(list, (chapter, index) => {
    const place = `chapters[${index}]`;
    const { start, title = "" } = chapter ?? {};
    if (typeof title !== "string") {
      throw new TypeError(`${place}.title must be a string, not ${quoted(title)}`);
    }
    return { start: toFrames(`${place}.start`, start, 1e6, sampleRate) / 1e6, title, place };
  });
}

/** The chapters in `list`, in order and to the millisecond, for a link of this rate and length. */
export function readChapters(
  list: ChapterList,
  { sampleRate, duration }: { sampleRate: number; duration: number },
  onWarning: ((warning: Finding) => void) | undefined,
): ChapterToWrite[] {
  const warn = (message: string) => onWarning?.(remark("chapter-list", message));
  const isText = typeof list === "string" || isBytes(list);
  const chapters = (isText ? readText(list, warn) : readArray(list, sampleRate))
    .map((chapter) => ({ ...chapter, start: Math.round(chapter.start * 1000) / 1000 }))
    .sort((a, b) => a.start - b.start);
  if (chapters.length > MAX_CHAPTERS) {
    throw badList(
      `has ${grouped(chapters.length)} chapters, and players read only ${MAX_CHAPTERS}`,
    );
  }
  chapters.forEach(({ start, place }, i) => {
    if (start === chapters[i - 1]?.start) {
      throw badList(
        `has two chapters at ${clock(start)}, on ${chapters[i - 1].place} and ${place}`,
      );
    }
    if (start > 0 && start >= duration) {
      throw badList(
        `has a chapter at ${clock(start)}, on ${place}, but the audio ends at ${clock(duration)}`,
      );
    }
  });
  return chapters;
}
