// Tags, pictures and chapters, which other containers keep apart and Ogg keeps as comments.
import { utf8 } from "../base/bytes.ts";
import { type Finding, remark } from "../base/findings.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { quoted } from "../base/text.ts";
import { buildComments } from "../tags/build.ts";
import { type Chapter, chapterEntries, chaptersOf } from "../tags/chapters.ts";
import {
  type Comments,
  foldKey,
  hasBinaryTrailer,
  type Tag,
  toTag,
  toText,
} from "../tags/comments.ts";
import { parsePicture, PICTURE_KEY, type PictureFile, pictureValue } from "../tags/picture.ts";

export interface Metadata {
  vendor: string;
  tags: Tag[];
  pictures: PictureFile[];
  chapters: Chapter[];
}

export type Note = (finding: Finding) => void;

export const noMetadata = (): Metadata => ({ vendor: "", tags: [], pictures: [], chapters: [] });

const CHAPTER_KEY = /^CHAPTER\d+/i;
const PLAIN_CHAPTER_KEY = /^CHAPTER\d+(NAME)?$/i;

export function metadataDropped(message: string, offset = 0): Finding {
  return remark("metadata-dropped", message, offset);
}

/** Throws if a reader has gathered more than a comment header may hold. */
export function checkCount(count: number, limits: Required<Limits>, offset: number): void {
  if (count > limits.comments) {
    throw limitError("there are too many tags", "comments", limits, offset);
  }
}

/** Text up to the first NUL, with which several formats end or pad it. */
export function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return toText(end < 0 ? bytes : bytes.subarray(0, end));
}

/** The first value of a key, which is given in capitals. */
export function tagValue({ tags }: Metadata, key: string): string | undefined {
  return tags.find(([own]) => foldKey(own) === key)?.[1];
}

/** Adds what a container states in fields of its own, unless the tags say it already. */
export function addFields(to: Metadata, fields: Record<string, string | undefined>): void {
  for (const [key, value] of Object.entries(fields)) {
    if (value && tagValue(to, key) === undefined) to.tags.push([key, value]);
  }
}

/** A time in milliseconds since 1970 as ISO 8601. Undefined unless it is after that and before 10000. */
export function isoTime(ms: number): string | undefined {
  if (!(ms > 0 && ms < Date.UTC(10000, 0))) return undefined;
  return new Date(ms).toISOString().replace(".000Z", "Z");
}

/** The tag CREATION_TIME in milliseconds since 1970, if it is a time with a zone. */
export function creationMs(metadata: Metadata): number | undefined {
  const text = tagValue(metadata, "CREATION_TIME") ?? "";
  const isZoned = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(text);
  return isZoned && Date.parse(text) > 0 ? Date.parse(text) : undefined;
}

/** The tag LANGUAGE as a three-letter code, which may be "und", and else as a BCP 47 tag. */
export function languageFields(metadata: Metadata): { code: string; tag?: string } {
  const text = tagValue(metadata, "LANGUAGE") ?? "";
  if (/^[a-z]{3}$/i.test(text)) return { code: text.toLowerCase() };
  return { code: "und", tag: /^[a-z]{2,3}(-[a-z\d]{1,8})*$/i.test(text) ? text : undefined };
}

/** A track's language, from its three-letter code or else from a BCP 47 tag that says more. */
export function languageOf(code = "", tag = ""): string {
  const [plain, fuller] = [code, tag].map((text) => text === "und" ? "" : text);
  return fuller.includes("-") ? fuller : plain || fuller;
}

export function toComments({ vendor, tags, pictures, chapters }: Metadata): Comments {
  const validKey = (key: string) => key.replace(/[^\x20-\x3c\x3e-\x7d]/g, "_") || "_";
  // Where chapters are among the tags as well, the tags say more.
  const tagged = tags.some(([key]) => /^CHAPTER\d+$/i.test(key));
  const entries = [
    ...tags.map(([key, value]) => utf8(`${validKey(key)}=${value}`)),
    ...tagged ? [] : chapterEntries(chapters.toSorted((a, b) => a.start - b.start)),
    ...pictures.map((picture) => utf8(`${PICTURE_KEY}=${pictureValue(picture)}`)),
  ];
  const own = buildComments({});
  return { ...own, entries, vendor: vendor ? utf8(vendor) : own.vendor };
}

/** All comments that are a key and a text, as pairs. Warns of the others. */
export function plainTags(comments: Comments, kind: string, note: Note): Tag[] {
  if (hasBinaryTrailer(comments)) {
    note(metadataDropped(`${kind} has no place for the binary data after the tags; dropped it`));
  }
  return comments.entries.map(toTag).filter(([key, value]) => {
    if (key !== "" && !key.includes("\0") && !value.includes("\0")) return true;
    note(metadataDropped(`${kind} cannot hold the comment ${quoted(key || value)}; dropped it`));
    return false;
  });
}

/** Takes comments apart. Chapters stay among the tags too, unless `holds` says that they fit. */
export function fromComments(
  comments: Comments,
  kind: string,
  note: Note,
  holds: (chapters: readonly Chapter[]) => boolean = () => true,
): Metadata {
  const all = plainTags(comments, kind, note);
  const chapters = chaptersOf(comments);
  const chapterKeys = all.map(([key]) => key).filter((key) => CHAPTER_KEY.test(key));
  const titled = chapters.filter(({ title }) => title !== "").length;
  // A chapter's URL, or a time that we cannot read, has no other place than a tag.
  const onlyChapters = chapterKeys.every((key) => PLAIN_CHAPTER_KEY.test(key)) &&
    chapterKeys.length === chapters.length + titled && holds(chapters);
  const pictures: PictureFile[] = [];
  const tags = all.filter(([key, value]) => {
    const picture = foldKey(key) === PICTURE_KEY && parsePicture(value);
    if (picture) pictures.push(picture);
    return !picture && !(onlyChapters && CHAPTER_KEY.test(key));
  });
  return { vendor: toText(comments.vendor), tags, pictures, chapters };
}

/** The container's name for a comment's key, from a table of its names and their keys. */
export function nameForKey(names: ReadonlyMap<string, string>, key: string): string | undefined {
  const folded = foldKey(key);
  for (const [name, known] of names) if (known === folded) return name;
}
