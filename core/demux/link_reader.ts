import { EMPTY, equalBytes, hasMagic } from "../base/bytes.ts";
import type { FaultCode, Report } from "../base/findings.ts";
import { counted, grouped } from "../base/text.ts";
import { PacketAssembler } from "../ogg/assembler.ts";
import { FLAG, granuleDelta, hasGranule, pageName, type PageView } from "../ogg/page.ts";
import type { PageMark } from "../ogg/probe.ts";
import type { PageSync } from "../ogg/sync.ts";
import type { DroppedPages } from "./dropped_pages.ts";
import { HeaderReader } from "./header_reader.ts";
import { JumpLookahead } from "./jump_lookahead.ts";
import type { LinkState, ResumePoint } from "./link.ts";
import { mappingOf } from "./mappings.ts";
import { ORDER, PageOrder } from "./page_order.ts";
import { durationsOf } from "./page_packets.ts";
import type { DemuxContext } from "./settings.ts";
import type { SkippedBytes } from "./skipped_bytes.ts";
import type { TimedPacket } from "./timed_packet.ts";
import { Timeline } from "./timeline.ts";

/** A TOC byte and the longest frame (RFC 6716 §3.4, R2). */
const MAX_ONE_FRAME_BYTES = 1276;
const KNOWN_FLAGS = FLAG.continued | FLAG.bos | FLAG.eos;

/** The logical stream that we read in one link: its pages in, its headers and timed packets out. */
export class LinkReader {
  readonly link: LinkState;
  readonly timeline: Timeline;
  /** Undefined once audio has come. */
  headers: HeaderReader | undefined;
  /** Whether the EOS page has come. */
  ended = false;
  /** Undefined before the first page. */
  order: PageOrder | undefined;
  /** Called after each audio page has been timed. */
  onTimed: ((page: PageView | PageMark) => void) | undefined;

  readonly #report: Report;
  readonly #skipped: SkippedBytes;
  readonly #maxPacketBytes: number;
  readonly #dropped: DroppedPages;
  readonly #lookahead: JumpLookahead | undefined;
  /** The first audio page's granule. */
  #firstGranuleLow: number | undefined;
  #packets = new PacketAssembler();
  /** The index of the first audio packet on the last page. */
  #first = 0;
  #lastOffset = 0;
  #lastEndOffset = 0;
  #sawDamage = false;

  constructor(link: LinkState, context: DemuxContext, skipped: SkippedBytes) {
    const { settings, report } = context;
    this.link = link;
    this.#report = report;
    this.#skipped = skipped;
    this.timeline = new Timeline(link, context);
    this.#dropped = context.dropped;
    if (settings.fillGaps) this.#lookahead = new JumpLookahead(link.mapping, this.timeline.rules);
    this.headers = new HeaderReader(link, settings.limits, report);
    this.#packets.maxBytes = settings.limits.commentBytes;
    this.#maxPacketBytes = link.mapping.maxPacketBytes(settings.limits.packetBytes);
  }

  /** Whether `page` has the next number. */
  expects(page: PageView): boolean {
    return this.order?.expects(page) ?? false;
  }

  /** Whether an ID header is a copy of ours, and our stream has not ended. */
  hasHeader(serial: number, idPacket: Uint8Array): boolean {
    return !this.ended && this.link.serial === serial && equalBytes(this.link.idPacket, idPacket);
  }

  /** Whether to read a page of ours whose CRC is wrong. */
  salvages(page: PageView): boolean {
    this.#sawDamage = true;
    if (this.link.ignoreCrc || page.crc === 0) return true;
    // Tags that may be damaged are better than none. Damaged audio is not.
    if (!this.headers || this.headers.done || !this.expects(page)) return false;
    const { commentMagic } = this.link.mapping;
    if (!commentMagic) return !hasGranule(page) || page.granule === 0n;
    return this.#packets.unfinished || hasMagic(page.bytes, commentMagic, page.bodyStart, page.end);
  }

