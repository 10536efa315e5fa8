import { copyOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { Progress } from "../base/task.ts";
import type { Derived } from "../io/feed.ts";
import type { Source } from "../io/source.ts";
import { type Checkpoint, Pager, type PagerSetup } from "./pager.ts";
import type { KnownRepeats } from "./recovery/repeats.ts";

/** Enough for a few readers that take turns, and for a search that goes back and forth. */
const KEPT_SPANS = 4;

/**
 * Another container as an Ogg file that can be read anywhere. One pass over the input leaves a
 * checkpoint for each 128 KiB of pages, and a read makes the pages after one of them again.
 */
export class VirtualOgg implements Source, Derived {
  size = 0;
  readonly #setup: PagerSetup;
  readonly #repeats: KnownRepeats;
  readonly #checkpoints: Checkpoint[] = [];
  /** Where each checkpoint's pages begin. */
  readonly #offsets: number[] = [];
  /** The pages after some checkpoints, the last used at the end. */
  readonly #kept = new Map<number, Uint8Array>();
  #lastRead: Promise<unknown> = Promise.resolve();

  /** `repeats` is filled by the pass that makes the index. */
  constructor(setup: PagerSetup, repeats: KnownRepeats) {
    this.#setup = setup;
    this.#repeats = repeats;
  }

  /** Takes the pages from `pager`, which stands at `start`. Call it once, before any read. */
  async index(pager: Pager, start: Checkpoint): Promise<void> {
    const { out } = this.#setup;
    for (let point: Checkpoint | undefined = start; point;) {
      this.#offsets.push(this.size);
      const index = this.#checkpoints.push(point) - 1;
      point = await pager.toCheckpoint();
      const pages = out.take();
      this.size += pages.length;
      if (index === 0 || !point) this.#kept.set(index, copyOf(pages));
    }
  }

  /** The place in the input that corresponds to an offset in the pages. */
  progressAt(offset: number): Progress {
    const totalBytes = this.#setup.context.window.size;
    const index = this.#indexAt(offset);
    const from = index === 0 ? 0 : this.#checkpoints[index].reader.offset;
    const to = this.#checkpoints[index + 1]?.reader.offset ?? totalBytes;
    const share = Math.min(1, (offset - this.#offsets[index]) / this.#lengthOf(index));
    return { bytes: Math.round(from + (to - from) * share), totalBytes };
  }

  read(into: Uint8Array, position: number): Promise<number> {
    // One at a time, as all reads share one window on the input.
    const read = this.#lastRead.then(async () => {
      if (position >= this.size) return 0;
      const index = this.#indexAt(position);
      const start = position - this.#offsets[index];
      const part = (await this.#pagesAfter(index)).subarray(start, start + into.length);
      into.set(part);
      return part.length;
    });
    this.#lastRead = read.catch(() => {});
    return read;
  }

  #indexAt(offset: number): number {
    let [low, high] = [0, this.#offsets.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#offsets[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #lengthOf(index: number): number {
    return (this.#offsets[index + 1] ?? this.size) - this.#offsets[index];
  }

  async #pagesAfter(index: number): Promise<Uint8Array> {
    const pages = this.#kept.get(index) ?? await this.#makeAgain(index);
    this.#kept.delete(index);
    this.#kept.set(index, pages);
    if (this.#kept.size > KEPT_SPANS) this.#kept.delete(this.#kept.keys().next().value!);
    return pages;
  }

  async #makeAgain(index: number): Promise<Uint8Array> {
    const point = this.#checkpoints[index];
    await new Pager(this.#setup, point, this.#repeats).toCheckpoint();
    const pages = this.#setup.out.take();
    if (pages.length === this.#lengthOf(index)) return copyOf(pages);
    const message = "the input changed while it was being read";
    throw new OggError("input-changed", message, point.reader.offset);
  }
}
