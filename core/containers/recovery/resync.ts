// Finding the way again after damage, or where another file begins.
import { hasMagic } from "../../base/bytes.ts";
import { counted, grouped } from "../../base/text.ts";
import type { ReadContext } from "../track.ts";
import type { InputWindow, StartTest } from "../window.ts";

/** Enough to tell the start of a file, a cluster or a fragment. */
export const START_BYTES = 24;
/** How far back a search may begin. A stream has to hold this much. */
const MAX_BACK_BYTES = 16 << 20;

export const beginsWebm = (bytes: Uint8Array, at: number, end: number): boolean => {
  if (bytes[at] !== 0x1a || !hasMagic(bytes, "\x1a\x45\xdf\xa3", at, end)) return false;
  // After the size comes a field of the EBML header, and all their IDs begin alike.
  const field = at + 4 + Math.clz32(bytes[at + 4]) - 23;
  return field < end && bytes[field] === 0x42;
};

export const beginsMp4 = (bytes: Uint8Array, at: number, end: number): boolean =>
  bytes[at + 4] === 0x66 && hasMagic(bytes, "ftyp", at + 4, end) && hasMagic(bytes, "\0\0\0", at);

export const beginsFragment = (bytes: Uint8Array, at: number, end: number): boolean =>
  bytes[at + 4] === 0x6d && hasMagic(bytes, "moof\0\0\0", at + 4, end);

export const beginsCaf = (bytes: Uint8Array, at: number, end: number): boolean =>
  bytes[at] === 0x63 && hasMagic(bytes, "caff\0\x01\0\0desc", at, end);

/** Where a search stopped. */
export interface Found {
  offset: number;
  /** False where the input or the range ended first. */
  isStart: boolean;
  /** Where the zeros begin that lead up to `offset`. */
  zerosOffset: number;
}

/** How a search is bounded. */
interface Search {
  /** It stops before this offset. */
  to?: number;
  /** The test sees at least this many bytes, if there are as many. */
  lookBytes?: number;
  /** A stream is kept from here on, although the search has passed it. */
  keepFrom?: number;
}

/** The first place from `from` on at which `test` holds. */
export async function findStart(
  window: InputWindow,
  test: StartTest,
  from: number,
  { to = Infinity, lookBytes = START_BYTES, keepFrom = Infinity }: Search = {},
): Promise<Found> {
  let [offset, zerosOffset] = [from, from];
  for (let hasMore = true; hasMore && offset < to;) {
    window.keepFrom = Math.min(offset, keepFrom);
    hasMore = await window.load(offset, lookBytes);
    if (!window.holds(offset, 0)) break;
    const { bytes, start, end } = window;
    for (const last = Math.min(to, hasMore ? end - lookBytes + 1 : end); offset < last; offset++) {
      if (test(bytes, offset - start, end - start, offset)) {
        return { offset, isStart: true, zerosOffset };
      }
      if (bytes[offset - start] !== 0) zerosOffset = offset + 1;
    }
  }
  return { offset, isStart: false, zerosOffset };
}

/** The first place in a held range at which `test` holds, or −1. */
export function startWithin(
  window: InputWindow,
  test: StartTest,
  from: number,
  to: number,
): number {
  const { bytes, start, end } = window;
  for (let offset = from; offset < to; offset++) {
    if (test(bytes, offset - start, end - start, offset)) return offset;
  }
  return -1;
}

/**
 * Where to search from after a fault at `offset`. A size that was stated before a cut leads past the
 * start of whatever was written next, so the search begins at `sure`, which was still in order.
 */
export function goBack({ retrace }: ReadContext, sure: number, offset: number): number {
  if (offset - sure > MAX_BACK_BYTES) return offset;
  retrace(Math.max(0, offset - sure), offset);
  return sure;
}

/** Says what the bytes from `start` are, which a search has passed over. `kind` is the container. */
export function skippedCause(kind: string, start: number, found: Omit<Found, "isStart">): string {
  const place = `${counted(found.offset - start, "byte")} at byte ${grouped(start)}`;
  const isBlank = found.zerosOffset <= start + START_BYTES &&
    found.offset - start > 2 * START_BYTES;
  return isBlank
    ? `${place} are zeros, as when power was lost before they were written`
    : `${place} cannot be read as ${kind}`;
}

/** Tells that a file stops short at `offset`, where the input ends or `another` begins. */
export function tellOfCut({ fault }: ReadContext, offset: number, another?: string): void {
  const next = another ? `, where another ${another} begins` : "";
  const cause = `the file is cut off at byte ${grouped(offset)}${next}`;
  fault("truncated", offset, cause, "read all that is there");
}
