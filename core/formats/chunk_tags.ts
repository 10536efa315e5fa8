// The tags in the chunks of WAV and AIFF, which may lie before or after the samples.
import { hasMagic, latin1, viewOf } from "../base/bytes.ts";
import { textOf } from "../containers/metadata.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import { RANK, type TagCollector } from "./tag_collector.ts";
import { type Chunk, hasPad, visitChunks } from "./chunks.ts";
import { readId3 } from "./id3/reader.ts";
import { readId3v1 } from "./id3/v1.ts";
import { readBext } from "./wav/bext.ts";

/** The keys for the items of WAV's INFO list. Others keep their ids as keys. */
const INFO_KEYS = new Map(Object.entries({
  INAM: "TITLE",
  IART: "ARTIST",
  IPRD: "ALBUM",
  ICMT: "COMMENT",
  ICRD: "DATE",
  IGNR: "GENRE",
  ICOP: "COPYRIGHT",
  IPRT: "TRACKNUMBER",
  ITRK: "TRACKNUMBER",
  ILNG: "LANGUAGE",
  IENG: "ENGINEER",
  ITCH: "ENCODEDBY",
  ISBJ: "SUBJECT",
  IKEY: "KEYWORDS",
}));
/** The keys for AIFF's text chunks. */
const TEXT_KEYS = new Map(Object.entries({
  "NAME": "TITLE",
  "AUTH": "ARTIST",
  "(c) ": "COPYRIGHT",
  "ANNO": "COMMENT",
}));
/** What holds dates, places and descriptions in forms that we do not read. */
const UNREAD = new Map(Object.entries({
  iXML: "the iXML notes",
  axml: "the XML notes",
  _PMX: "the XMP notes",
  cart: "the cart chunk",
  guan: "the GUANO notes",
  APE: "the APE tag",
}));

function readInfoList(list: Uint8Array, isLittle: boolean, tags: TagCollector, offset: number) {
  for (let at = 4; at + 8 <= list.length;) {
    const id = latin1(list.subarray(at, at + 4));
    const end = at + 8 + viewOf(list).getUint32(at + 4, isLittle);
    if (!/^\w[\w ]{3}$/.test(id) || end > list.length) {
      if (list.subarray(at).some(Boolean)) tags.drop("the damaged end of the INFO list", offset);
      return;
    }
    // ISFT names the program that wrote the old file.
    const value = id === "ISFT" ? "" : textOf(list.subarray(at + 8, end));
    tags.add(INFO_KEYS.get(id) ?? id, value, offset, RANK.text);
    const isOdd = (end - at) % 2 === 1;
    at = end + Number(list[end] === 0 || (isOdd && hasPad(list.subarray(end), isLittle)));
  }
}

/** AIFF's comments. Each has a time, a marker, a length and a text that is padded to an even one. */
function readComments(chunk: Uint8Array, tags: TagCollector, offset: number): void {
  for (let at = 2; at + 8 <= chunk.length;) {
    const size = viewOf(chunk).getUint16(at + 6);
    const text = textOf(chunk.subarray(at + 8, at + 8 + size));
    // These name the program that wrote the old file.
    if (!/^(Processed by SoX$|Creator: )/.test(text)) tags.add("COMMENT", text, offset, RANK.text);
    at += 8 + size + size % 2;
  }
}

/** Takes the tags from a chunk whose header has been read. It leaves other chunks unread. */
export async function readTagChunk(
  reader: ByteReader,
  { name, size, isLittle }: Chunk,
  tags: TagCollector,
): Promise<void> {
  const { offset } = reader;
  const key = TEXT_KEYS.get(name);
  if (key) tags.add(key, textOf(await tags.read(reader, size)), offset, RANK.text);
  else if (/^id3 $/i.test(name)) readId3(await tags.read(reader, size), tags, offset);
  else if (name === "ID3v1") readId3v1(await tags.read(reader, size), tags, offset);
  else if (name === "bext") readBext(await tags.read(reader, size), tags, offset);
  else if (name === "COMT") readComments(await tags.read(reader, size), tags, offset);
  else if (UNREAD.has(name)) tags.drop(UNREAD.get(name)!, offset);
  else if (name === "LIST" && hasMagic(await reader.peek(4), "INFO")) {
    readInfoList(await tags.read(reader, size), isLittle, tags, offset);
  }
}

const PIPE_ADVICE = ", since a pipe gives them too late. Read it from a file to keep them";

/** On a pipe, warns if the chunks that are left hold tags. */
export async function warnOfLateTags(reader: ByteReader, isLittle: boolean, tags: TagCollector) {
  const [{ offset }, late] = [reader, tags.apart()];
  await visitChunks(reader, isLittle, async (chunk) => {
    if (chunk.name === "CHAN") tags.drop("the speakers after the samples", offset, PIPE_ADVICE);
    else await readTagChunk(reader, chunk, late);
  });
  if (late.hasMetAny) tags.drop("the tags after the samples", offset, PIPE_ADVICE);
}

/** On a pipe that is not read to its end, warns of the chunks that its size announces. */
export function warnOfUnreadChunks(dataEnd: number, fileEnd: number, tags: TagCollector): void {
  if (fileEnd > dataEnd + 8) tags.drop("any tags after the samples", dataEnd, PIPE_ADVICE);
}
