import { ByteBuffer, copyOf, EMPTY } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { ByteReader } from "../io/byte_reader.ts";
import { type Bytes, feedOf, isSeekable } from "../io/feed.ts";
import { MAX_READ_BYTES, readFully, type Source } from "../io/source.ts";
import { MAX_HELD_TABLE_BYTES, SlicedTable } from "./sliced_table.ts";

const MIN_READ_BYTES = 4096;
/** The most that one array can be relied on to hold. */
const MAX_INDEX_BYTES = 2 ** 31 - 1;
/** The most of a stream that is kept behind the place that is being read. */
const MAX_KEPT_BYTES = 64 << 20;

/** Saves the chunks of a stream, so that they can be read anywhere. */
export type Save = (chunks: AsyncIterable<Uint8Array>) => Promise<Source>;

/** Whether something begins at `at` in `bytes`, which end at `end`. That is `offset` in the input. */
export type StartTest = (bytes: Uint8Array, at: number, end: number, offset: number) => boolean;

export interface Span {
  start: number;
  end: number;
}

function outOfOrder(offset: number): OggError {
  const message = "the audio is stored out of order, so it can be read only from a file";
  return new OggError("bad-container", message, offset);
}

/**
 * The part of an input that a parser is looking at. A source can be loaded anywhere, and a stream
 * only further on. Room is made for bytes that exist, never for those that a file only promises.
 */
export class InputWindow {
  /** `bytes[0]` lies at `start` in the input, and what is held reaches up to `end`. */
  bytes: Uint8Array = EMPTY;
  start = 0;
  end = 0;
  /** The input's length. A stream's is `Infinity` until it has ended. */
  size: number;
  /** From where a stream is kept, so that a parser can go back there. */
  keepFrom = 0;
  source: Source | undefined;
  readonly #reader: ByteReader | undefined;
  readonly #monitor: TaskMonitor;
  readonly #signal: AbortSignal | undefined;
  readonly #held = new ByteBuffer();
  #aheadBytes = MIN_READ_BYTES;

  constructor(input: Bytes, { signal }: TaskOptions) {
    this.source = isSeekable(input) ? input : undefined;
    this.#reader = this.source ? undefined : new ByteReader(feedOf(input, { signal }));
    this.#monitor = new TaskMonitor({ signal });
    this.#signal = signal;
    this.size = this.source?.size ?? Infinity;
  }

  holds(offset: number, count: number): boolean {
    return offset >= this.start && offset + count <= this.end;
  }

  /** Loads a range, or as much of it as there is. Returns whether all of it is held. */
  async load(offset: number, count: number): Promise<boolean> {
    if (this.holds(offset, count)) return true;
    if (offset > this.size) return false;
    try {
      if (this.source) await this.#read(this.source, offset, count);
      else await this.#receive(this.#reader!, offset, count);
    } finally {
      this.bytes = this.#held.bytes;
      this.end = this.start + this.#held.length;
    }
    return this.holds(offset, count);
  }

  /** A short range, valid until the next load. It is shorter at the end of the input. */
  async peek(offset: number, count: number): Promise<Uint8Array> {
    await this.load(offset, count);
    if (!this.holds(offset, 0)) return EMPTY;
    const end = Math.min(offset + count, this.end);
    return this.bytes.subarray(offset - this.start, end - this.start);
  }

  /**
   * A range in an array of its own, or undefined if the input ends before it does. The `unread`
   * parts of it, which are in order, may be left as zeros, and then take no memory.
   */
  async copy(offset: number, count: number, unread: Span[] = []): Promise<Uint8Array | undefined> {
    if (offset + count > this.size || count > MAX_INDEX_BYTES) return undefined;
    if (this.source && count > MAX_READ_BYTES) {
      const bytes = new Uint8Array(count);
      let from = offset;
      for (const { start, end } of [...unread, { start: offset + count, end: Infinity }]) {
        const room = bytes.subarray(from - offset, start - offset);
        if (await readFully(this.source, room, from, this.#signal) < room.length) return undefined;
        from = end;
      }
      return bytes;
    }
    if (!await this.load(offset, count)) return undefined;
    return copyOf(this.bytes, offset - this.start, offset - this.start + count);
  }

  /** A table that is read from the source as it is needed, or undefined if it should be held. */
  longTable(offset: number, count: number): SlicedTable | undefined {
    if (!this.source || count <= MAX_HELD_TABLE_BYTES) return undefined;
    return new SlicedTable(this.source, offset, count, this.#signal);
  }

  /** Makes a source of a stream, from `offset` on. Offsets stay those of the whole input. */
  async saveFrom(offset: number, save: Save): Promise<void> {
    if (this.start > offset) throw outOfOrder(this.start);
    const saved = await save(this.#restFrom(offset));
    this.size = offset + saved.size;
    this.source = offset === 0
      ? saved
      : { size: this.size, read: (into, position) => saved.read(into, position - offset) };
    this.#held.length = this.start = this.end = 0;
  }

  async *#restFrom(offset: number): AsyncGenerator<Uint8Array> {
    yield this.#held.view().subarray(offset - this.start);
    for (let part; (part = await this.#reader!.readUnits(1, Infinity)).length > 0;) yield part;
  }

  #dropBefore(offset: number): void {
    if (this.holds(offset, 0)) this.#held.drop(offset - this.start);
    else this.#held.length = 0;
    this.start = offset;
  }

  async #read(source: Source, offset: number, count: number): Promise<void> {
    await this.#monitor.pause();
    // Reads grow while they follow each other, so that a parser that jumps about wastes little.
    const near = offset >= this.start && offset <= this.end + this.#aheadBytes;
    this.#aheadBytes = near ? Math.min(4 * this.#aheadBytes, MAX_READ_BYTES) : MIN_READ_BYTES;
    this.#dropBefore(offset);
    const held = this.#held;
    const length = Math.min(Math.max(count, this.#aheadBytes), this.size - offset);
    if (length <= held.length) return;
    held.reserve(length - held.length);
    const room = held.bytes.subarray(held.length, length);
    held.length += await readFully(source, room, offset + held.length);
    if (held.length < length) this.size = offset + held.length;
  }

  async #receive(reader: ByteReader, offset: number, count: number): Promise<void> {
    if (offset < this.start) throw outOfOrder(offset);
    const isKept = this.keepFrom < offset && offset - this.keepFrom <= MAX_KEPT_BYTES;
    const from = isKept ? Math.max(this.keepFrom, this.start) : offset;
    if (from > this.start) {
      this.#dropBefore(from);
      await reader.skip(from - reader.offset);
      this.start = Math.min(from, reader.offset);
    }
    while (reader.offset < offset + count) {
      const part = await reader.readUnits(1, MAX_READ_BYTES);
      if (part.length === 0) return void (this.size = reader.offset);
      this.#held.append(part);
    }
  }
}
