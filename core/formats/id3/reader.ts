// ID3v2.2 to 2.4, to comments.
import { hasMagic, latin1, utf8, viewOf } from "../../base/bytes.ts";
import { checkCount } from "../../containers/metadata.ts";
import { foldKey, isValidKey, type Tag, toText } from "../../tags/comments.ts";
import { imageInfo } from "../../tags/image.ts";
import { RANK, type TagCollector } from "../tag_collector.ts";
import { genresIn } from "./genres.ts";
import { TEXT_FRAMES } from "./text_frames.ts";

/** The table of contents, and what describes the old file: its writer, length and size. */
const STALE_FRAMES = /^(CTOC|TSSE?|TLEN?|TSIZ?)$/;

interface Frame {
  id: string;
  /** Undefined if it is compressed or encrypted. */
  body: Uint8Array | undefined;
}

function sizeAt(bytes: Uint8Array, at: number, length: number, base: number): number {
  return bytes.subarray(at, at + length).reduce((size, byte) => size * base + byte, 0);
}

/** Removes the zero that was put after each 0xFF. */
function resynchronised(bytes: Uint8Array): Uint8Array {
  return bytes.filter((byte, at) => byte !== 0 || bytes[at - 1] !== 0xff);
}

/** The frames, and whether nothing but padding follows them. `base` is that of a size's bytes. */
function framesOf(bytes: Uint8Array, version: number, base: number, isUnsynchronised = false) {
  const [idBytes, headerBytes] = version === 2 ? [3, 6] : [4, 10];
  const frames: Frame[] = [];
  let at = 0;
  while (at + headerBytes <= bytes.length) {
    const id = latin1(bytes.subarray(at, at + idBytes));
    const end = at + headerBytes + sizeAt(bytes, at + idBytes, idBytes, base);
    if (!/^[A-Z][A-Z\d]+$/.test(id) || end > bytes.length) break;
    const flags = version === 2 ? 0 : bytes[at + 9];
    let body = bytes.subarray(at + headerBytes, at = end);
    if (version === 4 && (isUnsynchronised || flags & 2)) body = resynchronised(body);
    // A group's number, and in 2.4 the length, come before the content.
    const extraBytes = version === 4 ? (flags >> 6 & 1) + 4 * (flags & 1) : flags >> 5 & 1;
    const isOpaque = flags & (version === 4 ? 0x0c : 0xc0);
    frames.push({ id, body: isOpaque ? undefined : body.subarray(extraBytes) });
  }
  return { frames, complete: bytes.subarray(at).every((byte) => byte === 0) };
}

/** Reads a frame's fields in order. */
class Fields {
  rest: Uint8Array;
  readonly #encoding: number;

  constructor(body: Uint8Array) {
    this.#encoding = body[0];
    this.rest = body.subarray(1);
  }

  bytes(count: number): Uint8Array {
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(count);
    return taken;
  }

  /** Text up to its NUL. Encodings 1 and 2 are UTF-16, with a byte order mark or big endian. */
  text(encoding = this.#encoding): string {
    const { rest } = this;
    const unit = encoding === 1 || encoding === 2 ? 2 : 1;
    let end = 0;
    while (end < rest.length && (rest[end] !== 0 || rest[end + unit - 1] !== 0)) end += unit;
    const bytes = this.bytes(end + unit).subarray(0, end);
    if (unit === 1) return toText(bytes);
    const isBig = encoding === 2 || hasMagic(bytes, "\xfe\xff");
    return new TextDecoder("utf-16le").decode(isBig ? bytes.map((_, i) => bytes[i ^ 1]) : bytes);
  }

  *texts(): Generator<string> {
    while (this.rest.length > 0) yield this.text();
  }
}

function addChapter(body: Uint8Array, version: number, tags: TagCollector, offset: number): void {
  // After the element's id come two times in milliseconds, two offsets, and frames of its own.
  const at = body.indexOf(0) + 1;
  if (at === 0 || at + 16 > body.length) return tags.drop("a damaged chapter", offset);
  const start = viewOf(body).getUint32(at) / 1000;
  const chapter = { start, title: "", fields: [] as Tag[] };
  for (const frame of framesOf(body.subarray(at + 16), version, version === 4 ? 128 : 256).frames) {
    const fields = frame.body && new Fields(frame.body);
    const key = frame.id === "TXXX" ? foldKey(fields?.text() ?? "") : "";
    if (fields && frame.id === "TIT2") chapter.title = fields.text();
    else if (fields && frame.id === "WXXX") {
      fields.text();
      chapter.fields.push(["URL", fields.text(0)]);
    } else if (fields && isValidKey(key) && !/^(\d|NAME$)/.test(key)) {
      // Such a key follows the chapter's number, and must not change it or pass for the title.
      chapter.fields.push([key, fields.text()]);
    } else tags.drop(`a chapter's ID3 frame ${frame.id}`, offset);
  }
  checkCount(chapter.fields.length, tags.limits, offset);
  tags.addChapter(chapter, offset);
}

