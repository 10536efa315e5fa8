import type { FaultCode, Report } from "../base/findings.ts";
import { counted, grouped } from "../base/text.ts";
import { pageName } from "../ogg/page.ts";
import type { SkipCause } from "../ogg/sync.ts";
import type { Loss } from "./gaps.ts";

/**
 * Holds the last run of skipped bytes until the next page shows whether audio went with it. A
 * damaged page then makes one warning, and not one for the bytes and one for the hole.
 */
export class SkippedBytes {
  readonly #report: Report;
  #pending: Loss | undefined;
  #length = 0;

  constructor(report: Report) {
    this.#report = report;
  }

  get pending(): boolean {
    return this.#pending !== undefined;
  }

  /** `sequence` is the number of the page that the run begins with, if that was one of ours. */
  add(offset: number, length: number, cause: SkipCause, sequence: number | undefined): void {
    this.flush();
    const place = `at byte ${grouped(offset)}`;
    const page = sequence === undefined ? `a page ${place}` : pageName({ sequence, offset });
    const kinds: Record<SkipCause, [FaultCode, string]> = {
      junk: ["junk", `the data ${place} belongs to no page`],
      id3: ["junk", "an ID3v2 tag comes before the first page"],
      truncated: ["truncated", `the page ${place} is cut short`],
      damaged: ["crc-mismatch", `${page} fails its CRC`],
    };
    const [code, text] = kinds[cause];
    this.#pending = { code, offset, cause: text, pages: 1 };
    this.#length = length;
  }

  /** Takes the run as the cause of a loss. */
  take(): Loss | undefined {
    const loss = this.#pending;
    this.#pending = undefined;
    return loss;
  }

  /** Reports the run by itself. */
  flush(): void {
    const run = this.#pending;
    if (!run) return;
    this.#pending = undefined;
    this.#report(run.code, run.offset, {
      cause: run.cause,
      remedy: `skipped ${counted(this.#length, "byte")}`,
    });
  }
}
