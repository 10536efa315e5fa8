import { checkBytes } from "../base/arguments.ts";
import type { Page } from "./page.ts";
import { PageSync } from "./sync.ts";

/** Options of a {@link PageScanner}. */
export interface PageScannerOptions {
  /** Called for each run of bytes that belongs to no valid page, once the run has ended. */
  onSkip?: (offset: number, length: number) => void;
}

/**
 * Finds the pages of any Ogg data, in chunks of any size. It verifies each CRC, recaptures after
 * junk, and allocates nothing per page.
 *
 * @example
 * ```ts
 * import { PageScanner } from "oggkit/core";
 *
 * const scanner = new PageScanner();
 * scanner.push(await Deno.readFile("examples/sample.opus"));
 * scanner.end();
 * for (let page = scanner.next(); page; page = scanner.next()) console.log(page.granule);
 * ```
 */
export class PageScanner {
  readonly #sync: PageSync;

  /** Makes a scanner for the start of an input. */
  constructor({ onSkip }: PageScannerOptions = {}) {
    this.#sync = new PageSync({ onSkip: (offset, length) => onSkip?.(offset, length) });
  }

  /** Hands over a chunk, which must stay unchanged until `next` has returned undefined. */
  push(chunk: Uint8Array): void {
    this.#sync.push(checkBytes("chunk", chunk));
  }

  /** Says that no chunk follows. Call `next` again: a false header may have hidden pages. */
  end(): void {
    this.#sync.end();
  }

  /** The next page, valid until the next call; undefined when the chunks so far hold no more. */
  next(): Page | undefined {
    return this.#sync.next();
  }
}
