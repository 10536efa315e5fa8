// One line of a list that a person typed: a time and a title, in either order.
import { type Line, TIME, unquotedCell } from "./listed.ts";

/** A line's parts, as text. */
export type Parts = [time: string, title: string];
export type ReadLine = (text: string) => Parts | undefined;

const END_OF_RANGE = String.raw`(?:\s*(?:-+>?|[–—~→])\s*|\s+to\s+)${TIME}(?=$|[\s\])|,;]|:(?!\d))`;
const STAMP = String.raw`[\[("]?(${TIME})(?:${END_OF_RANGE})?[\])"]?`;
/** Emoji and other signs, with what joins them and picks their look. */
const SIGNS = String
  .raw`(?:[\p{So}\p{Sk}\p{Extended_Pictographic}→>·‣◦\ufe0f\u200d]|\d\ufe0f?\u20e3)+`;
/** A bullet, or a number that counts the lines. */
const MARKER =
  String.raw`(?:${SIGNS}\s*)?(?:[-+*•–—]\s+|[*•]|#?\d{1,3}(?:[.)]\s+|\s+-\s+|\s+|[,;])|` +
  String.raw`(?:Chapter|Track) \d+[-\s.:–—]+(?=.*\p{L}))?`;
/** A hyphen that touches the title, but not the time, is the title's own: "0:00 -1 dB". */
const SEPARATOR = String.raw`(?:\s*[–—|]\s*|\s*[-:;,]+(?:\s+|$)|[-;,]|:(?!\d)|\s+|$|(?<=[\])]))`;
const TIME_FIRST = new RegExp(`^${MARKER}${STAMP}${SEPARATOR}(.*)$`, "su");
const TIME_LAST = new RegExp(String.raw`(?<=^|[\s;,|])${STAMP}$`);
const BARE_TIME_LAST = new RegExp(String.raw`(?<=^|[\s;,|])[[("]?(${TIME})[\])"]?$`);
/** A time that stands between words, with its brackets. */
const INNER_TIME = new RegExp(String.raw`(?<=^|[\s;,|])([[(]?)(${TIME})[\])]?(?![^\s:;,|])`, "g");

/** A line without the dress that Markdown and East Asian keyboards give to its times. */
export function undressed(text: string): string {
  return text.replace(/[\d０-９]+(?:[:：][\d０-９]+)+/g, (time) => time.normalize("NFKC"))
    .replace(/\[(\d+:[\d:.]+)\]\(\S+?\)/, "$1")
    .replace(/(\*\*|__|`)([[(]?\d+:[\d:.]+[\])]?)\1/, "$2");
}

export const timeFirst: ReadLine = (text) => {
  const match = TIME_FIRST.exec(text);
  return match ? [match[1], match[2]] : undefined;
};

/** Reads times that come last. A title may end in a time too, so all `lines` decide on ranges. */
export function timeLastFor(lines: readonly Line[]): ReadLine {
  const timed = lines.filter(({ text }) => BARE_TIME_LAST.test(text) || TIME_LAST.test(text));
  const hasRanges = timed.slice(0, Math.max(1, timed.length - 1)).every(({ text }) =>
    text.search(TIME_LAST) !== text.search(BARE_TIME_LAST)
  );
  return (text) => {
    const match = (hasRanges ? TIME_LAST : BARE_TIME_LAST).exec(text);
    if (!match) return undefined;
    let end = match.index;
    while (end > 0 && /[-\s–—|:;,]/.test(text[end - 1])) end--;
    return [match[1], text.slice(0, end).replace(/^(?:[-*•]|\d{1,3}[.)])\s+/, "")];
  };
}

/** A title without its quotes, if its line is a row of a spreadsheet. */
export function unquoted(title: string, { text }: Line): string {
  return /[,;\t]"|"[,;\t]/.test(text) ? unquotedCell(title) : title;
}

/** The times that stand apart in `text`, with where each begins and ends. */
export function timesIn(text: string) {
  return Array.from(text.matchAll(INNER_TIME), ({ 0: whole, 1: bracket, 2: time, index }) => ({
    seconds: time.replace(",", ".").split(":").reduce((sum, part) => sum * 60 + Number(part), 0),
    isBracketed: bracket !== "",
    from: index,
    to: index + whole.length,
  }));
}

/**
 * Takes apart chapters that were run together on one line, as podcast apps show them. Their times
 * rise, and each has words. Unless the line `isAlone` in having times, they must be in brackets.
 * Two bare times are no list, as in "0:00 The 10:15 train".
 */
export function runTogether(text: string, isAlone: boolean): string[] | undefined {
  const all = timesIn(text);
  const times = all[0]?.isBracketed || !isAlone ? all.filter((time) => time.isBracketed) : all;
  const least = times[0]?.isBracketed ? 2 : 3;
  if (times.length < least || times.some((time, i) => time.seconds <= times[i - 1]?.seconds)) {
    return;
  }
  const words = [0, ...times.map(({ to }) => to)].map((at, i) => text.slice(at, times[i]?.from));
  const hasWords = words.map((part) => /[\p{L}\p{N}]/u.test(part) && part.trim() !== "to");
  if (hasWords.slice(1, -1).includes(false)) return;
  if (hasWords[0] ? times[0].seconds > 0 && !timeFirst(text) : !hasWords.at(-1)) return;
  const cuts = hasWords.at(-1) ? times.map(({ from }) => from) : times.map(({ to }) => to);
  // What stands before the first time is a heading, unless it is a bullet or a number.
  if (timeFirst(text)) cuts.shift();
  return [0, ...cuts].map((at, i) =>
    text.slice(at, cuts[i]).replace(/^[\s;,|•]+|(?<![-\s;,|•–—/])[-\s;,|•–—/]+$/g, "")
  ).filter(Boolean);
}
