import { ByteBuffer, EMPTY } from "../base/bytes.ts";
import { abortable } from "../base/task.ts";

/** Bytes that can be read at any position. */
export interface Source {
  /** The length in bytes. */
  size: number;
  /** Reads into the start of `into`, and returns how many bytes came. 0 means the end. */
  read(into: Uint8Array, position: number): number | Promise<number>;
}

/** Bytes in memory, which are then read in place. */
export class MemorySource implements Source {
  readonly bytes: Uint8Array;
  readonly size: number;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.size = bytes.length;
  }

  read(into: Uint8Array, position: number): number {
    const part = this.bytes.subarray(position, position + into.length);
    into.set(part);
    return part.length;
  }
}

/**
 * Fills `into` as far as the source has bytes, however short its reads are. Like the calls that are
 * built on it, it makes a promise only if it has to wait: a promise costs more than a short read.
 */
export function readFully(
  source: Source,
  into: Uint8Array,
  position: number,
  signal?: AbortSignal,
): number | Promise<number> {
  let filled = 0;
  while (filled < into.length) {
    const read = source.read(filled ? into.subarray(filled) : into, position + filled);
    if (typeof read !== "number") return readOn(read, source, into, position, signal, filled);
    if (checkCount(read, into.length - filled) === 0) break;
    filled += read;
  }
  return filled;
}

async function readOn(
  read: number | Promise<number>,
  source: Source,
  into: Uint8Array,
  position: number,
  signal: AbortSignal | undefined,
  filled: number,
): Promise<number> {
  for (;;) {
    const count = checkCount(await abortable(Promise.resolve(read), signal), into.length - filled);
    filled += count;
    if (count === 0 || filled === into.length) return filled;
    read = source.read(into.subarray(filled), position + filled);
  }
}

function checkCount(count: number, most: number): number {
  if (Number.isInteger(count) && count >= 0 && count <= most) return count;
  throw new TypeError(`a Source's read() must return the number of bytes read, not ${count}`);
}

/** The most that is read at once: enough to hide the call, and it stays in the CPU's cache. */
export const MAX_READ_BYTES = 512 << 10;
/** One read, and the 64 KiB that a page across its edge can take. */
export const WINDOW_BYTES = MAX_READ_BYTES + (64 << 10);

/** Remembers one range of a source, so that going over it again or next to it rereads nothing. */
export class SourceWindow {
  readonly source: Source;
  /** Room for pages that lie across reads, kept from one probe or cursor to the next. */
  readonly carry: Record<"probe" | "cursor", ByteBuffer> = {
    probe: new ByteBuffer(true),
    cursor: new ByteBuffer(true),
  };
  /** Stays set after a read that was given up, since that may yet write here. */
  reading = false;
  #bytes = EMPTY;
  #startOffset = 0;
  #endOffset = 0;

  /** `room` has WINDOW_BYTES. Without it, the window makes its own. */
  constructor(source: Source, room: Uint8Array = EMPTY) {
    this.source = source;
    this.#bytes = room;
    if (source instanceof MemorySource) {
      [this.#bytes, this.#endOffset] = [source.bytes, source.size];
    }
  }

  /** How many bytes from `offset` on are held. */
  heldAt(offset: number): number {
    return offset >= this.#startOffset ? Math.max(0, this.#endOffset - offset) : 0;
  }

  /** The range, valid until the next call; shorter only if the source is. At most WINDOW_BYTES. */
  view(from: number, to: number, signal?: AbortSignal): Uint8Array | Promise<Uint8Array> {
    const loading = this.heldAt(from) < to - from ? this.#load(from, to, signal) : undefined;
    return loading ? this.#partAfter(loading, from, to) : this.#part(from, to);
  }

  #part(from: number, to: number): Uint8Array {
    const end = Math.min(to, this.#endOffset);
    return this.#bytes.subarray(from - this.#startOffset, end - this.#startOffset);
  }

  async #partAfter(loading: Promise<void>, from: number, to: number): Promise<Uint8Array> {
    await loading;
    return this.#part(from, to);
  }

  #load(from: number, to: number, signal?: AbortSignal): Promise<void> | undefined {
    if (this.#bytes === EMPTY) {
      this.#bytes = new Uint8Array(Math.min(WINDOW_BYTES, this.source.size));
    }
    const oldStart = this.#startOffset;
    const oldEnd = this.#endOffset;
    const touches = from <= oldEnd && to >= oldStart;
    const fits = touches && from >= oldStart && to - oldStart <= this.#bytes.length;
    const start = fits ? oldStart : from;
    const keptStart = touches ? Math.max(start, oldStart) : start;
    const keptEnd = touches ? Math.min(to, oldEnd) : start;
    if (touches && !fits) {
      this.#bytes.copyWithin(keptStart - start, keptStart - oldStart, keptEnd - oldStart);
    }
    // Nothing counts as held while a read is under way, in case it fails.
    this.#startOffset = this.#endOffset = start;
    this.reading = true;
    if (keptStart > start) return this.#loadAround(keptStart, keptEnd, to, signal);
    const count = this.#read(keptEnd, to, signal);
    if (typeof count !== "number") return this.#holdAfter(keptEnd, count);
    this.#hold(keptEnd + count);
  }

  /** Reads what lies before the bytes that were kept, and then what lies after them. */
  async #loadAround(keptStart: number, keptEnd: number, to: number, signal?: AbortSignal) {
    const end = this.#startOffset + await this.#read(this.#startOffset, keptStart, signal);
    this.#hold(end < keptStart ? end : keptEnd + await this.#read(keptEnd, to, signal));
  }

  #read(from: number, to: number, signal?: AbortSignal): number | Promise<number> {
    const room = this.#bytes.subarray(from - this.#startOffset, to - this.#startOffset);
    return readFully(this.source, room, from, signal);
  }

  async #holdAfter(from: number, count: Promise<number>): Promise<void> {
    this.#hold(from + await count);
  }

  #hold(endOffset: number): void {
    this.#endOffset = endOffset;
    this.reading = false;
  }
}
