import { abortable, Pacer, type TaskOptions } from "../core/base/task.ts";
import { SourceFeed } from "../core/io/feed.ts";
import { type Source, Window } from "../core/io/source.ts";
import { type Tally, type TallyHooks, tallyPages } from "../core/ogg/tally.ts";
import { openFile } from "./files.ts";
import { WorkerPool } from "./pool.ts";

/** Small enough for threads to finish together, and large enough for their seams to cost nothing. */
export const PART_BYTES = 32 << 20;

export interface ScanJob {
  path: string;
  /** The number of the next part that nobody has taken, shared by all threads. */
  next: Int32Array;
}

/** Takes parts and tallies them until none is left. Returns them by number. */
export async function scanParts(
  window: Window,
  pacer: Pacer,
  next: Int32Array,
): Promise<[number, Tally][]> {
  const tallies: [number, Tally][] = [];
  for (let part; (part = Atomics.add(next, 0, 1)) * PART_BYTES < window.source.size;) {
    const start = part * PART_BYTES;
    tallies.push([
      part,
      await tallyPages(new SourceFeed(window, pacer, start), start + PART_BYTES),
    ]);
  }
  return tallies;
}

/** A worker's part of a scan. */
export async function scanFile({ path, next }: ScanJob): Promise<[number, Tally][]> {
  const { bytes, close } = openFile(path);
  try {
    return await scanParts(new Window(bytes as Source), new Pacer({}), next);
  } finally {
    close();
  }
}

/** Tallies a file on several threads, this one among them. */
export async function scanInParts(
  source: Source,
  path: string,
  threads: number,
  options: TaskOptions,
  hooks: TallyHooks,
): Promise<Tally> {
  const count = Math.ceil(source.size / PART_BYTES);
  const next = new Int32Array(new SharedArrayBuffer(4)).fill(1);
  const pool = new WorkerPool(threads - 1);
  const [window, pacer] = [new Window(source), new Pacer(options)];
  try {
    const jobs = Array.from(
      { length: threads - 1 },
      () => pool.run<[number, Tally][]>("scan", { path, next }, []).catch(() => []),
    );
    const total = await tallyPages(new SourceFeed(window, pacer), PART_BYTES, hooks);
    const own = await scanParts(window, pacer, next);
    // A worker that came too late for any part is not worth waiting for.
    const theirs = own.length + 1 < count ? await abortable(Promise.all(jobs), options.signal) : [];
    const parts = new Map([...own, ...theirs.flat()]);
    for (let number = 1; number < count; number++) {
      let part = parts.get(number);
      // A part that began inside a page may have taken bytes of its body for pages.
      if (!part || (part.firstOffset >= 0 && part.firstOffset < total.nextOffset)) {
        const feed = new SourceFeed(
          window,
          new Pacer({ signal: options.signal }),
          total.nextOffset,
        );
        part = await tallyPages(feed, (number + 1) * PART_BYTES);
      }
      total.pages += part.pages;
      total.pageBytes += part.pageBytes;
      total.nextOffset = Math.max(total.nextOffset, part.nextOffset);
    }
    return total;
  } finally {
    Atomics.store(next, 0, count);
    pool.close();
  }
}
