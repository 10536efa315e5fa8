import { EMPTY, viewOf } from "../base/bytes.ts";
import { grouped } from "../base/text.ts";

/** The header up to the lacing values (RFC 3533 §6). */
export const HEADER_BYTES = 27;
export const MAX_SEGMENTS = 255;
/** A lacing value of 255 says that the packet goes on. */
export const SEGMENT_BYTES = 255;
/** 27 header bytes, 255 lacing values, 255 segments of 255 bytes (RFC 3533 §6). */
export const MAX_PAGE_BYTES = HEADER_BYTES + MAX_SEGMENTS + MAX_SEGMENTS * SEGMENT_BYTES;
/** "OggS", read as one big-endian word. */
export const CAPTURE_PATTERN = 0x4f676753;

/** Where the header's fields lie. All are little endian. */
export const FIELD = {
  version: 4,
  flags: 5,
  granule: 6,
  serial: 14,
  sequence: 18,
  crc: 22,
  segments: 26,
} as const;

export const FLAG = { continued: 1, bos: 2, eos: 4 } as const;

/** A page, borrowed: the next call to its scanner changes every field. */
export interface Page {
  /** Where the page starts in the input, in bytes. */
  readonly offset: number;
  /** The buffer that holds the page, usually the chunk that was pushed. */
  readonly bytes: Uint8Array;
  /** The page's first byte in `bytes`. The lacing values lie from `start + 27` to `bodyStart`. */
  readonly start: number;
  /** The first byte of packet data in `bytes`. */
  readonly bodyStart: number;
  /** Just past the page's last byte in `bytes`. */
  readonly end: number;
  /** The logical stream that the page belongs to. */
  readonly serial: number;
  /** The page's number within its stream. */
  readonly sequence: number;
  /** The granule position, or -1n where no packet ends. Reading it makes a BigInt. */
  readonly granule: bigint;
  /** Whether the first packet began on an earlier page. */
  readonly continued: boolean;
  /** Whether the page begins its stream. */
  readonly bos: boolean;
  /** Whether the page ends its stream. */
  readonly eos: boolean;
}

/** A granule as two signed words: exact, and no BigInt. */
export interface Granule {
  granuleHigh: number;
  granuleLow: number;
}

/** What the timeline needs of a page, which may be one that has been held back. */
export interface PagePlace extends Granule {
  offset: number;
  sequence: number;
  eos: boolean;
}

/** `a − b`, wrapping at 64 bits. Exact while the difference is below 2^53. */
export function granuleDelta(a: Granule, b: Granule): number {
  const high = (a.granuleHigh - b.granuleHigh) | 0;
  return high * 2 ** 32 + ((a.granuleLow >>> 0) - (b.granuleLow >>> 0));
}

/** Whether the granule is anything but −1, which stands for none. */
export function hasGranule(page: Granule): boolean {
  return (page.granuleHigh & page.granuleLow) !== -1;
}

export function hasZeroGranule(page: Granule): boolean {
  return (page.granuleHigh | page.granuleLow) === 0;
}

export function pageName({ sequence, offset }: { sequence: number; offset: number }): string {
  return `page ${grouped(sequence)} at byte ${grouped(offset)}`;
}

const EMPTY_VIEW = viewOf(EMPTY);

/** The one object through which a scanner shows all its pages. */
export class PageView implements Page, Granule {
  offset = 0;
  bytes = EMPTY;
  start = 0;
  bodyStart = 0;
  end = 0;
  flags = 0;
  serial = 0;
  sequence = 0;
  granuleHigh = 0;
  granuleLow = 0;
  crc = 0;
  /** False for a page that was salvaged although its CRC is wrong. */
  intact = true;
  view: DataView = EMPTY_VIEW;

  /** Reads the header at `start`. */
  load(bytes: Uint8Array, view: DataView, start: number, end: number): void {
    this.bytes = bytes;
    this.view = view;
    this.start = start;
    this.bodyStart = start + HEADER_BYTES + bytes[start + FIELD.segments];
    this.end = end;
    this.flags = bytes[start + FIELD.flags];
    this.granuleLow = view.getInt32(start + FIELD.granule, true);
    this.granuleHigh = view.getInt32(start + FIELD.granule + 4, true);
    this.serial = view.getUint32(start + FIELD.serial, true);
    this.sequence = view.getUint32(start + FIELD.sequence, true);
    this.crc = view.getInt32(start + FIELD.crc, true);
  }

  get granule(): bigint {
    return this.view.getBigInt64(this.start + FIELD.granule, true);
  }

  get continued(): boolean {
    return (this.flags & FLAG.continued) !== 0;
  }

  get bos(): boolean {
    return (this.flags & FLAG.bos) !== 0;
  }

  get eos(): boolean {
    return (this.flags & FLAG.eos) !== 0;
  }

  get segments(): number {
    return this.bodyStart - this.start - HEADER_BYTES;
  }

  get endOffset(): number {
    return this.offset + this.end - this.start;
  }

  /** How many packets end on this page. */
  countPackets(): number {
    let count = 0;
    for (let at = this.start + HEADER_BYTES; at < this.bodyStart; at++) {
      if (this.bytes[at] < SEGMENT_BYTES) count++;
    }
    return count;
  }

  /** The length of the first packet, or of as much of it as lies on this page. */
  firstPacketBytes(): number {
    let length = 0;
    for (let at = this.start + HEADER_BYTES; at < this.bodyStart; at++) {
      length += this.bytes[at];
      if (this.bytes[at] < SEGMENT_BYTES) break;
    }
    return length;
  }
}
