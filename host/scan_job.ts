import { SourceFeed } from "../core/ogg/feed.ts";
import { type Source, Window } from "../core/ogg/source.ts";
import { type Tally, tallyPages } from "../core/read/scan.ts";
import { Pacer } from "../core/task.ts";
import { openFile } from "./files.ts";

export interface ScanJob {
  path: string;
  start: number;
  end: number;
}

/** A worker's part of a scan. */
export async function scanRange({ path, start, end }: ScanJob): Promise<Tally> {
  const { bytes, close } = openFile(path);
  try {
    return await tallyPages(new SourceFeed(new Window(bytes as Source), new Pacer({}), start), end);
  } finally {
    close();
  }
}