  /** Takes the stream's next page. Returns whether audio packets end on it, which `time` needs. */
  add(page: PageView): boolean {
    const lost = this.order ? this.order.judge(page) : 0;
    if (lost === ORDER.repeated || lost === ORDER.late) {
      this.#skipped.flush();
      if (this.headers) this.link.plainHeaders = false;
      if (lost === ORDER.late) this.#fault("page-order", page, "comes too late", "dropped it");
      else this.#fault("page-repeated", page, "is a second copy", "dropped it");
      return false;
    }
    if (lost !== 0 || page.flags > FLAG.continued || !page.intact || this.ended) {
      this.#inspect(page, lost);
    }
    this.order ??= new PageOrder(page, this.#dropped);
    this.#skipped.flush();
    if (page.intact) this.link.ignoreCrc = false;
    this.ended = page.eos;
    this.#lastOffset = page.offset;
    this.#lastEndOffset = page.endOffset;

    const packets = this.#packets;
    const breaks = lost > 0 || (packets.unfinished && !page.continued && page.segments > 0);
    if (this.headers && breaks) {
      this.headers.salvage(packets.partial());
      if (!this.headers.done) this.headers.interrupt();
    }
    packets.add(page, lost > 0);
    if (packets.dropped && lost <= 0) {
      const cause = `${pageName(page)} does not fit the packet before it, and part of one is lost`;
      this.timeline.gaps.lose({ code: "broken-packet", offset: page.offset, cause, pages: 0 });
    }
    this.#first = this.headers && !this.headers.done ? this.#readHeaders(this.headers, page) : 0;
    if (packets.count === 0 && hasGranule(page)) this.#noteIdleGranule(page);
    return this.#first < packets.count;
  }

  /** Times the audio packets of the page that was just added. */
  time(page: PageView): void {
    this.#firstGranuleLow ??= page.granuleLow;
    if (this.timeline.settled && this.#lookahead?.hold(page, this.#packets, this.#first)) return;
    this.timeline.add(page, this.#packets, this.#first);
    this.onTimed?.(page);
  }

  /** Passes over pages ahead that hold nothing but well-timed packets, by the kernel. */
  skipPlainPages(sync: PageSync, maxBytes: number): void {
    const { link, timeline, order } = this;
    const { granuleLow, granuleHigh, framesSinceGranule } = timeline.rules;
    const calm = timeline.settled && framesSinceGranule === 0 && !this.ended && !this.waiting;
    if (!calm || !link.mapping.isPlainOpus || this.#packets.unfinished) return;
    sync.walkVerified(maxBytes, ({ call, results }, at, end) => {
      const most = Math.min(this.#maxPacketBytes, MAX_ONE_FRAME_BYTES);
      const next = call.walkOpus(
        at,
        end,
        link.serial,
        order!.sequence,
        granuleLow,
        granuleHigh,
        most,
      );
      order!.acceptAll(results, 2, results[0]);
      timeline.skip(results[1]);
      return next;
    });
  }

  /** Whether pages are held back, to see what follows a granule jump. */
  get waiting(): boolean {
    return this.#lookahead?.waiting ?? false;
  }

  /** Times a page that was held back, if one is due, or `now`. Returns whether it did. */
  timeHeldPage(now: boolean): boolean {
    if (now) this.#lookahead!.stopWaiting();
    const due = this.#lookahead!.take();
    if (!due) return false;
    this.timeline.add(due.page.mark, due.page.packets, 0, due.takenBackFrames);
    this.onTimed?.(due.page.mark);
    return true;
  }

  /** Whether `page` goes on from the last one with nothing amiss. */
  isFollowedBy(page: PageView): boolean {
    const whole = page.intact || this.link.ignoreCrc;
    const fits = page.continued === this.#packets.unfinished && page.flags % FLAG.eos < FLAG.bos;
    const timed = hasGranule(page) || page.countPackets() === 0;
    return whole && fits && timed && this.expects(page) && !mappingOf(page);
  }

  /** Whether the first audio page after our headers has a granule that counts from zero. */
  startsAtZero(page: PageView): boolean {
    return page.granule >= 0n && page.granule <= this.#audioFrames();
  }

  /** Whether `page` may be our first audio page over again, as when a file is appended to itself. */
  beganWith(page: PageView): boolean {
    return page.granuleLow === this.#firstGranuleLow;
  }

  /** Says that this begins a link, and that the headers are over. */
  start(): void {
    this.headers?.salvage(this.headers.done ? EMPTY : this.#packets.partial());
    this.headers?.finish();
    this.#leaveHeaders();
  }

  /** Goes on from the page at `point`, in a link whose headers are known. */
  resume(page: PageView, point: ResumePoint, scratch: TimedPacket): void {
    this.#leaveHeaders();
    this.order = new PageOrder(page, this.#dropped);
    this.link.ignoreCrc = point.ignoreCrc;
    this.#packets.add(page, true);
    this.#lastOffset = page.offset;
    this.#lastEndOffset = page.endOffset;
    this.timeline.restore(point, this.#packets, scratch);
  }

  /**
   * Takes over from `repeat`, which began with a copy of our headers, if its first audio page goes
   * on where ours stopped. If the granules start again, it is another link with the same serial.
   */
  absorb(repeat: LinkReader, page: PageView): boolean {
    const step = granuleDelta(page, this.timeline.rules);
    const excess = step - repeat.#audioFrames();
    if (repeat.startsAtZero(page) || (excess < 0 && !(page.eos && step > 0))) return false;
    if (excess > 0) {
      const cause = `audio is missing before ${pageName(page)}`;
      this.timeline.gaps.lose({ code: "page-lost", offset: page.offset, cause, pages: 1 });
    }
    this.order = repeat.order;
    this.#packets = repeat.#packets;
    this.#first = repeat.#first;
    this.ended = repeat.ended;
    this.#lastOffset = page.offset;
    this.#lastEndOffset = page.endOffset;
    this.#leaveHeaders();
    return true;
  }

  /** Conceals a last page that failed its CRC. No later granule measures it, so its own must. */
  concealLastPage(mark: PageMark): void {
    const cause = `${pageName(mark)} fails its CRC`;
    const loss = { code: "crc-mismatch", offset: mark.offset, cause, pages: 1 } as const;
    if (mark.serial !== this.link.serial || this.headers) return;
    if (!this.timeline.concealLastPage(mark, loss)) return;
    this.#skipped.take();
    this.ended = true;
  }

  /** Ends the link. `cutShort` says that a fault just told of explains a missing end. */
  finish(cutShort: boolean): void {
    const { link, timeline } = this;
    // No later granule will measure a loss that is still open.
    timeline.gaps.tellOfLoss(0);
    link.samples = timeline.samples;
    const offset = this.#lastOffset;
    const name = `link ${link.index}`;
    if (!this.ended && !cutShort) {
      const message = `${name} stops at byte ${grouped(this.#lastEndOffset)} with no EOS page`;
      this.#report("missing-eos", offset, { cause: message, remedy: "read all that is there" });
    } else if (this.ended && this.#packets.unfinished) {
      this.#report("broken-packet", offset, {
        cause: `${name} ends inside a packet`,
        remedy: "dropped that packet",
      });
    }
    if (timeline.position === 0 - link.mapping.preSkip) {
      const message = this.#sawDamage ? `no audio of ${name} is intact` : `${name} has no audio`;
      this.#report("no-audio", link.idOffset, { cause: message });
    } else if (timeline.position < 0 && this.ended) {
      this.#report("pre-skip-past-end", offset, { cause: `${name} is shorter than its pre-skip` });
    }
  }

  #audioFrames(): number {
    return durationsOf(this.link.mapping, this.#packets, this.#first).reduce((a, b) => a + b, 0);
  }

  #leaveHeaders(): void {
    this.headers = undefined;
    this.#packets.maxBytes = this.#maxPacketBytes;
  }

  #readHeaders(headers: HeaderReader, page: PageView): number {
    const first = headers.read(page, this.#packets);
    if (headers.done) this.#packets.maxBytes = this.#maxPacketBytes;
    if (headers.done && first === this.#packets.count) this.#packets.shrink();
    // Damaged lacing makes packets out of a header's bytes.
    const suspect = !page.intact && !this.link.ignoreCrc && page.crc !== 0;
    return suspect ? this.#packets.count : first;
  }

  /** Everything about a page that an ordinary one does not have. */
  #inspect(page: PageView, lost: number): void {
    const isFirst = this.order === undefined;
    if (lost > 0) {
      const cause = `${counted(lost, "page")} missing before ${pageName(page)}`;
      const loss = this.#skipped.take() ?? { code: "page-lost", offset: page.offset, cause };
      this.timeline.gaps.lose({ ...loss, pages: lost });
    }
    if (lost === ORDER.misnumbered) {
      this.#fault("page-order", page, "is numbered wrongly", "read it");
    }
    if (page.bos && !isFirst) this.#fault("misplaced-bos", page, "has the BOS flag", "ignored it");
    if (this.ended) this.#fault("page-after-eos", page, "follows the EOS page", "read it");
    if (page.flags & ~KNOWN_FLAGS) this.#fault("page-flags", page, "has undefined flags set");
    if (page.intact) return;
    if (this.headers) this.link.plainHeaders = false;
    this.#fault("crc-mismatch", page, "fails its CRC", "read it, as its framing is whole");
  }

  /** A granule where no packet ends. RFC 3533 §4 lets an empty EOS page have one. */
  #noteIdleGranule(page: PageView): void {
    if (this.#packets.dropped || page.countPackets() > 0) return;
    const code = page.eos && page.segments === 0
      ? "granule-on-empty-eos"
      : "granule-without-packet";
    this.#fault(code, page, "has a granule, but no packet ends on it", "ignored the granule");
  }

  #fault(code: FaultCode, page: PageView, what: string, remedy?: string): void {
    this.#report(code, page.offset, { cause: `${pageName(page)} ${what}`, remedy });
  }
}
