// The tags in the chunks of WAV and AIFF, which may lie before or after the samples.
import { hasMagic, latin1, viewOf } from "../base/bytes.ts";
import { textOf } from "../containers/metadata.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import { RANK, type TagCollector } from "./tag_collector.ts";
import { readId3 } from "./id3/reader.ts";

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
    // An odd item is padded with a zero, which some writers forget.
    at = end + (list[end] === 0 ? 1 : 0);
  }
}

export interface Chunk {
  name: string;
  size: number;
  isLittle: boolean;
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
  else if (name === "LIST" && hasMagic(await reader.peek(4), "INFO")) {
    readInfoList(await tags.read(reader, size), isLittle, tags, offset);
  }
}

/**
 * Visits the chunks from here on, as far as they look like chunks. It stops after the header of one
 * named `last`, and returns that one's size.
 */
export async function visitChunks(
  reader: ByteReader,
  isLittle: boolean,
  visit: (chunk: Chunk) => Promise<void>,
  last?: string,
): Promise<number | undefined> {
  for (;;) {
    if ((await reader.peek(1))[0] === 0) await reader.skip(1);
    const header = await reader.read(8);
    const name = latin1(header.subarray(0, 4));
    if (header.length < 8 || !/^[ -~]{4}$/.test(name)) return;
    const size = viewOf(header).getUint32(4, isLittle);
    if (name === last) return size;
    const end = reader.offset + size;
    await visit({ name, size, isLittle });
    await reader.skip(end - reader.offset);
  }
}

const PIPE_ADVICE = ", since a pipe gives them too late. Read it from a file to keep them";

/** On a pipe, warns if the chunks that are left hold tags. */
export async function warnOfLateTags(reader: ByteReader, isLittle: boolean, tags: TagCollector) {
  const [{ offset }, late] = [reader, tags.apart()];
  await visitChunks(reader, isLittle, (chunk) => readTagChunk(reader, chunk, late));
  if (late.entries().length > 0) tags.drop("the tags after the samples", offset, PIPE_ADVICE);
}

/** On a pipe that is not read to its end, warns of the chunks that its size announces. */
export function warnOfUnreadChunks(dataEnd: number, fileEnd: number, tags: TagCollector): void {
  if (fileEnd > dataEnd + 8) tags.drop("any tags after the samples", dataEnd, PIPE_ADVICE);
}
