// Walking and loading the boxes at the top of an MP4.
import type { ReadContext } from "../track.ts";
import type { InputWindow, Span } from "../window.ts";
import { Box, type BoxHeader, MAX_HEADER_BYTES, readHeader } from "./boxes.ts";
import { SIZES_HEADER_BYTES } from "./sample_table.ts";

const PATH_TO_SIZES = ["trak", "mdia", "minf", "stbl", "stsz"];
/** No writer puts more boxes than this between two that matter. */
export const MAX_SEARCHED_BOXES = 256;
/** A box of any other type is believed only if it is small. */
const KNOWN_TYPES = ["mdat", "moov", "moof", "mfra", "sidx", "meta", "uuid", "free", "skip"];
const MAX_MINOR_BYTES = 8 << 20;

export type PlacedHeader = BoxHeader & { offset: number };

/**
 * The first top-level box of one of these types from `offset` on, or else where the boxes stop. They
 * stop where another file begins, and after `most` of them.
 */
export async function findBox(
  { window }: Pick<ReadContext, "window">,
  offset: number,
  types: readonly string[],
  most = Infinity,
): Promise<PlacedHeader | number> {
  for (; offset < Infinity && most > 0; most--) {
    const header = readHeader(await window.peek(offset, MAX_HEADER_BYTES));
    if (!header || !/^[\x20-\x7e]{4}$/.test(header.type)) break;
    if (types.includes(header.type)) return { ...header, offset };
    // Text in a packet or a tag can pass for a type, but hardly with a size as small as a box's.
    if (header.type === "ftyp") break;
    if (header.size > MAX_MINOR_BYTES && !KNOWN_TYPES.includes(header.type)) break;
    offset += header.size;
  }
  return offset;
}

/** The long tables of sizes in a range of boxes, at the end of `path`. */
async function longTables(
  window: InputWindow,
  { start, end }: Span,
  path = PATH_TO_SIZES,
): Promise<Span[]> {
  if (!window.longTable(start, end - start)) return [];
  if (path.length === 0) return [{ start, end }];
  const found: Span[] = [];
  for (let at = start, left = MAX_SEARCHED_BOXES; at < end && left > 0; left--) {
    const header = readHeader(await window.peek(at, MAX_HEADER_BYTES));
    if (!header || at + header.size > end) break;
    const skipped = header.length + (path.length === 1 ? SIZES_HEADER_BYTES : 0);
    const inside = { start: at + skipped, end: at += header.size };
    if (header.type === path[0]) found.push(...await longTables(window, inside, path.slice(1)));
  }
  return found;
}

export async function loadBox(
  context: Pick<ReadContext, "window" | "limits">,
  header: PlacedHeader,
): Promise<Box | undefined> {
  const { window, limits } = context;
  const start = header.offset + header.length;
  const end = header.size === Infinity ? window.size : header.offset + header.size;
  const unread = header.type === "moov" ? await longTables(window, { start, end }) : [];
  const body = await window.copy(start, end - start, unread);
  return body && new Box(header.type, body, start, limits);
}
