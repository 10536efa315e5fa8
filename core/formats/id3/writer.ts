// Comments to an ID3v2.4 tag, with chapters as in the ID3v2 Chapter Frame Addendum.
import { concat, EMPTY, utf8 } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import type { Finding } from "../../base/findings.ts";
import { quoted } from "../../base/text.ts";
import { metadataDropped } from "../../containers/metadata.ts";
import { chaptersWithFields, type ChapterToWrite, withoutChapters } from "../../tags/chapters.ts";
import { foldKey, NO_COMMENTS, toTag } from "../../tags/comments.ts";
import { parsePicture, PICTURE_KEY } from "../../tags/picture.ts";
import { TEXT_FRAMES } from "./text_frames.ts";

/** A size has four bytes of seven bits. */
const MAX_BYTES = 2 ** 28 - 1;
const MAX_TOC_ENTRIES = 255;
/** The byte that says that a frame's text is UTF-8. */
const UTF8 = "\x03";
const NO_LANGUAGE = "XXX";
/** Frames that have no key of their own, so that the reader keeps their ids as keys. */
const OTHER_TEXT_IDS = /^T(DEN|DLY|DRL|DTG|FLT|MED|MOO|OAL|OFN|OLY|OPE|OWN|PRO|RSN|RSO|SOC|SST)$/;
const LINK_IDS = /^W(COM|COP|OAF|OAR|OAS|ORS|PAY|PUB)$/;
/** All that a date's frame may hold (§4 of the structure). Readers drop anything else. */
const TIMESTAMP = /^\d{4}(-\d\d(-\d\d(T\d\d(:\d\d){0,2})?)?)?$/;
const ASCII = /^[ -~]+$/;

type Part = string | Uint8Array;

function sizeOf(length: number): Uint8Array {
  if (length > MAX_BYTES) throw new OggError("limit", "the tags are too large for an ID3 tag");
  return Uint8Array.from([21, 14, 7, 0], (shift) => length >> shift & 0x7f);
}

function word(value: number): Uint8Array {
  return Uint8Array.from([24, 16, 8, 0], (shift) => value >>> shift);
}

function milliseconds(seconds: number): Uint8Array {
  return word(Math.min(Math.round(seconds * 1000), 2 ** 32 - 1));
}

function frame(id: string, ...parts: Part[]): Uint8Array {
  const body = concat(parts.map((part) => typeof part === "string" ? utf8(part) : part));
  return concat([utf8(id), sizeOf(body.length), new Uint8Array(2), body]);
}

/** The frame for all values of a key. A key with no frame of its own, or none fit, gets TXXX. */
function textFrame(key: string, values: string[]): Uint8Array {
  const folded = foldKey(key);
  const text = values.join("\0");
  const id = TEXT_FRAMES.find(([known]) => known === folded)?.[1].slice(0, 4) ??
    OTHER_TEXT_IDS.exec(folded)?.[0];
  const isDate = /^TD(RC|OR|EN|RL|TG)$/.test(id ?? "");
  if (id && (!isDate || values.every((value) => TIMESTAMP.test(value)))) {
    return frame(id, UTF8, text);
  }
  if (folded === "COMMENT") return frame("COMM", UTF8, NO_LANGUAGE, "\0", text);
  if (values.length === 1) {
    if (folded === "LYRICS") return frame("USLT", UTF8, NO_LANGUAGE, "\0", text);
    if (LINK_IDS.test(folded) && ASCII.test(text)) return frame(folded, text);
  }
  return frame("TXXX", UTF8, key, "\0", text);
}

function chapterFrame(id: string, chapter: ChapterToWrite, end: number): Uint8Array {
  const { start, title, fields = [] } = chapter;
  const inner = fields.map(([key, value]) =>
    key === "URL" && ASCII.test(value)
      ? frame("WXXX", "\0\0", value)
      : frame("TXXX", UTF8, key, "\0", value)
  );
  if (title) inner.unshift(frame("TIT2", UTF8, title));
  // All ones say that the chapter has no byte offsets.
  const places = [milliseconds(start), milliseconds(Math.max(start, end)), word(-1), word(-1)];
  return frame("CHAP", id, "\0", ...places, concat(inner));
}

