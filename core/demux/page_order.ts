import { type Granule, granuleDelta, hasGranule, type PageView } from "../ogg/page.ts";
import type { DroppedPages, Verdict } from "./dropped_pages.ts";

/** What `PageOrder.judge` returns when it is not a count of lost pages. */
export const ORDER = { repeated: -1, resent: -1, late: -2, misnumbered: -3 } as const;

/** How many pages back a second copy is recognised. Icecast's usual burst, 64 KiB, has fewer. */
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
  readonly #dropped: DroppedPages;

  constructor(page: PageView, dropped: DroppedPages) {
    this.#firstSequence = page.sequence;
    this.#dropped = dropped;
    this.accept(page);
  }

  /** Whether `page` is the one that should come next. */
  expects(page: PageView): boolean {
    return ((page.sequence - this.sequence) | 0) === 1;
  }

  /** Whether a recent page was like this one, whatever its number. */
  remembers(page: PageView): boolean {
    const print = fingerprint(page);
    return this.#seen[this.#slot(page.sequence)] === print || this.#seen.includes(print);
  }

  /** How many pages are missing before this one, or an `ORDER`. */
  judge(page: PageView): number {
    const step = (page.sequence - this.sequence) | 0;
    const verdict = step <= 0 && this.#dropped.decide(page, this.#recall(page, step));
    if (verdict) return ORDER[verdict];
    for (let lost = 1; lost < Math.min(step, MEMORY_PAGES); lost++) {
      this.#seen[this.#slot(this.sequence + lost)] = 0;
    }
    this.accept(page);
    return step > 0 ? step - 1 : ORDER.misnumbered;
  }

  accept(page: PageView): void {
    this.sequence = page.sequence;
    this.#seen[this.#slot(page.sequence)] = fingerprint(page);
    if (!hasGranule(page)) return;
    this.granuleHigh = page.granuleHigh;
    this.granuleLow = page.granuleLow;
  }

  /** Accepts the next `count` pages by their fingerprints, which start at `prints[first]`. */
  acceptAll(prints: Int32Array, first: number, count: number): void {
    for (let i = 0; i < count; i++) this.#seen[this.#slot(++this.sequence)] = prints[first + i];
  }

  #recall(page: PageView, step: number): Verdict | undefined {
    if (step <= -MEMORY_PAGES) return undefined;
    const seen = this.#seen[this.#slot(page.sequence)];
    if (seen === fingerprint(page)) return "repeated";
    // Its time has been concealed or played. A number that another page had is a restart.
    if (!seen && hasGranule(page) && granuleDelta(page, this) < 0) return "late";
  }

  #slot(sequence: number): number {
    return (sequence - this.#firstSequence) & (MEMORY_PAGES - 1);
  }
}

/** Never zero. It leaves out the number and the CRC, since a server may number pages anew. */
function fingerprint({ view, bodyStart, end, granuleLow, serial }: PageView): number {
  const length = end - bodyStart;
  const middle = length < 8 ? 0 : view.getInt32(bodyStart + (length >> 1), true);
  const last = length < 4 ? 0 : view.getInt32(end - 4, true);
  // Thirty bits, which every engine keeps in an array without a box.
  return (Math.imul(middle ^ length, 0x9e3779b1) ^ last ^ granuleLow ^ serial) & 0x3fffffff || 1;
}
