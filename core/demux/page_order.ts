import { type Granule, granuleDelta, hasGranule, type PageView } from "../ogg/page.ts";

/** What `PageOrder.judge` returns when it is not a count of lost pages. */
export const ORDER = { repeated: -1, late: -2, misnumbered: -3 } as const;

/** How many pages back a second copy is recognised. */
const MEMORY_PAGES = 1024;

/** Tells from sequence numbers whether a stream's pages are lost, repeated or out of order. */
export class PageOrder implements Granule {
  /** The last page's number. */
  sequence = 0;
  granuleHigh = 0;
  granuleLow = 0;
  /** Each recent page's fingerprint, in a ring that grows as it is first filled. */
  readonly #seen: number[] = [];
  readonly #firstSequence: number;

  constructor(page: PageView) {
    this.#firstSequence = page.sequence;
    this.#accept(page);
  }

  /** Whether `page` is the one that should come next. */
  expects(page: PageView): boolean {
    return ((page.sequence - this.sequence) | 0) === 1;
  }

  /** How many pages are missing before this one, or an `ORDER`. */
  judge(page: PageView): number {
    const step = (page.sequence - this.sequence) | 0;
    if (step <= 0 && step > -MEMORY_PAGES) {
      const seen = this.#seen[this.#slot(page.sequence)];
      if (seen === fingerprint(page)) return ORDER.repeated;
      // Its time has been concealed or played. A number that another page had is a restart.
      const behind = hasGranule(page) && granuleDelta(page, this) < 0;
      if (behind && !seen) return ORDER.late;
    }
    for (let lost = 1; lost < Math.min(step, MEMORY_PAGES); lost++) {
      this.#seen[this.#slot(this.sequence + lost)] = 0;
    }
    this.#accept(page);
    return step > 0 ? step - 1 : ORDER.misnumbered;
  }

  #slot(sequence: number): number {
    return (sequence - this.#firstSequence) & (MEMORY_PAGES - 1);
  }

  #accept(page: PageView): void {
    this.sequence = page.sequence;
    this.#seen[this.#slot(page.sequence)] = fingerprint(page);
    if (!hasGranule(page)) return;
    this.granuleHigh = page.granuleHigh;
    this.granuleLow = page.granuleLow;
  }
}

/** Never zero. Where a writer leaves CRCs out, the granule and the length tell pages apart. */
function fingerprint(page: PageView): number {
  // Thirty bits, which every engine keeps in an array without a box.
  return (page.crc ^ page.granuleLow ^ ((page.end - page.start) << 14)) & 0x3fffffff || 1;
}
