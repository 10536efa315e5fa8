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

/** Fills `into` as far as the source has bytes, however short its reads are. */
export async function readFully(
  source: Source,
  into: Uint8Array,
  position: number,
  signal?: AbortSignal,
): Promise<number> {
  let filled = 0;
  while (filled < into.length) {
    const read = source.read(filled ? into.subarray(filled) : into, position + filled);
    const count = typeof read === "number" ? read : await abortable(Promise.resolve(read), signal);
    if (!(Number.isInteger(count) && count >= 0 && count <= into.length - filled)) {
      throw new TypeError(`a Source's read() must return the number of bytes read, not ${count}`);
    }
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** The most that is read at once: enough to hide the call, and it stays in the CPU's cache. */
export const MAX_READ_BYTES = 256 << 10;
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
  async view(from: number, to: number, signal?: AbortSignal): Promise<Uint8Array> {
    if (this.heldAt(from) < to - from) await this.#load(from, to, signal);
    const end = Math.min(to, this.#endOffset);
    return this.#bytes.subarray(from - this.#startOffset, end - this.#startOffset);
  }

  async #load(from: number, to: number, signal?: AbortSignal): Promise<void> {
    if (this.#bytes === EMPTY) {
      this.#bytes = new Uint8Array(Math.min(WINDOW_BYTES, this.source.size));
    }
    const bytes = this.#bytes;
    const [oldStart, oldEnd] = [this.#startOffset, this.#endOffset];
    const touches = from <= oldEnd && to >= oldStart;
    const fits = touches && from >= oldStart && to - oldStart <= bytes.length;
    const start = fits ? oldStart : from;
    const keptStart = touches ? Math.max(start, oldStart) : to;
    const keptEnd = touches ? Math.min(to, oldEnd) : to;
    if (touches && !fits) {
      bytes.copyWithin(keptStart - start, keptStart - oldStart, keptEnd - oldStart);
    }
    // Nothing counts as held while a read is under way, in case it fails.
    this.#startOffset = this.#endOffset = start;
    this.reading = true;
    let end = start +
      await readFully(this.source, bytes.subarray(0, keptStart - start), start, signal);
    if (end === keptStart) {
      const rest = bytes.subarray(keptEnd - start, to - start);
      end = keptEnd + await readFully(this.source, rest, keptEnd, signal);
    }
    this.#endOffset = end;
    this.reading = false;
  }
}
