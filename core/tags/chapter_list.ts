// Chapters as a user gives them: an array, or a list in one of the forms in lists/.
import { isBytes, latin1 } from "../base/bytes.ts";
import type { Finding } from "../base/findings.ts";
import { clock, grouped, quoted } from "../base/text.ts";
import { toFrames } from "../base/time.ts";
import type { ChapterList, ChapterToWrite } from "./chapters.ts";
import { strictText } from "./comments.ts";
import { readAudacity } from "./lists/audacity.ts";
import { readCue } from "./lists/cue.ts";
import { readFfmetadata } from "./lists/ffmetadata.ts";
import { readJson } from "./lists/json.ts";
import { badList, type Listed, type ListText, type ReadList } from "./lists/listed.ts";
import { readOgm } from "./lists/ogm.ts";
import { readTable } from "./lists/table.ts";
import { readTyped } from "./lists/typed.ts";
import { readWebVtt } from "./lists/webvtt.ts";
import { readXmlChapters } from "./lists/xml_chapters.ts";
import { linesOf, tellOfList } from "./text_file.ts";

/** The tags have three digits for a chapter's number, and ffmpeg reads no more. */
const MAX_CHAPTERS = 999;
/** Each form knows itself by its content. Those with the surest signs come first. */
const FORMS: readonly ReadList[] = [
  readJson,
  readXmlChapters,
  readFfmetadata,
  readWebVtt,
  readCue,
  readOgm,
  readTable,
  readAudacity,
];

/** A line without what web pages, chats, terminals and fixed-width exports add to it. */
function plain(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/\x1b\[[\d;]*m|\0/g, "").replaceAll("\u00a0", " ")
    .replace(/^[\u200b\u200e\u200f]+|^```\w*\s*$/, "");
}

/** XML may name a legacy code page, which no other form can. */
function asDeclared(list: string | Uint8Array): string | Uint8Array {
  if (typeof list === "string") return list;
  const name = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(latin1(list.subarray(0, 100)))?.[1];
  if (!name || /^(utf|us-ascii)/i.test(name) || strictText(list) !== undefined) return list;
  try {
    return new TextDecoder(name).decode(list);
  } catch {
    throw badList(`is in ${quoted(name)}, which cannot be read here. Save it as UTF-8`);
  }
}

function readText(file: string | Uint8Array, duration: number, warn: ListText["warn"]): Listed[] {
  const all = linesOf(asDeclared(file), badList).map(plain);
  const lines = all.map((text, index) => ({ text: text.trim(), number: index + 1 }))
    .filter(({ text }) => text !== "");
  if (lines.length === 0) throw badList("is empty, so nothing was changed");
  const list = { text: all.join("\n"), lines, duration, warn };
  let chapters: Listed[] | undefined;
  for (const read of FORMS) chapters ??= read(list);
  chapters ??= readTyped(list);
  if (chapters.length === 0) throw badList("is empty of chapters, so nothing was changed");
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
  const warnings: string[] = [];
  const warn = (message: string) => void warnings.push(`the chapter list ${message}`);
  const isText = typeof list === "string" || isBytes(list);
  const chapters = (isText ? readText(list, duration, warn) : readArray(list, sampleRate))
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
  // A point label ends where it starts, and many lists end a chapter a second before the next.
  const short = chapters.find(({ start, end = start }, i) =>
    end - start > 0.001 && end < chapters[i + 1]?.start - 1
  );
  if (short) {
    warn(`ends the chapter on ${short.place} early; a chapter in Ogg lasts until the next one`);
  }
  tellOfList("chapter-list", warnings, onWarning);
  return chapters;
}
