import { OggError } from "../base/error.ts";
import type { FaultCode, Report } from "../base/findings.ts";
import type { TaskMonitor } from "../base/task.ts";
import { Cursor } from "../demux/cursor.ts";
import { type Start, STEP } from "../demux/demuxer.ts";
import type { LinkState, ResumePoint } from "../demux/link.ts";
import { type Settings, STREAM_FOREIGN_BYTES } from "../demux/settings.ts";
import type { SourceWindow } from "../io/source.ts";
import { granuleDelta, MAX_PAGE_BYTES, MAX_SEGMENTS } from "../ogg/page.ts";
import { markOf, type PageMark, visitBackward, visitForward } from "../ogg/probe.ts";
import { pointAt } from "./bisect.ts";

/** After one of these, granules or serials say nothing sure about the pages that were not read. */
export const MISLEADING: readonly FaultCode[] = [
  "granule-behind",
  "granule-jump",
  "gap-too-long",
  "page-order",
  "page-after-eos",
  "serial-reused",
];
/** Closer than this, reading on is cheaper than another probe. */
const NEAR_BYTES = 48 << 10;
/** Pages between two may average this much more than those at its ends before we look inside. */
const HEAVY = 1.25;
const MAX_SUSPICIOUS_PROBES = 24;

type Place = Pick<PageMark, "offset" | "endOffset" | "sequence">;

/** The links, or undefined if only reading every page can tell. */
export function findLinksByEnds(
  ...setup: ConstructorParameters<typeof LinkFinder>
): Promise<LinkState[] | undefined> {
  return new LinkFinder(...setup).run();
}

/**
 * Lists a file's links by reading only the two ends of each. The demuxer reads a link's start,
 * skips to a page near its end, and reads on into the next link, so the same rules apply as in a
 * straight read.
 */
class LinkFinder {
  readonly #window: SourceWindow;
  readonly #monitor: TaskMonitor;
  readonly #settings: Settings;
  readonly #report: Report;
  readonly #serials = new Set<number>();
  /** Pages of later links that bisection has met, the nearest last. */
  readonly #ahead: PageMark[] = [];
  #lastPage: PageMark | undefined;
  #misled = false;
  /** The first point of the link at hand, and its page's duration. */
  #origin: ResumePoint | undefined;
  #originFrames = 0;

