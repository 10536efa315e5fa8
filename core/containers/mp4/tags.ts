// Tags and covers as iTunes stores them, and the rest of `udta`, in both directions.
import { latin1, utf8 } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { quoted } from "../../base/text.ts";
import { foldKey, type Tag, toText } from "../../tags/comments.ts";
import { imageInfo } from "../../tags/image.ts";
import { FRONT_COVER } from "../../tags/picture.ts";
import {
  addFields,
  checkCount,
  isoTime,
  type Metadata,
  metadataDropped,
  nameForKey,
  noMetadata,
  type Note,
  tagValue,
  textOf,
} from "../metadata.ts";
import type { ReadContext } from "../track.ts";
import { code, fields, type Parts } from "../fields.ts";
import { type Box, box } from "./boxes.ts";
import { readNeroList, writeNeroList } from "./chapters.ts";

const TEXT_KEYS = new Map([
  ["©nam", "TITLE"],
  ["©ART", "ARTIST"],
  ["aART", "ALBUMARTIST"],
  ["©alb", "ALBUM"],
  ["©day", "DATE"],
  ["©gen", "GENRE"],
  ["©cmt", "COMMENT"],
  ["©wrt", "COMPOSER"],
  ["©lyr", "LYRICS"],
  ["©grp", "GROUPING"],
  ["©too", "ENCODER"],
  ["cprt", "COPYRIGHT"],
  ["desc", "DESCRIPTION"],
]);
/** Items that hold a number and a total. */
const PAIR_KEYS = new Map([["trkn", "TRACKNUMBER"], ["disk", "DISCNUMBER"]]);
const READ_KEYS = new Map([...TEXT_KEYS, ...PAIR_KEYS, ["tmpo", "BPM"], ["cpil", "COMPILATION"]]);
/** What a `data` box holds. */
const DATA = { implicit: 0, text: 1, utf16: 2, signed: 21, unsigned: 22 } as const;
const IMAGE_TYPES = new Map([["image/gif", 12], ["image/jpeg", 13], ["image/png", 14]]);
const LOCATION_ITEM = "©xyz";
/** English, which is the language that Android gives to a location. */
const LOCATION_LANGUAGE = 0x15c7;
/** MP4's times count from 1904. */
export const SECONDS_TO_1970 = 2_082_844_800;

export type TagContext = Pick<ReadContext, "limits" | "note" | "fault">;

function valueOf(item: string, data: Box): string | undefined {
  const bytes = data.body.subarray(8);
  if (data.flags === DATA.text) return toText(bytes);
  if (data.flags === DATA.utf16) return new TextDecoder("utf-16be").decode(bytes);
  if (PAIR_KEYS.has(item) && bytes.length >= 6) {
    const [number, total] = [data.view.getUint16(10), data.view.getUint16(12)];
    return total > 0 ? `${number}/${total}` : String(number);
  }
  const isNumber = (data.flags === DATA.signed || data.flags === DATA.unsigned) &&
    bytes.length <= 6;
  return isNumber ? String(bytes.reduce((value, byte) => value * 256 + byte, 0)) : undefined;
}

function readItems(meta: Box, to: Metadata, context: TagContext): void {
  // It is a full box in MP4, and a plain one in QuickTime.
  const at = latin1(meta.body.subarray(4, 8)) === "hdlr" ? 0 : 4;
  const keys: string[] = [];
  for (const key of meta.first("keys", at)?.children(8) ?? []) {
    checkCount(keys.push(foldKey(toText(key.body))), context.limits, key.offset);
  }
  for (const item of meta.first("ilst", at)?.children() ?? []) {
    const name = item.type === "----" ? item.first("name")?.body.subarray(4) : undefined;
    const index = code(item.type).reduce((value, byte) => value * 256 + byte, 0);
    const key = name ? toText(name) : READ_KEYS.get(item.type) ?? keys[index - 1] ??
      foldKey(item.type.replace("©", ""));
    for (const data of item.all("data")) {
      const value = valueOf(item.type, data);
      if (item.type === "covr") {
        const image = data.body.subarray(8);
        const mime = imageInfo(image)?.mime ?? "image/";
        to.pictures.push({ type: FRONT_COVER, mime, description: "", data: image });
      } else if (value !== undefined) to.tags.push([key, value]);
      else {context.note(
          metadataDropped(`the tag ${quoted(key)} is not text; dropped it`, item.offset),
        );}
      checkCount(to.tags.length + to.pictures.length, context.limits, data.offset);
    }
  }
}

