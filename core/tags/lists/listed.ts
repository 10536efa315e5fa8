// What the readers of every form of chapter list share.
import { OggError } from "../../base/error.ts";
import { quoted } from "../../base/text.ts";
import type { ChapterToWrite } from "../chapters.ts";
import { foldKey, isValidKey, type Tag } from "../comments.ts";

export interface Line {
  /** Without the white space around it. */
  text: string;
  /** Counts from 1. */
  number: number;
}

/** A chapter as a list has it. */
export interface Listed extends ChapterToWrite {
  /** What to call it in a message, such as "line 3". */
  place: string;
  end?: number;
}

/** A list that is being read. */
export interface ListText {
  /** The whole of it, with "\n" for each line end. */
  text: string;
  /** Those that are not empty. There is at least one. */
  lines: readonly Line[];
  /** The length of the audio, in seconds. */
  duration: number;
  /** Takes what follows "the chapter list" in a sentence. */
  warn(message: string): void;
}

/** Reads one form of list. It gives undefined for a list of another form. */
export type ReadList = (list: ListText) => Listed[] | undefined;

/** The pattern of a time such as 1:30, 1:02:03.5 or 0:01,250. */
export const TIME = String.raw`\d+(?::\d+){1,2}(?:\.\d+|,\d{1,3}(?=$|[\s\])]))?`;

/** The pattern of a count of seconds. The decimal mark follows the system's language. */
export const SECONDS = String.raw`\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?`;

/** A spreadsheet puts quotes around a cell that has a comma, and doubles those within. */
export function unquotedCell(cell: string): string {
  return /^"(?:[^"]|"")*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

export function badList(message: string): OggError {
  return new OggError("bad-chapter-list", `the chapter list ${message}`);
}

/** Such as `has "Intro" on line 3`. */
export function hasLine({ text, number }: Line): string {
  return `has ${quoted(text)} on line ${number}`;
}

export function badLine(line: Line, why: string): OggError {
  return badList(`${hasLine(line)}, ${why}`);
}

/** The seconds in a time with colons. `bad` makes the error from the end of its sentence. */
export function clockSeconds(time: string, bad: (why: string) => Error): number {
  if (!/^\d+(?::\d+){1,2}(?:[.,]\d+)?$/.test(time)) {
    throw bad("where a time such as 00:01:30.000 belongs");
  }
  const parts = time.replace(",", ".").split(":");
  // In "1:5" the seconds could be 5 or 50.
  if (!parts.slice(1).every((part) => /^[0-5]\d(?:\.\d+)?$/.test(part))) {
    throw bad("where minutes and seconds must go from 00 to 59");
  }
  return parts.reduce((sum, part) => sum * 60 + Number(part), 0);
}

export function secondsOf(time: string, line: Line): number {
  return clockSeconds(time, (why) => badLine(line, why));
}

/** A chapter's further tag, if its key can follow the chapter's number and not pass for the title. */
export function toField(key: string, value: string): Tag | undefined {
  return isValidKey(key) && !/^(\d|NAME$)/i.test(key) ? [foldKey(key), value] : undefined;
}

const ENTITIES = new Map(Object.entries({
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
  nbsp: " ",
  lrm: "\u200e",
  rlm: "\u200f",
}));

/** The text of XML or WebVTT, with characters for its references. */
export function withoutEntities(text: string, onUnknown: (reference: string) => void): string {
  return text.replace(/&(#x[\da-f]+|#\d+|[a-z]\w*);/gi, (reference, name: string) => {
    const code = name[0] === "#" ? Number(`0${name.slice(1)}`) : NaN;
    const known = code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : ENTITIES.get(name);
    if (known === undefined) onUnknown(reference);
    return known ?? reference;
  });
}
