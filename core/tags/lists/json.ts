// Chapters in JSON: those of Podcasting 2.0 and Podlove, and what ffprobe, yt-dlp and we print.
import { printable, quoted } from "../../base/text.ts";
import type { Tag } from "../comments.ts";
import { badList, clockSeconds, type Listed, type ReadList } from "./listed.ts";

/** In the order of trust: ffprobe's `start` counts ticks, and its `start_time` seconds. */
const STARTS = ["starttime", "start", "time", "timestamp"];
const ENDS = ["endtime", "end"];
const FIELDS = { URL: ["url", "href"], IMAGE: ["img", "image"] };
/** What chapters in the forms above have besides, and that needs no warning. */
const KNOWN = [
  ...[STARTS, ENDS, ...Object.values(FIELDS)].flat(),
  ..."title name tags toc id timebase".split(" "),
];
/** A string, or else what people add by hand: a comment, or a comma before a closing bracket. */
const LOOSE = /("(?:[^"\\\n]|\\.)*"?)|\/\/.*|\/\*[^]*?(?:\*\/|$)|,(?=\s*[\]}])/g;

/** An object's members that are not null, with "start_time" and "startTime" as "starttime". */
function membersOf(value: unknown): Map<string, unknown> {
  const entries = typeof value === "object" && value ? Object.entries(value) : [];
  return new Map(
    entries.filter(([, member]) => member !== null && member !== "")
      .map(([key, member]) => [key.toLowerCase().replace(/[-_\s]/g, ""), member]),
  );
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(LOOSE, (_, string = "") => string));
  } catch (error) {
    throw badList(`is not valid JSON: ${printable((error as Error).message.slice(0, 200))}`);
  }
}

function toChapter(members: Map<string, unknown>, place: string): Listed {
  const first = (keys: string[]) => members.get(keys.find((key) => members.has(key)) ?? keys[0]);
  const bad = (value: unknown) => (why: string) =>
    badList(`has ${quoted(value)} in ${place}, ${why}`);
  const seconds = (time: unknown) => {
    if (typeof time === "number" && time >= 0) return time;
    if (typeof time !== "string") throw bad(time)("where seconds from 0 up belong");
    const text = time.trim();
    return /^\d+(\.\d+)?$/.test(text) ? Number(text) : clockSeconds(text, bad(time));
  };
  const textOf = (value: unknown) => {
    if (typeof value === "string" || typeof value === "number") return String(value).trim();
    throw bad(value)("where text belongs");
  };
  const [start, end] = [first(STARTS), first(ENDS)];
  if (start === undefined) throw badList(`has no startTime in ${place}`);
  return {
    start: seconds(start),
    end: end === undefined ? end : seconds(end),
    title: textOf(first(["title", "name"]) ?? membersOf(members.get("tags")).get("title") ?? ""),
    fields: Object.entries(FIELDS).flatMap(([key, names]): Tag[] =>
      first(names) === undefined ? [] : [[key, textOf(first(names))]]
    ),
    place,
  };
}

export const readJson: ReadList = ({ text, lines, warn }) => {
  const start = lines.filter(({ text }) => !/^\/[/*]/.test(text)).slice(0, 2);
  if (!/^(\{\s*(["'}/]|[a-z]+\s*:)|\[\s*[{\]])/i.test(start.map(({ text }) => text).join(""))) {
    return;
  }
  // jq prints an object on each line.
  const hasOneALine = lines.length > 1 && lines.every(({ text }) => /^\{.*\}$/s.test(text));
  const root = hasOneALine ? lines.map(({ text }) => parse(text)) : parse(text.trim());
  const all = Array.isArray(root) ? root : membersOf(root).get("chapters");
  if (!Array.isArray(all)) throw badList('is JSON with no array of "chapters"');
  const unknown = new Set<string>();
  const chapters = all.flatMap((chapter, index) => {
    const [members, place] = [membersOf(chapter), `chapters[${index}]`];
    for (const key of members.keys()) if (!KNOWN.includes(key)) unknown.add(key);
    if (String(members.get("toc")) !== "false") return [toChapter(members, place)];
    warn(`keeps ${place} out of its table of contents; skipped it`);
    return [];
  });
  for (const key of unknown) warn(`has ${quoted(key)} in its chapters; left that out`);
  return chapters;
};
