import { messageOf } from "../../core/base/error.ts";
import { remark } from "../../core/base/findings.ts";
import { abortable, TaskMonitor, type TaskOptions } from "../../core/base/task.ts";
import { quoted } from "../../core/base/text.ts";
import { SourceFeed } from "../../core/io/feed.ts";
import type { SourceWindow } from "../../core/io/source.ts";
import { withPageWindow } from "../../core/ogg/page_memory.ts";
import { type Tally, type TallyHooks, tallyPages } from "../../core/ogg/tally.ts";
import { sharedPool } from "./pool.ts";
import { files } from "../files.ts";

/** Small enough for threads to finish together, and large enough for their seams to cost nothing. */
export const SHARE_BYTES = 16 << 20;

export interface ScanJob {
  path: string;
  size: number;
  /** The number of the next share that nobody has taken, shared by all threads. */
  next: Int32Array;
}

/** Takes shares and tallies them until none is left. Returns them by number. */
export async function scanShares(
  window: SourceWindow,
  monitor: TaskMonitor,
  next: Int32Array,
): Promise<[number, Tally][]> {
  const tallies: [number, Tally][] = [];
  for (let share; (share = Atomics.add(next, 0, 1)) * SHARE_BYTES < window.source.size;) {
    const start = share * SHARE_BYTES;
    const feed = new SourceFeed(window, monitor, start);
    tallies.push([share, await tallyPages(feed, start + SHARE_BYTES)]);
  }
  return tallies;
}

/** A worker's share of a scan. */
export async function scanFile({ path, size, next }: ScanJob): Promise<[number, Tally][]> {
  const { read, close } = files().open(path, "r");
  try {
    return await withPageWindow(
      { size, read },
      (window) => scanShares(window, new TaskMonitor({}), next),
    );
  } finally {
    close();
  }
}

/** Tallies a file on several threads, this one among them. */
export async function scanOnThreads(
  window: SourceWindow,
  path: string,
  threads: number,
  options: TaskOptions,
  hooks: TallyHooks,
): Promise<Tally> {
  const count = Math.ceil(window.source.size / SHARE_BYTES);
  const next = new Int32Array(new SharedArrayBuffer(4)).fill(1);
  const pool = sharedPool();
  pool.start(threads - 1);
  const monitor = new TaskMonitor(options);
  try {
    const { signal } = options;
    const job: ScanJob = { path, size: window.source.size, next };
    const run = () =>
      pool.run<[number, Tally][]>("scan", job, []).catch((error) => {
        // This thread scans what the worker has not, so the result is the same.
        if (pool.warm) {
          options.onWarning?.(
            remark(
              "worker-failed",
              `a worker thread failed (${quoted(messageOf(error))}); did its part here`,
            ),
          );
        }
        return [];
      });
    const jobs = Array.from({ length: threads - 1 }, run);
    const total = await tallyPages(new SourceFeed(window, monitor), SHARE_BYTES, hooks);
    const own = await scanShares(window, monitor, next);
    // A worker that came too late for any share is not worth waiting for.
    const theirs = own.length + 1 < count ? await abortable(Promise.all(jobs), signal) : [];
    const shares = new Map([...own, ...theirs.flat()]);
    for (let number = 1; number < count; number++) {
      let share = shares.get(number);
      // A share that began inside a page may have taken bytes of its body for pages.
      if (!share || (share.firstOffset >= 0 && share.firstOffset < total.nextOffset)) {
        const feed = new SourceFeed(window, new TaskMonitor({ signal }), total.nextOffset);
        share = await tallyPages(feed, (number + 1) * SHARE_BYTES);
      }
      total.pages += share.pages;
      total.pageBytes += share.pageBytes;
      total.nextOffset = Math.max(total.nextOffset, share.nextOffset);
    }
    return total;
  } finally {
    Atomics.store(next, 0, count);
  }
}