/** The table of contents. Where one cannot list all `ids`, it lists tables that do. */
function tocFrames(ids: string[], depth = 0): Uint8Array[] {
  const toc = (id: string, flags: number, listed: string[]) =>
    frame("CTOC", id, "\0", Uint8Array.of(flags, listed.length), listed.join("\0"), "\0");
  const [ordered, topLevel] = [1, 2];
  if (ids.length <= MAX_TOC_ENTRIES) return [toc("toc", ordered | topLevel, ids)];
  const count = Math.ceil(ids.length / MAX_TOC_ENTRIES);
  const names = Array.from({ length: count }, (_, i) => `toc${depth}.${i}`);
  const parts = names.map((name, i) =>
    toc(name, ordered, ids.slice(i * MAX_TOC_ENTRIES, (i + 1) * MAX_TOC_ENTRIES))
  );
  return [...tocFrames(names, depth + 1), ...parts];
}

export interface Id3Tag {
  /** None if there is nothing to hold. */
  bytes: Uint8Array;
  /** What to overwrite so that the last chapter ends at `seconds`, if there are chapters. */
  ending(seconds: number): { bytes: Uint8Array; position: number } | undefined;
}

/** The tag for audio that is `seconds` long. `note` is told of what a tag cannot hold. */
export function id3Tag(
  entries: readonly Uint8Array[],
  seconds: number,
  note: (finding: Finding) => void,
): Id3Tag {
  const comments = { ...NO_COMMENTS, entries: [...entries] };
  const drop = (what: string) => note(metadataDropped(`left out ${what}`));
  // A NUL ends a text in ID3.
  const plain = (text: string) => {
    if (text.includes("\0")) drop(`the NUL characters in ${quoted(text)}`);
    return text.replaceAll("\0", "");
  };

  const texts = new Map<string, [key: string, values: string[]]>();
  const pictures: Uint8Array[] = [];
  for (const [key, value] of withoutChapters(comments).map(toTag)) {
    const folded = foldKey(key);
    if (key === "") drop(`the comment ${quoted(value)}, which has no key`);
    else if (folded !== PICTURE_KEY) {
      if (!texts.has(folded)) texts.set(folded, [plain(key), []]);
      texts.get(folded)![1].push(plain(value));
    } else {
      const { mime = "", type = 0, description = "", data } = parsePicture(value) ?? {};
      const fields = [plain(mime), "\0", Uint8Array.of(type), plain(description), "\0"];
      if (data) pictures.push(frame("APIC", UTF8, ...fields, data));
      else drop("a damaged picture");
    }
  }

  const chapters = chaptersWithFields(comments).map(({ start, title, fields }): ChapterToWrite => (
    {
      start,
      title: plain(title),
      fields: fields?.map(([key, value]) => [plain(key), plain(value)]),
    }
  ));
  const ids = chapters.map((_, i) => `ch${i}`);
  const chapterAt = (i: number, length: number) =>
    chapterFrame(ids[i], chapters[i], chapters[i + 1]?.start ?? length);

  const body = concat([
    ...[...texts.values()].map(([key, values]) => textFrame(key, values)),
    ...pictures,
    ...ids.length > 0 ? tocFrames(ids) : [],
    ...ids.map((_, i) => chapterAt(i, seconds)),
  ]);
  const bytes = body.length > 0 ? concat([utf8("ID3\x04\0\0"), sizeOf(body.length), body]) : EMPTY;
  return {
    bytes,
    ending(length) {
      if (ids.length === 0) return;
      const last = chapterAt(ids.length - 1, length);
      return { bytes: last, position: bytes.length - last.length };
    },
  };
}
