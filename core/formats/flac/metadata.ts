// The metadata blocks at the start of FLAC (RFC 9639 §8).
import { concat, toBase64, utf8, viewOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import type { ByteReader } from "../../io/byte_reader.ts";
import { parseComments } from "../../tags/comments.ts";
import { parsePicture } from "../../tags/picture.ts";
import type { TagCollector } from "../tag_collector.ts";

const BLOCK = { streamInfo: 0, comments: 4, cueSheet: 5, picture: 6 } as const;
const STREAM_INFO_BYTES = 34;
const LAST_BLOCK = 0x80;

/** What samples are. Each frame may state its own. */
export interface Shape {
  sampleRate: number;
  channels: number;
  bits: number;
}

export interface StreamInfo extends Shape {
  maxBlockFrames: number;
  /** 0 where the writer did not know. */
  totalFrames: number;
  /** The start of a stream like this one with no length and no other block, for a decoder. */
  header: Uint8Array;
}

function parseStreamInfo(block: Uint8Array, offset: number): StreamInfo {
  const view = viewOf(block);
  const word = view.getUint32(10);
  const [sampleRate, channels, bits] = [word >>> 12, (word >> 9 & 7) + 1, (word >> 4 & 31) + 1];
  if (sampleRate === 0 || bits < 4) {
    throw new OggError(
      "bad-flac",
      `the FLAC file states ${sampleRate} Hz and ${bits} bits`,
      offset,
    );
  }
  const header = concat([utf8("fLaC"), Uint8Array.of(LAST_BLOCK, 0, 0, STREAM_INFO_BYTES), block]);
  // libFLAC would stop at a length that is too short.
  header[21] &= 0xf0;
  header.fill(0, 22);
  const totalFrames = (word & 15) * 2 ** 32 + view.getUint32(14);
  return { sampleRate, channels, bits, maxBlockFrames: view.getUint16(2), totalFrames, header };
}

export function isSameShape(a: Shape, b: Shape): boolean {
  return a.sampleRate === b.sampleRate && a.channels === b.channels && a.bits === b.bits;
}

/** The details of a stream that goes on with frames like `first`. */
export function reshaped(
  info: StreamInfo,
  first: Shape & { frames: number; isVariable: boolean },
): StreamInfo {
  const { sampleRate, channels, bits, frames, isVariable } = first;
  const header = info.header.slice();
  const view = viewOf(header);
  // libFLAC finds a frame's time from its number and these sizes of blocks.
  const maxBlockFrames = isVariable ? 0xffff : frames;
  view.setUint16(8, isVariable ? 16 : frames);
  view.setUint16(10, maxBlockFrames);
  view.setUint32(18, sampleRate << 12 | channels - 1 << 9 | bits - 1 << 4);
  return { ...info, sampleRate, channels, bits, maxBlockFrames, header };
}

function readComments(block: Uint8Array, tags: TagCollector, offset: number): void {
  const { comments, complete } = parseComments(block, Infinity)!;
  for (const entry of comments.entries) {
    if (entry.indexOf(0x3d) > 0) tags.addEntry(entry, offset);
    else tags.drop("a comment that has no key", offset);
  }
  if (!complete) tags.drop("the damaged end of the comments", offset);
}

/** Reads from the magic up to the first frame. */
export async function readMetadata(reader: ByteReader, tags: TagCollector): Promise<StreamInfo> {
  await reader.skip(4);
  let info: StreamInfo | undefined;
  // No block's header begins with all ones, and every frame does.
  for (let isLast = false; !isLast && (await reader.peek(1))[0] !== 0xff;) {
    const { offset } = reader;
    const head = await reader.read(4);
    const [type, size] = [head[0] & ~LAST_BLOCK, head[1] << 16 | head[2] << 8 | head[3]];
    isLast = head[0] >= LAST_BLOCK;
    const isWanted = !info || type === BLOCK.comments || type === BLOCK.picture;
    const block = isWanted ? await tags.read(reader, size) : void await reader.skip(size);
    if (reader.offset < offset + 4 + size) {
      throw new OggError("bad-flac", "the FLAC file ends within its metadata", offset);
    }
    if (!block) {
      if (type === BLOCK.cueSheet) tags.drop("the cue sheet", offset);
    } else if (!info) {
      if (type !== BLOCK.streamInfo || size !== STREAM_INFO_BYTES) break;
      info = parseStreamInfo(block, offset);
    } else if (type === BLOCK.comments) readComments(block, tags, offset);
    else tags.addPicture(parsePicture(toBase64(block)), offset);
  }
  if (info) return info;
  throw new OggError("bad-flac", "the FLAC file does not begin with its stream's details", 4);
}
