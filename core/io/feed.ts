import { checkBytes } from "../base/arguments.ts";
import { abortable, type Progress, TaskMonitor, type TaskOptions } from "../base/task.ts";
import type { Sink } from "./sink.ts";
import { MAX_READ_BYTES, type Source, SourceWindow } from "./source.ts";

/** Bytes that come once, in order. */
export interface ByteStream {
  chunks: AsyncIterator<Uint8Array>;
}

/** Bytes that are made from another input, whose progress is the one to tell. */
export interface Derived {
  progressAt?(offset: number): Progress;
}

function progressOf(bytes: Bytes, offset: number): Progress {
  return (bytes as Derived).progressAt?.(offset) ??
    { bytes: offset, totalBytes: isSeekable(bytes) ? bytes.size : undefined };
}

/** An input as core sees it. */
export type Bytes = Source | ByteStream;

export function isSeekable(bytes: Bytes): bytes is Source {
  return !("chunks" in bytes);
}

/** The next chunk, or undefined at the end. It is a promise only if it has to be waited for. */
export type Pulled = Uint8Array | undefined | Promise<Uint8Array | undefined>;

/** Chunks in order, each valid until the next is pulled. */
export interface Feed {
  /** Where the next chunk starts. */
  readonly offset: number;
  /** `neededBytes` is a hint. */
  pull(neededBytes?: number): Pulled;
  /** Passes over up to `count` bytes without reading them, and returns how many. */
  jump?(count: number): number;
}

/** Reads stay exact for this long after a jump, as a seek may need no more. */
const FRUGAL_BYTES = 128 << 10;
const MIN_READ_BYTES = 4096;
/** Up to here, reading everything in one call costs no more than a few jumps. */
export const SMALL_FILE_BYTES = 256 << 10;

/** Reads a range of a source: little more than is needed at first, then more and more. */
export class SourceFeed implements Feed {
  offset: number;
  readonly #window: SourceWindow;
  readonly #monitor: TaskMonitor;
  #startOffset: number;
  readonly #endOffset: number;

  constructor(
    window: SourceWindow,
    monitor: TaskMonitor,
    offset = 0,
    endOffset: number = window.source.size,
  ) {
    this.#window = window;
    this.#monitor = monitor;
    this.offset = this.#startOffset = offset;
    this.#endOffset = Math.min(endOffset, window.source.size);
  }

  pull(neededBytes = 0): Pulled {
    const paused = this.#monitor.advance(progressOf(this.#window.source, this.offset));
    return paused ? this.#readAfter(paused, neededBytes) : this.#read(neededBytes);
  }

  jump(count: number): number {
    const from = this.offset;
    this.offset = Math.max(from, Math.min(from + count, this.#endOffset));
    if (count > FRUGAL_BYTES) this.#startOffset = this.offset;
    return this.offset - from;
  }

  async #readAfter(paused: Promise<void>, neededBytes: number): Promise<Uint8Array | undefined> {
    await paused;
    return this.#read(neededBytes);
  }

  #read(neededBytes: number): Pulled {
    const run = this.offset - this.#startOffset;
    const { size } = this.#window.source;
    const exact = Math.max(neededBytes, size <= SMALL_FILE_BYTES ? size : MIN_READ_BYTES);
    const wanted = this.#window.heldAt(this.offset) ||
      Math.max(exact, run < FRUGAL_BYTES ? 0 : run);
    const length = Math.min(wanted, MAX_READ_BYTES, this.#endOffset - this.offset);
    if (length <= 0) return undefined;
    const chunk = this.#window.view(this.offset, this.offset + length, this.#monitor.signal);
    return chunk instanceof Promise ? chunk.then(this.#pass.bind(this)) : this.#pass(chunk);
  }

  #pass(chunk: Uint8Array): Uint8Array | undefined {
    this.offset += chunk.length;
    return chunk.length > 0 ? chunk : undefined;
  }
}

class StreamFeed implements Feed {
  offset = 0;
  readonly #stream: ByteStream;
  readonly #options: TaskOptions;
  readonly #monitor: TaskMonitor;

  constructor(stream: ByteStream, options: TaskOptions) {
    this.#stream = stream;
    this.#options = options;
    this.#monitor = new TaskMonitor(options);
  }

  async pull(): Promise<Uint8Array | undefined> {
    await this.#monitor.advance(progressOf(this.#stream, this.offset));
    const next = Promise.resolve(this.#stream.chunks.next());
    const { done, value } = await abortable(next, this.#options.signal);
    if (done) return undefined;
    this.offset += checkBytes("each chunk of a stream", value).length;
    return value;
  }
}

/** A feed of the whole input. */
export function feedOf(bytes: Bytes, options: TaskOptions): Feed {
  if (!isSeekable(bytes)) return new StreamFeed(bytes, options);
  return new SourceFeed(new SourceWindow(bytes), new TaskMonitor(options));
}

/** Whatever takes chunks: the sync machine, or something built on it. */
export interface ChunkTaker {
  readonly neededBytes: number;
  push(chunk: Uint8Array): void;
  end(): void;
}

/** Gives `taker` the feed's next chunk, or tells it that there is none. It may have to wait. */
export function refill(taker: ChunkTaker, feed: Feed): Promise<void> | undefined {
  const chunk = feed.pull(taker.neededBytes);
  if (chunk instanceof Promise) return chunk.then(give.bind(undefined, taker));
  give(taker, chunk);
}

function give(taker: ChunkTaker, chunk: Uint8Array | undefined): void {
  if (chunk) taker.push(chunk);
  else taker.end();
}

/** Writes all that is left of a feed to a sink. */
export async function drain(feed: Feed, sink: Sink): Promise<void> {
  for (let chunk; (chunk = await feed.pull());) await sink.write(chunk);
}
