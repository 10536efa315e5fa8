import { countWhile } from "../base/search.ts";
import type { PageView } from "../ogg/page.ts";

/** Why a page is not played. */
export type Verdict = "repeated" | "late" | "resent";

interface Span {
  offset: number;
  endOffset: number;
  verdict: Verdict;
}

/**
 * The pages that were dropped for what came before them. A reader that starts in the middle of a
 * file has not seen those earlier pages, so it goes by the list from a pass over the whole file.
 */
export class DroppedPages {
  /** In order of offset. Undefined where nobody will ask. */
  readonly #spans: Span[] | undefined;
  #complete = false;

  constructor(keep = false) {
    if (keep) this.#spans = [];
  }

  /** Says that the whole file has been read. From now on the list decides. */
  complete(): void {
    this.#complete = true;
  }

  /** The verdict on a page, given the one that the reader's own memory suggests. */
  decide({ offset, endOffset }: PageView, own: Verdict | undefined): Verdict | undefined {
    const spans = this.#spans;
    if (spans && this.#complete) {
      const span = spans[countWhile(spans, (span) => span.offset <= offset) - 1];
      return span && offset < span.endOffset ? span.verdict : undefined;
    }
    const last = spans?.at(-1);
    if (last?.endOffset === offset && last.verdict === own) last.endOffset = endOffset;
    else if (own) spans?.push({ offset, endOffset, verdict: own });
    return own;
  }
}
