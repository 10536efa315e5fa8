import type { Feed } from "../io/feed.ts";
import type { Page } from "./page.ts";
import { PageSync } from "./sync.ts";

/** The pages that start within a range. */
export interface Tally {
  pages: number;
  pageBytes: number;
  /** Where the first page that was found lies; −1 if there was none. */
  firstOffset: number;
  /** Where the search would go on. No page starts between the range's end and there. */
  nextOffset: number;
}

export interface TallyHooks {
  onPage?: (page: Page) => void;
  /** Shown each chunk until a page is found. It may throw, to end a search in vain. */
  onSearch?: (chunk: Uint8Array | undefined, sync: PageSync) => void;
}

/** Returns whether a page past the range came. Apart from the loop that waits, to be optimised. */
function count(sync: PageSync, tally: Tally, endOffset: number, { onPage }: TallyHooks): boolean {
  for (let page = sync.next(); page; page = sync.next()) {
    if (tally.firstOffset < 0) tally.firstOffset = page.offset;
    if (page.offset >= endOffset) {
      tally.nextOffset = page.offset;
      return true;
    }
    tally.pages++;
    tally.pageBytes += page.end - page.start;
    if (onPage) onPage(page);
    const passed = !onPage && sync.skipVerified(endOffset);
    if (!passed) continue;
    tally.pages += passed.pages;
    tally.pageBytes += passed.bytes;
  }
  return false;
}

/** Verifies and counts the pages that start from the feed's position and before `endOffset`. */
export async function tallyPages(
  feed: Feed,
  endOffset: number,
  hooks: TallyHooks = {},
): Promise<Tally> {
  const tally = { pages: 0, pageBytes: 0, firstOffset: -1, nextOffset: -1 };
  const sync = new PageSync({}, feed.offset);
  while (!count(sync, tally, endOffset, hooks)) {
    if (sync.ended || sync.offset >= endOffset) {
      tally.nextOffset = sync.offset;
      break;
    }
    const pulled = feed.pull(sync.neededBytes);
    const chunk = pulled instanceof Promise ? await pulled : pulled;
    if (tally.pages === 0) hooks.onSearch?.(chunk, sync);
    if (chunk) sync.push(chunk);
    else sync.end();
  }
  return tally;
}
