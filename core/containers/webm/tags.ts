// Matroska's tags, chapters and attachments, in both directions.
import { quoted } from "../../base/text.ts";
import { foldKey, type Tag } from "../../tags/comments.ts";
import { imageInfo } from "../../tags/image.ts";
import { FRONT_COVER, type PictureFile } from "../../tags/picture.ts";
import { checkCount, type Metadata, metadataDropped, nameForKey, tagValue } from "../metadata.ts";
import type { ReadContext } from "../track.ts";
import { type Element, element } from "./ebml.ts";
import { ID } from "./ids.ts";

/** The levels that a tag can describe (RFC 9559 §5.1.8.1.1.1). */
const [TRACK_LEVEL, ALBUM_LEVEL] = [30, 50];
const KEYS = new Map([
  ["PART_NUMBER", "TRACKNUMBER"],
  ["DATE_RECORDED", "DATE"],
  ["ALBUM_ARTIST", "ALBUMARTIST"],
]);
/** What names mean above the track's level, in a file that has tags at that level too. */
const ALBUM_KEYS = new Map([
  ["TITLE", "ALBUM"],
  ["ARTIST", "ALBUMARTIST"],
  ["PART_NUMBER", "DISCNUMBER"],
  ["TOTAL_PARTS", "TRACKTOTAL"],
]);
const VOLUME_KEYS = new Map([["TOTAL_PARTS", "DISCTOTAL"]]);
/** A muxer's notes on a track as it stored it. They would be wrong after a cut. */
const STATISTICS = /^(DURATION|BPS|NUMBER_OF_(FRAMES|BYTES)|_STATISTICS_.*)$/;
const BACK_COVER = 4;

function keysAt(level: number, layered: boolean): ReadonlyMap<string, string> {
  if (!layered || level < ALBUM_LEVEL) return KEYS;
  return level === ALBUM_LEVEL ? ALBUM_KEYS : VOLUME_KEYS;
}

/** Calls `visit` on the elements with one ID that nest in each other, in order. It needs no stack. */
function walk<T>(root: Element, id: number, top: T, visit: (each: Element, parent: T) => T): void {
  const open = [{ children: root.all(id), value: top }];
  while (open.length > 0) {
    const { children, value } = open.at(-1)!;
    const child = children.next().value;
    if (child) open.push({ children: child.all(id), value: visit(child, value) });
    else open.pop();
  }
}

export function readTags(
  tags: Element,
  trackUid: string,
  to: Metadata,
  context: ReadContext,
): void {
  const levelOf = (tag: Element) => tag.first(ID.Targets)?.uint(ID.TargetTypeValue) ?? ALBUM_LEVEL;
  let layered = false;
  for (const tag of tags.all(ID.Tag)) layered ||= levelOf(tag) === TRACK_LEVEL;
  for (const tag of tags.all(ID.Tag)) {
    const targets = tag.first(ID.Targets);
    const ofTrack = Boolean(targets?.uint(ID.TagTrackUID));
    let ours = !ofTrack;
    for (const uid of targets?.all(ID.TagTrackUID) ?? []) ours ||= uidOf(uid) === trackUid;
    if (!ours) continue;
    const ofPart = targets?.uint(ID.TagChapterUID) || targets?.uint(ID.TagAttachmentUID);
    const keys = keysAt(levelOf(tag), layered && !ofTrack);
    walk(tag, ID.SimpleTag, "", (simple, prefix) => {
      const name = prefix + (simple.text(ID.TagName) ?? "");
      const value = simple.text(ID.TagString);
      if (ofPart || (value === undefined && simple.first(ID.TagBinary))) {
        const why = ofPart ? "belongs to a chapter or an attachment" : "is not text";
        context.note(metadataDropped(`the tag ${quoted(name)} ${why}; dropped it`, simple.offset));
      } else if (value !== undefined && !(ofTrack && STATISTICS.test(name))) {
        checkCount(to.tags.push([keys.get(name) ?? name, value]), context.limits, simple.offset);
      }
      return `${name.slice(0, 255)}/`;
    });
  }
}

/** A UID has 64 bits, which a number cannot hold. */
export function uidOf(uid: Element | undefined): string {
  return uid?.body.subarray(0, 8).join().replace(/^(0,)+/, "") ?? "";
}

