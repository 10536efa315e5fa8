// ID3v1 and 1.1: the last 128 bytes of a file.
import { hasMagic } from "../../base/bytes.ts";
import { keyOf, type Tag, toText } from "../../tags/comments.ts";
import type { FormatInput } from "../format.ts";
import { RANK, type TagCollector } from "../tag_collector.ts";
import { genreName } from "./genres.ts";

export const ID3V1_BYTES = 128;

/** Where each text begins and ends. */
const TEXTS = {
  TITLE: [3, 33],
  ARTIST: [33, 63],
  ALBUM: [63, 93],
  DATE: [93, 97],
  COMMENT: [97, 127],
};

function tagsOf(tag: Uint8Array): Tag[] {
  if (tag.length !== ID3V1_BYTES || !hasMagic(tag, "TAG")) return [];
  const all = Object.entries(TEXTS).map(([key, [start, end]]): Tag => {
    const field = tag.subarray(start, end);
    const length = field.includes(0) ? field.indexOf(0) : field.length;
    return [key, toText(field.subarray(0, length)).trimEnd()];
  });
  // Version 1.1 takes the comment's last two bytes for a zero and the track's number.
  if (tag[125] === 0 && tag[126] !== 0) all.push(["TRACKNUMBER", String(tag[126])]);
  all.push(["GENRE", genreName(tag[127]) ?? ""]);
  return all.filter(([, value]) => value !== "");
}

/** Adds what an ID3v1 tag holds, for the keys that no other tag has. */
export function readId3v1(tag: Uint8Array, tags: TagCollector, offset: number): void {
  for (const [key, value] of tagsOf(tag)) tags.add(key, value, offset, RANK.fallback);
}

/** Does so for the tag at a file's end, if it has one. A pipe's end cannot be read first. */
export async function readId3v1AtEnd({ file, tags }: FormatInput): Promise<void> {
  if (!file || file.size < ID3V1_BYTES) return;
  const offset = file.size - ID3V1_BYTES;
  readId3v1(await file.readerAt(offset).read(ID3V1_BYTES), tags, offset);
}

/** Warns if the tag at a pipe's end, which comes after its audio, would have added anything. */
export function missId3v1(tag: Uint8Array, tags: TagCollector, offset: number): void {
  const known = new Set(tags.entries().map(keyOf));
  if (tagsOf(tag).every(([key]) => known.has(key))) return;
  tags.drop("the ID3v1 tag", offset, ", which comes too late in a stream");
}
