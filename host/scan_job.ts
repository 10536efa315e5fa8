import { Pacer } from "../core/base/task.ts";
import { SourceFeed } from "../core/io/feed.ts";
import { type Source, Window } from "../core/io/source.ts";
import { type Tally, tallyPages } from "../core/ogg/tally.ts";
import { openFile } from "./files.ts";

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
