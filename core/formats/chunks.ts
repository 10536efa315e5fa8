// The walk over the chunks of WAV and AIFF, and over the tags that taggers put after the last one.
import { latin1, viewOf } from "../base/bytes.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import { id3Bytes } from "../ogg/sync.ts";
import { ID3V1_BYTES } from "./id3/v1.ts";

export interface Chunk {
  /** A tag that is no chunk is called "ID3 ", "ID3v1" or "APE". */
  name: string;
  size: number;
  isLittle: boolean;
}

/** A chunk's header, and the pad byte that may come before it. */
export const PAD_LOOK_BYTES = 9;
const USUAL_NAME = /^(data|fmt |fact|LIST|JUNK|bext|iXML|cue |id3 |COMM|SSND|ID3|TAG|APET)/;
const APE_HEADER_BYTES = 32;

/**
 * Whether a pad byte comes first in `bytes`, which follow a chunk of an odd size. It should be a
 * zero, but Sound Forge leaves any value there, and some writers forget it.
 */
export function hasPad(bytes: Uint8Array, isLittle: boolean): boolean {
  const text = latin1(bytes.subarray(0, PAD_LOOK_BYTES));
  if (USUAL_NAME.test(text)) return false;
  // A header has a name, and a size whose highest byte is small.
  const isHeaderAt = (at: number) =>
    /^[!-~][ -~]{3}..../s.test(text.slice(at)) && bytes[at + (isLittle ? 7 : 4)] < 16;
  return USUAL_NAME.test(text.slice(1)) || isHeaderAt(1) || !isHeaderAt(0);
}

/** Passes over the pad byte of a chunk of `size` bytes that has just ended. */
export async function skipPad(reader: ByteReader, size: number, isLittle: boolean): Promise<void> {
  if (size % 2 === 1 && hasPad(await reader.peek(PAD_LOOK_BYTES), isLittle)) await reader.skip(1);
}

/** The tag that begins here, if one does. It has no chunk's header. */
async function bareTag(reader: ByteReader): Promise<Omit<Chunk, "isLittle"> | undefined> {
  const start = latin1(await reader.peek(8));
  if (start.startsWith("ID3") && start.charCodeAt(3) <= 4) {
    const size = id3Bytes(await reader.peek(10), 0);
    if (size > 0) return { name: "ID3 ", size };
  } else if (start === "APETAGEX") {
    const header = await reader.peek(APE_HEADER_BYTES);
    if (header.length < APE_HEADER_BYTES) return;
    return { name: "APE", size: APE_HEADER_BYTES + viewOf(header).getUint32(12, true) };
  } else if (start.startsWith("TAG")) {
    const { length } = await reader.peek(ID3V1_BYTES + 1);
    if (length === ID3V1_BYTES) return { name: "ID3v1", size: length };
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
    const tag = await bareTag(reader);
    const header = await reader.read(tag ? 0 : 8);
    const name = tag?.name ?? latin1(header.subarray(0, 4));
    if (!tag && (header.length < 8 || !/^[ -~]{4}$/.test(name))) return;
    const size = tag?.size ?? viewOf(header).getUint32(4, isLittle);
    if (name === last) return size;
    const end = reader.offset + size;
    await visit({ name, size, isLittle });
    await reader.skip(end - reader.offset);
    if (!tag) await skipPad(reader, size, isLittle);
  }
}
