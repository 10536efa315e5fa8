// ffmpeg's metadata file. Only its [CHAPTER] sections count here.
import { badLine, hasLine, type Line, type Listed, type ReadList, toField } from "./listed.ts";

/** A line goes on past a line end that has a backslash before it. */
const ESCAPED_LINE = /(?:\\.|[^\\\n])*\\?\n?/gs;

type Section = { line: Line; values: Map<string, Line & { value: string }> };

function* linesIn(whole: string): Generator<Line> {
  let number = 1;
  for (const [text] of whole.matchAll(ESCAPED_LINE)) {
    if (!/^\s*([;#]|$)/.test(text)) yield { text: text.trim(), number };
    number += text.split("\n").length - 1;
  }
}

function toChapter({ line, values }: Section, warn: (message: string) => void): Listed {
  const base = values.get("TIMEBASE");
  // Without a time base, ffmpeg counts nanoseconds.
  const [, top, bottom] = /^(\d+)\s*\/\s*(\d+)$/.exec(base?.value ?? "1/1000000000") ?? [];
  if (!(+top > 0 && +bottom > 0)) throw badLine(base!, "where a fraction such as 1/1000 belongs");
  const [start, end] = ["START", "END"].map((key) => {
    const time = values.get(key);
    if (time && !/^\d+$/.test(time.value)) throw badLine(time, "where a whole number belongs");
    return time && Number(time.value) * Number(top) / Number(bottom);
  });
  if (start === undefined) throw badLine(line, "for a chapter that has no START");
  if (!base && start > 0 && start < 1) {
    warn(`${hasLine(line)} with no TIMEBASE; took its times for nanoseconds, as ffmpeg does`);
  }
  const fields = [...values].flatMap(([key, entry]) => {
    if (/^(TIMEBASE|START|END|TITLE)$/.test(key)) return [];
    const field = toField(key, entry.value);
    if (!field) warn(`${hasLine(entry)}, whose key a chapter cannot have; skipped it`);
    return field ? [field] : [];
  });
  const title = values.get("TITLE")?.value ?? "";
  return { start, end, title, fields, place: `line ${line.number}` };
}

export const readFfmetadata: ReadList = ({ text, lines, warn }) => {
  const hasLineLike = (pattern: RegExp) => lines.some(({ text }) => pattern.test(text));
  if (
    !hasLineLike(/^;FFMETADATA/) && !(hasLineLike(/^\[CHAPTER\]$/i) && hasLineLike(/^START\s*=/i))
  ) {
    return;
  }
  const sections: Section[] = [];
  let values: Section["values"] | undefined;
  for (const line of linesIn(text)) {
    const name = /^\[\s*(\w+)\s*\](?:\s*[;#].*)?$/.exec(line.text)?.[1].toUpperCase();
    if (name === "CHAPTER") sections.push({ line, values: values = new Map() });
    else if (name === "STREAM" || name === "PROGRAM") values = undefined;
    else if (name) throw badLine(line, "where [CHAPTER] or [STREAM] belongs");
    else if (values) {
      const [key, value] = /^((?:\\.|[^\\=])+)=(.*)$/s.exec(line.text)?.slice(1)
        .map((part) => part.trim().replace(/\\(.)/gs, "$1")) ?? [];
      if (!key) throw badLine(line, "where KEY=value belongs");
      const earlier = values.get(key.toUpperCase());
      if (earlier) throw badLine(line, `which repeats the key of line ${earlier.number}`);
      values.set(key.toUpperCase(), { ...line, value });
    } else if (/^START\s*=/.test(line.text)) throw badLine(line, "with no [CHAPTER] above it");
  }
  return sections.map((section) => toChapter(section, warn));
};