function addFrame({ id, body }: Frame, version: number, tags: TagCollector, offset: number): void {
  if (STALE_FRAMES.test(id)) return;
  if (!body) return tags.drop(`the ID3 frame ${id}, which is compressed or encrypted`, offset);
  const fields = new Fields(body);
  const addAll = (key: string) => {
    for (const value of fields.texts()) tags.add(key, value, offset, RANK.id3);
  };
  if (/^TXXX?$/.test(id)) addAll(fields.text());
  else if (/^TCON?$/.test(id)) {
    for (const value of fields.texts()) {
      for (const genre of genresIn(value)) tags.add("GENRE", genre, offset, RANK.id3);
    }
  } else if (id[0] === "T") {
    addAll(TEXT_FRAMES.find(([, ids]) => ids.split(" ").includes(id))?.[0] ?? id);
  } else if (/^(COMM?|USLT|ULT)$/.test(id)) {
    fields.bytes(3);
    // iTunes keeps numbers of its own in comments with such descriptions.
    const description = fields.text();
    addAll(description.startsWith("iTun") ? description : id[0] === "C" ? "COMMENT" : "LYRICS");
  } else if (/^A?PIC$/.test(id)) {
    const stated = version === 2 ? `image/${latin1(fields.bytes(3))}` : fields.text(0);
    const [[type], description, data] = [fields.bytes(1), fields.text(), fields.rest];
    const picture = { type, mime: imageInfo(data)?.mime ?? stated, description, data };
    tags.addPicture(data.length > 0 ? picture : undefined, offset, RANK.id3);
  } else if (/^WXXX?$/.test(id)) {
    tags.add(fields.text() || "WEBSITE", fields.text(0), offset, RANK.id3);
  } else if (id[0] === "W") tags.add(id, toText(body).split("\0")[0], offset, RANK.id3);
  else if (id === "CHAP") addChapter(body, version, tags, offset);
  else tags.drop(`the ID3 frame ${id}`, offset);
}

/** Before 2.4, the year, DDMM and HHMM have a frame each. This makes one date of them. */
function withWholeDate(frames: Frame[]): Frame[] {
  const [year, day, time] = [/^TYER?$/, /^TDAT?$/, /^TIME?$/].map((ids) => {
    const frame = frames.find(({ id }) => ids.test(id));
    const digits = frame?.body && /^(\d\d)(\d\d)$/.exec(new Fields(frame.body).text());
    return !digits ? undefined : { frame, first: digits[1], second: digits[2] };
  });
  if (!year || !day) return frames;
  const date = `${year.first}${year.second}-${day.second}-${day.first}` +
    (time ? `T${time.first}:${time.second}` : "");
  return frames.filter((frame) => frame !== day.frame && frame !== time?.frame)
    .map((frame) => frame === year.frame ? { ...frame, body: utf8(`\0${date}`) } : frame);
}

/** Adds what a whole ID3v2 tag holds. */
export function readId3(tag: Uint8Array, tags: TagCollector, offset: number): void {
  if (!hasMagic(tag, "ID3")) return;
  const [version, flags] = [tag[3], tag[5]];
  const isExtended = (flags & 0x40) !== 0;
  // In 2.2 that flag stands for a compression that was never defined.
  if (!(version === 3 || version === 4 || version === 2 && !isExtended)) {
    return tags.drop("an ID3 tag of an unknown kind", offset);
  }
  let body = tag.subarray(10, 10 + sizeAt(tag, 6, 4, 128));
  const isUnsynchronised = (flags & 0x80) !== 0;
  if (isUnsynchronised && version < 4) body = resynchronised(body);
  if (isExtended) {
    body = body.subarray(version === 4 ? sizeAt(body, 0, 4, 128) : 4 + sizeAt(body, 0, 4, 256));
  }
  // Some writers of 2.4 kept the plain sizes of 2.3.
  const readings = (version === 4 ? [128, 256] : [256])
    .map((base) => framesOf(body, version, base, isUnsynchronised));
  const { frames, complete } = readings.find(({ complete }) => complete) ?? readings[0];
  for (const frame of withWholeDate(frames)) addFrame(frame, version, tags, offset);
  if (!complete) tags.drop("the damaged end of the ID3 tag", offset);
}
