// A list that a person typed, such as a video's description. Prose may stand around the chapters.
// Whatever is skipped or could be read in two ways gets a warning that quotes it.
import { quoted } from "../../base/text.ts";
import {
  badLine,
  hasLine,
  type Line,
  type Listed,
  type ListText,
  secondsOf,
  TIME,
} from "./listed.ts";
import {
  type ReadLine,
  runTogether,
  timeFirst,
  timeLastFor,
  timesIn,
  undressed,
  unquoted,
} from "./typed_line.ts";

/** No title is this long, and a file that is no list should not be searched for long. */
const MAX_LINE = 4096;
const HAS_TIME = /\d:\d\d/;
/** What may be a time with a slip in it, such as "1.30", "1;30" or "1m30s". */
const SLIP = /\d:\d|^\W*\d+ ?[.:;,'hm] ?\d+s?\b|\s\d+[.;]\d\d\W*$/;
/** What shows that a line's first time is a time of day, or that its last one ends a sentence. */
const TIME_OF_DAY = /^\D*\d+:\d\d ?(?:[ap]\.?m\b|UTC|GMT|[ECMP][SDE]?S?T\b|Uhr\b)/;
const SENTENCE_END = /\b(?:at|from|until|till|by|around|before|after) [\d:]+$/;
const END_COLUMN = new RegExp(String.raw`^"?(${TIME})"?(?:\s*[,;|]\s*|\s+|$)(.*)$`, "s");

/** A chapter, and the lines that it was read from. */
type Typed = Listed & { line: Line; titleLine?: Line };

const touches = (above?: Line, below?: Line) =>
  above !== undefined && below !== undefined && below.number - above.number <= 1;

function isSentence({ text }: Line, read: ReadLine): boolean {
  return (read === timeFirst ? TIME_OF_DAY : SENTENCE_END).test(text);
}

/** The lines that may be chapters or prose, with one chapter at most on each. */
function linesToRead({ lines: all, warn }: ListText): { lines: Line[]; hasHeadings: boolean } {
  const long = all.find(({ text }) => text.length > MAX_LINE && HAS_TIME.test(text));
  if (long) throw badLine(long, "which is too long for a chapter");
  // "0:00,5 ways" is half a second, unless other lines show that commas part the columns.
  const hasColumns = all.some(({ text }) =>
    /^\d+(?::\d+)+(?:\.\d+)?,(?:[^\d\s]|\d+:\d)/.test(text)
  );
  const timed = all.filter(({ text }) => HAS_TIME.test(text));
  // In Markdown, "#" begins a heading. Among other chapters, it begins a comment.
  const count = (pattern: RegExp) => timed.filter(({ text }) => pattern.test(text)).length;
  const others = timed.filter(({ text }) =>
    text[0] !== "#" &&
    (timeFirst(text) ? !TIME_OF_DAY.test(text) : /\d\W?$/.test(text) && !SENTENCE_END.test(text))
  ).length;
  const hasHeadings = count(/^#+\s/) > 0 &&
    (count(/^[^#]/) === 0 || count(/^##+\s/) > Math.max(1, others));
  const lines = all.flatMap(({ text: typed, number }) => {
    let text = undressed(typed.slice(0, MAX_LINE));
    if (hasColumns) text = text.replace(/^([\d:.]+),/, "$1\t");
    if (hasHeadings && HAS_TIME.test(text)) text = text.replace(/^#+\s+/, "");
    const parts = text.startsWith("#") ? undefined : runTogether(text, timed.length === 1);
    if (parts && !timesIn(text)[0].isBracketed) {
      warn(`${hasLine({ text, number })}; took each of its times for a chapter`);
    }
    return (parts ?? [text]).map((text) => ({ text, number }));
  });
  return { lines, hasHeadings };
}

/** Gives titles to times that all stand alone, from the lines below them or from those above. */
function takeNearTitles(chapters: Typed[], lines: readonly Line[]): void {
  if (chapters.some(({ title }) => title)) return;
  const timed = new Set(chapters.map(({ line }) => line));
  const untimed = new Map(
    lines.filter((line) => !timed.has(line)).map((line) => [line.number, line]),
  );
  const [below, above] = [1, -1].map((step) => {
    const near = chapters.map(({ line }) => untimed.get(line.number + step));
    return near.includes(undefined) || near[0]!.text.endsWith(":") ? undefined : near as Line[];
  });
  if (below && above) throw badLine(chapters[0].line, "whose title may be above it or below it");
  (below ?? above)?.forEach((line, i) =>
    Object.assign(chapters[i], { title: line.text, titleLine: line })
  );
}

/** Takes a second time on every line for the end or the length, if it leads to the next chapter. */
function dropEndColumn(chapters: Typed[]): void {
  const matches = chapters.map(({ title }) => END_COLUMN.exec(title));
  const leadsOn = chapters.slice(0, -1).every(({ start }, i) => {
    const [end, next] = [timesIn(matches[i]?.[1] ?? "")[0]?.seconds, chapters[i + 1].start];
    // A gap after the end passes only if no line lacks the column.
    const earliest = matches.at(-1) ? start : next - 1;
    return (end >= earliest && end <= next + 1) || Math.abs(start + end - next) <= 1;
  });
  if (!leadsOn || (chapters.length === 1 && !/^[\d:.]+\s*[,;\t]/.test(chapters[0].title))) return;
  chapters.forEach((chapter, i) => {
    chapter.title = matches[i]?.[2] ?? chapter.title.replace(/^[,;]/, "");
  });
}

/** Leaves out the sentences at either end that only look like chapters, as "Live at 20:00" does. */
function withoutSentences(all: Typed[], read: ReadLine, { duration, warn }: ListText): Typed[] {
  const isDense = all.some((chapter, i) => touches(chapter.line, all[i + 1]?.line));
  const isOdd = ({ line }: Typed) => isSentence(line, read);
  const isUsual = all.filter(isOdd).length * 2 > all.length;
  const doubtful = new Set<Typed>();
  let [first, last] = [0, all.length - 1];
  // One that stands apart goes if it does not fit in, and is told of if it does.
  for (; isDense && first < last && !touches(all[first].line, all[first + 1].line); first++) {
    if (all.slice(first + 1).every(({ start }) => start > all[first].start)) break;
  }
  for (let i = last; isDense && i > first && !touches(all[i - 1].line, all[i].line); i--) {
    const fits = all[i].start < duration && all[i].start > all[i - 1].start;
    if (i === last && (!fits || (isOdd(all[i]) && !isUsual))) last--;
    else doubtful.add(all[i]);
  }
  const kept = all.slice(first, last + 1);
  if (kept.length > 1 && !isUsual && isOdd(all[last]) && !isOdd(all[first])) {
    doubtful.add(all[last]);
  }
  for (const { line } of doubtful) {
    warn(`${hasLine(line)}, which may be a sentence; took it for a chapter`);
  }
  return kept;
}

/** Warns of the lines that are no chapters, and refuses those that were most likely meant as one. */
function passProse(
  chapters: readonly Typed[],
  lines: readonly Line[],
  { example, hasHeadings, warn }: { example: string; hasHeadings: boolean; warn: ListText["warn"] },
): void {
  const used = new Set(chapters.flatMap(({ line, titleLine }) => [line, titleLine]));
  const [top, bottom] = [chapters[0].line.number, chapters.at(-1)!.line.number];
  const runs: Line[][] = [];
  for (const [i, line] of lines.entries()) {
    const { text, number } = line;
    const isComment = /^#(?!\d)/.test(text);
    if (used.has(line) || !/[\p{L}\p{N}]/u.test(text) || (isComment && !/\d:\S|\S:\d/.test(text))) {
      continue;
    }
    const isBelow = used.has(lines[i - 1]) && touches(lines[i - 1], line);
    const isAbove = used.has(lines[i + 1]) && touches(line, lines[i + 1]);
    const isInside = number > top && number < bottom;
    // Nothing can come before a chapter at 0:00.
    const hasSlip = SLIP.test(text) && !text.includes("://") &&
      (isInside || isBelow || (isAbove && chapters[0].start > 0));
    // A title that has lost its time, or the second half of a long one, looks like this.
    const isBare = isBelow &&
      (isInside ? isAbove && !/:$|^[-*•]|:\/\//.test(text) : top === bottom);
    if (!isComment && !hasHeadings && (hasSlip || isBare)) {
      throw badLine(line, `where a line such as "${example}" belongs`);
    }
    const run = runs.at(-1);
    const goesOn = run && !used.has(lines[i - 1]) && !SLIP.test(text) && !SLIP.test(run[0].text);
    if (goesOn) run.push(line);
    else runs.push([line]);
  }
  for (const run of runs) {
    const [{ text, number }, last] = [run[0], run.at(-1)!.number];
    const where = run.length === 1 ? `line ${number}` : `lines ${number} to ${last}`;
    warn(`has no chapter on ${where}, ${quoted(text)}; skipped that`);
  }
}

export function readTyped(list: ListText): Listed[] {
  const { lines, hasHeadings } = linesToRead(list);
  // "#" with no space after it may begin a title, as a hashtag does.
  const candidates = lines.filter(({ text }) => !/^#+(\s|$)/.test(text));
  // One way for all lines, as a title may have a time in it too.
  const timeLast = timeLastFor(candidates);
  const score = (read: ReadLine) => {
    const times = candidates.filter((line) => !isSentence(line, read))
      .flatMap(({ text }) => read(text)?.[0] ?? []);
    return times.length + (times.some((time) => !/[1-9]/.test(time)) ? lines.length : 0);
  };
  const read = score(timeFirst) >= score(timeLast) ? timeFirst : timeLast;
  const example = read === timeFirst ? "1:30 Title" : "Title 1:30";
  const found = candidates.flatMap((line): Typed[] => {
    const [time, title] = read(line.text) ?? [];
    if (!time) return [];
    return [{ start: secondsOf(time, line), title: title!, place: `line ${line.number}`, line }];
  });
  if (found.length === 0) {
    const meant = candidates.find(({ text }) => SLIP.test(text)) ?? candidates[0];
    if (!meant) return [];
    throw badLine(meant, `where a line such as "${example}" belongs`);
  }
  const chapters = withoutSentences(found, read, list);
  if (read === timeLast && chapters[0].start > 0) {
    // Track lists put each track's length there.
    const why = "and times after the titles may be lengths. Start the first chapter at 0:00";
    throw badLine(chapters[0].line, why);
  }
  if (read === timeFirst) dropEndColumn(chapters);
  takeNearTitles(chapters, candidates);
  const early = chapters.find(({ start }, i) => start < chapters[i - 1]?.start);
  if (early) list.warn(`is out of order: ${early.place} starts before the one above it; sorted it`);
  passProse(chapters, lines, { example, hasHeadings, warn: list.warn });
  return chapters.map(({ start, title, place, line }, i) => {
    const next = chapters[i + 1]?.start ?? list.duration;
    const isWithin = ({ seconds }: { seconds: number }) => seconds > start && seconds < next;
    const before = line.text.slice(0, line.text.lastIndexOf(title));
    if (/\d[-:]$/.test(before) && /^\S?\s?\d/.test(title)) {
      list.warn(
        `${hasLine(line)}, whose time may have a slip; took ${quoted(title)} for the title`,
      );
    } else if (timesIn(title).some((time) => isWithin(time) && time.to < title.length)) {
      list.warn(`${hasLine(line)}; took its second time for a part of the title`);
    }
    return { start, title: unquoted(title, line), place };
  });
}