  constructor(window: SourceWindow, monitor: TaskMonitor, settings: Settings, report: Report) {
    this.#window = window;
    this.#monitor = monitor;
    this.#settings = { ...settings, foreignBytes: STREAM_FOREIGN_BYTES };
    this.#report = (code, ...rest) => {
      this.#misled ||= MISLEADING.includes(code);
      report(code, ...rest);
    };
  }

  async run(): Promise<LinkState[] | undefined> {
    try {
      return await this.#walk();
    } catch (error) {
      if (this.#serials.size === 0 && await this.#mayHaveLaterLink(error)) return undefined;
      throw error;
    }
  }

  async #walk(): Promise<LinkState[] | undefined> {
    const links: LinkState[] = [];
    let cursor = this.#cursor();
    let skipped = false;
    const enough = () => this.#misled || (this.#origin !== undefined && !skipped);
    for (;;) {
      const step = await cursor.skipPackets(enough);
      const { link } = cursor.demuxer;
      if (this.#misled || link?.ignoreCrc) return undefined;
      if (step === STEP.end) break;
      if (step === STEP.linkEnd) {
        if (this.#serials.has(link.serial)) return undefined;
        this.#serials.add(link.serial);
        links.push(link);
        this.#origin = undefined;
        skipped = false;
      } else if (step === STEP.packet) {
        skipped = true;
        const point = await this.#pointNearEnd(link, this.#origin!);
        if (point) cursor = this.#cursor({ link, point });
      }
    }
    links.at(-1)!.endOffset = this.#window.source.size;
    return links;
  }

  #cursor(start?: Start): Cursor {
    // Past the last page, only a damaged one matters. The rest has been searched backward.
    const endOffset = this.#lastPage && this.#lastPage.endOffset + MAX_PAGE_BYTES;
    const [window, monitor] = [this.#window, this.#monitor];
    const cursor = Cursor.at(window, monitor, this.#settings, this.#report, start, endOffset);
    cursor.demuxer.onPage = (page, timeline) => {
      if (this.#origin || !timeline.rules.confirmed) return;
      this.#origin = cursor.demuxer.pointAfter(page);
      if (!this.#origin) return;
      this.#originFrames = this.#origin.position - timeline.position;
      cursor.demuxer.link.points.push(this.#origin);
    };
    return cursor;
  }

  async #findLastPage(): Promise<PageMark | undefined> {
    if (this.#lastPage) return this.#lastPage;
    const { size } = this.#window.source;
    await visitBackward(this.#window, this.#monitor, 0, size, (mark) => !!(this.#lastPage = mark));
    return this.#lastPage;
  }

  /** Whether the file is a chain whose first link we cannot read, or has junk that misled us. */
  async #mayHaveLaterLink(error: unknown): Promise<boolean> {
    if (!(error instanceof OggError) || error.code === "limit") return false;
    if (error.code === "not-ogg") return true;
    const serials = new Set<number>();
    const end = this.#window.source.size;
    await visitForward(this.#window, this.#monitor, error.offset, end, (page) => {
      serials.add(page.serial);
      return !page.bos;
    });
    return !serials.has((await this.#findLastPage())?.serial ?? -1);
  }

  /** A point from which reading reaches the link's end soon; undefined if we are there. */
  async #pointNearEnd(link: LinkState, origin: ResumePoint): Promise<ResumePoint | undefined> {
    const last = await this.#findLastPage();
    if (!last) return undefined;
    const mark = link.streams.has(last.serial)
      ? await this.#lastButOne(link, origin, last)
      : await this.#bisect(link, origin, last);
    if (!mark || mark.offset <= origin.offset) return undefined;
    if (mark.eos || !await this.#plausible(link, origin, mark)) this.#misled = true;
    if (this.#misled) return undefined;
    const point = pointAt(mark, origin);
    link.points.push(point);
    return point;
  }

  /** The last timed page but one, so that the last granule can be held against its packets. */
  async #lastButOne(link: LinkState, origin: ResumePoint, last: PageMark) {
    const marks: PageMark[] = [];
    await visitBackward(this.#window, this.#monitor, origin.endOffset, last.endOffset, (mark) => {
      this.#misled ||= mark.bos;
      return this.#misled || (mark.serial === link.serial && mark.timed && marks.push(mark) === 2);
    });
    return marks.at(1);
  }

  /** A timed page of the link, near where the next link begins. */
  async #bisect(link: LinkState, origin: ResumePoint, last: PageMark) {
    const isInside = (mark: PageMark) => mark.serial === link.serial && mark.timed && !mark.eos;
    const isBeyond = (mark: PageMark) =>
      !link.streams.has(mark.serial) || mark.bos || (mark.serial === link.serial && mark.eos);
    let low: PageMark | undefined;
    const advance = (mark: PageMark) => {
      this.#misled ||= ((mark.sequence - (low ?? origin).sequence) | 0) <= 0;
      low = mark;
    };
    for (let mark; (mark = this.#ahead.at(-1)); this.#ahead.pop()) {
      if (mark.offset <= origin.offset) continue;
      if (isBeyond(mark)) break;
      if (isInside(mark)) advance(mark);
    }
    let ceiling = (this.#ahead.at(-1) ?? last).offset;
    for (let floor; ceiling - (floor = (low ?? origin).endOffset) > NEAR_BYTES;) {
      const middle = Math.floor((floor + ceiling) / 2);
      const mark = await this.#probe(middle, ceiling, (mark) => isInside(mark) || isBeyond(mark));
      if (mark && !isBeyond(mark)) advance(mark);
      else {
        ceiling = middle;
        if (mark) this.#ahead.push(mark);
      }
    }
    return low;
  }

  async #probe(from: number, to: number, wanted: (mark: PageMark) => boolean) {
    let found: PageMark | undefined;
    await visitForward(this.#window, this.#monitor, from, to, (page) => {
      const mark = markOf(page);
      if (wanted(mark)) found = mark;
      return found !== undefined;
    });
    return found;
  }

  /** Whether the pages between two of a link can be what their numbers and granules claim. */
  async #plausible(link: LinkState, origin: ResumePoint, mark: PageMark): Promise<boolean> {
    const { maxPacketFrames, sampleRate, frameBytes } = link.mapping;
    const pages = (mark.sequence - origin.sequence) | 0;
    const frames = granuleDelta(mark, origin);
    if (pages <= 0 || frames <= 0 || frames > pages * MAX_SEGMENTS * maxPacketFrames) return false;
    // A writer that puts one packet, or one second, on each page gives its granule jumps away.
    if (mark.packets === origin.packets && frameBytes === 0) {
      const expected = pages * this.#originFrames;
      if (mark.packets === 1 && frames !== expected) return false;
      if (this.#originFrames === sampleRate && frames > expected) return false;
    }
    return link.streams.size > 1 || await this.#holdsOneLink(link, origin, mark);
  }

  /**
   * Too many bytes for the pages between two is a louder passage, junk, or links that share a
   * serial. Follows the excess down until it is explained.
   */
  async #holdsOneLink(link: LinkState, low: Place, high: Place): Promise<boolean> {
    const weight = (a: Place, b: Place) =>
      (b.endOffset - a.endOffset) / ((b.sequence - a.sequence) | 0) /
      Math.max(a.endOffset - a.offset, b.endOffset - b.offset);
    for (let left = MAX_SUSPICIOUS_PROBES; left > 0 && weight(low, high) > HEAVY; left--) {
      if (high.offset - low.endOffset < NEAR_BYTES) break;
      // Off centre, since the middle of a file appended to itself is the joint.
      const from = Math.floor(low.endOffset + (high.offset - low.endOffset) * 0.45);
      const to = Math.min(from + MAX_PAGE_BYTES, high.offset);
      const mark = await this.#probe(from, to, () => true);
      if (!mark) break;
      if (mark.serial !== link.serial || !(weight(low, mark) > 0 && weight(mark, high) > 0)) {
        return false;
      }
      if (mark.sequence === low.sequence || mark.sequence === high.sequence) return false;
      if (weight(low, mark) > weight(mark, high)) high = mark;
      else low = mark;
    }
    return true;
  }
}
