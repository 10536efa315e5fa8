import type { TaskMonitor } from "../base/task.ts";
import { refill, SourceFeed } from "../io/feed.ts";
import { MAX_READ_BYTES, type SourceWindow } from "../io/source.ts";
import { type Granule, hasGranule, MAX_PAGE_BYTES, type PageView } from "./page.ts";
import { PageSync } from "./sync.ts";

/** What is worth keeping of a page that a search has passed. */
export interface PageMark extends Granule {
  offset: number;
  endOffset: number;
  serial: number;
  sequence: number;
  continued: boolean;
  bos: boolean;
  eos: boolean;
  /** How many packets end on the page. */
  packets: number;
  /** Whether a packet ends here and the granule says when. */
  timed: boolean;
}

export function markOf(page: PageView): PageMark {
  const { offset, endOffset, serial, sequence, continued, bos, eos, granuleHigh, granuleLow } =
    page;
  const packets = page.countPackets();
  const timed = packets > 0 && hasGranule(page);
  return {
    offset,
    endOffset,
    serial,
    sequence,
    continued,
    bos,
    eos,
    granuleHigh,
    granuleLow,
    packets,
    timed,
  };
}

/** Shows `visit` the pages that start from `from` and before `to`, until it returns true. */
export async function visitForward(
  window: SourceWindow,
  monitor: TaskMonitor,
  from: number,
  to: number,
  visit: (page: PageView) => boolean | void,
): Promise<void> {
  const sync = new PageSync({}, from, window.carry.probe);
  const feed = new SourceFeed(window, monitor, from, to + MAX_PAGE_BYTES);
  while (sync.offset < to) {
    const page = sync.next();
    if (page && (page.offset >= to || visit(page))) return;
    if (page) continue;
    if (sync.ended || sync.offset >= to) return;
    const waiting = refill(sync, feed);
    if (waiting) await waiting;
  }
}

/** Nearly two pages of a second at 128 kb/s, which is what opening a file looks for. */
const FIRST_STEP_BYTES = 28 << 10;

/**
 * Shows `visit` the pages between `from` and `to`, last first, until it returns true. Each step
 * back reads only new bytes and scans at most one page's length again (RFC 7845 §8).
 */
export async function visitBackward(
  window: SourceWindow,
  monitor: TaskMonitor,
  from: number,
  to: number,
  visit: (mark: PageMark) => boolean | void,
): Promise<void> {
  for (let seen = to; seen > from;) {
    await monitor.pause();
    const step = Math.min((to - seen) / 8 || FIRST_STEP_BYTES, MAX_READ_BYTES);
    const start = Math.max(from, Math.floor(seen - step));
    const sync = new PageSync({}, start, window.carry.probe);
    sync.push(await window.view(start, Math.min(to, seen + MAX_PAGE_BYTES), monitor.signal));
    sync.end();
    const marks: PageMark[] = [];
    for (let page = sync.next(); page && page.offset < seen; page = sync.next()) {
      marks.push(markOf(page));
    }
    for (const mark of marks.reverse()) if (visit(mark)) return;
    seen = start;
  }
}