/** QuickTime's own items: a length, a language, and the text. Phones put the location in one. */
function readPlainItems(udta: Box, to: Metadata): void {
  for (const { type, body, view } of udta.children()) {
    const key = type === LOCATION_ITEM ? "LOCATION" : type[0] === "©" && TEXT_KEYS.get(type);
    if (!key || body.length < 4) continue;
    addFields(to, { [key]: textOf(body.subarray(4, 4 + view.getUint16(0))) });
  }
}

/** 3GPP's `loci` as ISO 6709: a language, a name, a role, and three numbers in 16.16 fixed point. */
function locationOf(loci: Box): string {
  const at = loci.body.indexOf(0, 6) + 2;
  if (at < 2) throw loci.damaged();
  const [east, north, up] = [0, 4, 8].map((field) => (loci.uint(at + field) | 0) / 0x10000);
  const signed = (value: number, width: number) =>
    (value < 0 ? "-" : "+") + Math.abs(value).toFixed(4).padStart(width, "0");
  return `${signed(north, 7)}${signed(east, 8)}${up ? signed(up, 0) : ""}/`;
}

/** Some writers count from 1970 and not from 1904. */
function creationTimeOf(mvhd: Box | undefined): string | undefined {
  const seconds = mvhd?.uint(4, mvhd.wide) ?? 0;
  return isoTime(1000 * (seconds >= SECONDS_TO_1970 ? seconds - SECONDS_TO_1970 : seconds));
}

/** Damage here is no reason to refuse the audio. */
export function readMetadata(moov: Box, context: TagContext): Metadata {
  const metadata = noMetadata();
  const [udta, own] = [moov.first("udta"), moov.first("meta")];
  try {
    for (const meta of [udta?.first("meta"), own]) if (meta) readItems(meta, metadata, context);
    const chpl = udta?.first("chpl");
    if (chpl) metadata.chapters = readNeroList(chpl);
    addFields(metadata, { CREATION_TIME: creationTimeOf(moov.first("mvhd")) });
    if (udta) readPlainItems(udta, metadata);
    const loci = udta?.first("loci");
    if (loci) addFields(metadata, { LOCATION: locationOf(loci) });
  } catch (error) {
    if (!(error instanceof OggError && error.code === "bad-container")) throw error;
    context.fault("junk", error.offset, error.message, "skipped the rest of the tags");
  }
  return metadata;
}

const dataBox = (type: number, bytes: Uint8Array) => box("data", fields(4, type, 0), bytes);

function itemOf([key, value]: Tag): Parts {
  const pair = nameForKey(PAIR_KEYS, key);
  const [, number, total = 0] = /^([1-9]\d{0,3})(?:\/([1-9]\d{0,3}))?$/.exec(value) ?? [];
  if (pair && number) return box(pair, dataBox(DATA.implicit, fields(2, 0, +number, +total, 0)));
  const data = dataBox(DATA.text, utf8(value));
  const name = nameForKey(TEXT_KEYS, key);
  if (name) return box(name, data);
  const mean = box("mean", fields(4, 0), code("com.apple.iTunes"));
  return box("----", mean, box("name", fields(4, 0), utf8(key)), data);
}

/** The `udta` box, or nothing if there is nothing to put in it. */
export function writeMetadata(metadata: Metadata, note: Note): Parts {
  const { tags, pictures, chapters } = metadata;
  const items = tags.flatMap(itemOf);
  const images = pictures.flatMap(({ mime, data }) => dataBox(IMAGE_TYPES.get(mime) ?? 0, data));
  if (pictures.some(({ type, description }) => type !== FRONT_COVER || description !== "")) {
    note(metadataDropped("MP4 has no place for a picture's type or description; kept the image"));
  }
  const list = images.length > 0 ? [...items, ...box("covr", images)] : items;
  const handler = box("hdlr", fields(4, 0, 0), code("mdirappl"), new Uint8Array(9));
  const parts = list.length > 0 ? box("meta", fields(4, 0), handler, box("ilst", list)) : [];
  const location = tagValue(metadata, "LOCATION") ?? "";
  if (/^([+-][\d.]{1,20}){2,3}\/?$/.test(location)) {
    parts.push(
      ...box(LOCATION_ITEM, fields(2, location.length, LOCATION_LANGUAGE), code(location)),
    );
  }
  parts.push(...writeNeroList(chapters));
  return parts.length > 0 ? box("udta", parts) : [];
}
