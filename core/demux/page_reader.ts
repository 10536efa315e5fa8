import type { ByteBuffer } from "../base/bytes.ts";
import type { Report } from "../base/findings.ts";
import type { PageView } from "../ogg/page.ts";
import { markOf, type PageMark } from "../ogg/probe.ts";
import { PageSync, type SkipCause } from "../ogg/sync.ts";
import type { LinkReader } from "./link_reader.ts";
import { mappingOf } from "./mappings.ts";
import { SkippedBytes } from "./skipped_bytes.ts";

/** What a `PageReader` must ask of whoever knows the streams. */
export interface PageOwner {
  /** The reader of the page's stream, if that is one of ours. */
  readerOf(page: PageView): LinkReader | undefined;
  /** Called as each run of skipped bytes ends. */
  onSkip(): void;
}

/** The sync machine for one audio stream: it tells of damage, and knows what to salvage. */
export class PageReader {
  readonly sync: PageSync;
  readonly skipped: SkippedBytes;
  /** Whether the last bytes were a page that is cut short. */
  cutShort = false;
  /** An EOS page of ours that failed its CRC, just before the page at hand. */
  damagedLastPage: PageMark | undefined;
  /** A page to give once more. */
  held: PageView | undefined;
  /** The offset of a page that is known to be ours, and is taken whatever its CRC. */
  awaitedOffset: number | undefined;

  readonly #owner: PageOwner;
  /** The first candidate of ours with a wrong CRC, in the run that is being skipped. */
  #candidate: PageMark | undefined;

  constructor(owner: PageOwner, report: Report, offset: number, carry?: ByteBuffer) {
    this.#owner = owner;
    this.skipped = new SkippedBytes(report);
    this.sync = new PageSync(
      {
        onSkip: (offset, length, cause) => this.#skip(offset, length, cause),
        salvage: (page) => this.#salvages(page),
      },
      offset,
      carry,
    );
  }

  /** Whether nothing waits to be given out or told. */
  get calm(): boolean {
    return !this.held && !this.damagedLastPage && !this.skipped.pending;
  }

  next(): PageView | undefined {
    const page = this.held ?? this.sync.next();
    this.held = undefined;
    return page;
  }

  #salvages(page: PageView): boolean {
    if (this.awaitedOffset !== undefined) return page.offset === this.awaitedOffset;
    // Some writers get every CRC wrong. An ID header alone on its page is no accident.
    const alone = page.bos && page.bodyStart + page.firstPacketBytes() === page.end;
    if (alone && mappingOf(page)) return true;
    const reader = this.#owner.readerOf(page);
    if (reader?.salvages(page)) return true;
    if (reader?.expects(page) && !this.#candidate) this.#candidate = markOf(page);
    return false;
  }

  #skip(offset: number, length: number, cause: SkipCause): void {
    const damaged = this.#candidate?.offset === offset ? this.#candidate : undefined;
    this.#candidate = undefined;
    this.#owner.onSkip();
    this.skipped.add(offset, length, cause, damaged?.sequence);
    this.cutShort = cause === "truncated";
    // A header whose lacing adds up to just the bytes that are there was probably spared.
    if (damaged?.eos && damaged.endOffset === offset + length) this.damagedLastPage = damaged;
  }
}