/** Takes the chapters that a player shows. Returns the titles of the others. */
export function readChapters(chapters: Element, to: Metadata, context: ReadContext): string[] {
  let chosen: Element | undefined;
  let editions = 0;
  for (const edition of chapters.all(ID.EditionEntry)) {
    if (editions++ === 0 || edition.uint(ID.EditionFlagDefault)) chosen = edition;
  }
  if (!chosen) return [];
  if (editions > 1) {
    const message = "there are several editions of the chapters; kept only the default one";
    context.note(metadataDropped(message, chapters.offset));
  }
  const unseen: string[] = [];
  walk(chosen, ID.ChapterAtom, true, (atom, isInEnabled) => {
    const start = (atom.uint(ID.ChapterTimeStart) ?? 0) / 1e9;
    const title = atom.first(ID.ChapterDisplay)?.text(ID.ChapString) ?? "";
    // Hiding a chapter does not hide those in it, but nothing in a disabled one is played.
    const enabled = isInEnabled && atom.uint(ID.ChapterFlagEnabled) !== 0;
    if (enabled && !atom.uint(ID.ChapterFlagHidden)) to.chapters.push({ start, title });
    else unseen.push(title);
    checkCount(to.chapters.length + unseen.length, context.limits, atom.offset);
    return enabled;
  });
  return unseen;
}

/** Matroska tells what a picture shows by its file's name. */
function pictureType(name: string): number {
  const stated = /^picture-(\d{1,9})-/.exec(name);
  return stated ? Number(stated[1]) : /back/i.test(name) ? BACK_COVER : FRONT_COVER;
}

/** Takes the pictures. Returns the names of the other files. */
export function readAttachments(
  attachments: Element,
  to: Metadata,
  context: ReadContext,
): string[] {
  const others: string[] = [];
  for (const file of attachments.all(ID.AttachedFile)) {
    const name = file.text(ID.FileName) ?? "";
    const data = file.first(ID.FileData)?.body;
    const mime = file.text(ID.FileMediaType) ?? "";
    const description = file.text(ID.FileDescription) ?? "";
    if (data && (/^image\//.test(mime) || /^(cover|picture-)/.test(name) || imageInfo(data))) {
      to.pictures.push({ type: pictureType(name), mime, description, data });
    } else others.push(name);
    checkCount(to.pictures.length + others.length, context.limits, file.offset);
  }
  return others;
}

function attachment({ type, mime, description, data }: PictureFile, uid: number, isCover: boolean) {
  const extension = /^image\/(\w+)$/.exec(mime)?.[1].replace("jpeg", "jpg") ?? "bin";
  return element(ID.AttachedFile, [
    ...description ? [element(ID.FileDescription, description)] : [],
    element(ID.FileName, `${isCover ? "cover" : `picture-${type}-${uid}`}.${extension}`),
    element(ID.FileMediaType, mime || "application/octet-stream"),
    element(ID.FileData, data),
    element(ID.FileUID, uid),
  ]);
}

/**
 * All tags go to the track's level, with names in capitals. That includes the album's, since ffmpeg
 * and MediaInfo would take a TITLE at its own level for a second title of the track.
 */
function trackTag(tags: readonly Tag[]): Uint8Array {
  const simpleTags = tags.map(([key, value]) => {
    const name = element(ID.TagName, nameForKey(KEYS, key) ?? foldKey(key));
    return element(ID.SimpleTag, [name, element(ID.TagString, value)]);
  });
  const targets = element(ID.Targets, [element(ID.TargetTypeValue, TRACK_LEVEL)]);
  return element(ID.Tag, [targets, ...simpleTags]);
}

/** The top-level elements that hold the metadata, each with its ID. */
export function writeMetadata({ tags, chapters, pictures }: Metadata): [number, Uint8Array][] {
  const atoms = chapters.map(({ start, title }, i) => {
    const display = [element(ID.ChapString, title), element(ID.ChapLanguage, "und")];
    return element(ID.ChapterAtom, [
      element(ID.ChapterUID, i + 1),
      element(ID.ChapterTimeStart, Math.round(start * 1e9)),
      ...title ? [element(ID.ChapterDisplay, display)] : [],
    ]);
  });
  const cover = pictures.findIndex(({ type }) => type === FRONT_COVER);
  const files = pictures.map((picture, i) => attachment(picture, i + 1, i === cover));
  const lists: [number, Uint8Array[]][] = [
    [ID.Chapters, atoms.length > 0 ? [element(ID.EditionEntry, atoms)] : []],
    [ID.Attachments, files],
    [ID.Tags, tags.length > 0 ? [trackTag(tags)] : []],
  ];
  return lists.filter(([, list]) => list.length > 0).map(([id, list]) => [id, element(id, list)]);
}

/** Adds the title that a segment or a track states, unless the tags have one. */
export function addTitle(to: Metadata, title: string | undefined): void {
  if (title && tagValue(to, "TITLE") === undefined) to.tags.unshift(["TITLE", title]);
}
