import type { ByteBuffer } from "../base/bytes.ts";
import type { Report } from "../base/findings.ts";
import { checkChannels, limitError, type Limits } from "../base/limits.ts";
import { sniffCodec } from "../base/sniff.ts";
import { pageName, PageView } from "../ogg/page.ts";
import { markOf, type PageMark } from "../ogg/probe.ts";
import { DroppedPages } from "./dropped_pages.ts";
import type { LinkState, ResumePoint } from "./link.ts";
import { LinkOpener } from "./link_opener.ts";
import { LinkReader } from "./link_reader.ts";
import { type MappingKind, mappingOf } from "./mappings.ts";
import { type PageOwner, PageReader } from "./page_reader.ts";
import { Reconnects } from "./reconnects.ts";
import type { Settings } from "./settings.ts";
import { TimedPacket } from "./timed_packet.ts";
import type { Timeline } from "./timeline.ts";
import { WhyNotOgg } from "./why_not_ogg.ts";

/** What `Demuxer.next` has come to. Each link gives `link`, its packets, and `linkEnd`. */
export const STEP = { needBytes: 0, link: 1, packet: 2, linkEnd: 3, end: 4 } as const;
export type Step = typeof STEP[keyof typeof STEP];

/** Where to begin, if not at the start of the input: at a known link's start, or at a point in it. */
export interface Start {
  link: LinkState;
  point?: ResumePoint;
}

/**
 * Bytes in; links and timed packets out. It sorts pages by stream and finds where links begin.
 * A link is announced at its first audio page, as only that page shows whether a second copy of
 * the headers begins a link.
 */
export class Demuxer {
  readonly packet: TimedPacket = new TimedPacket();
  /** Called after each audio page of ours has been timed. `pointAfter` may be asked then. */
  onPage: ((page: PageView | PageMark, timeline: Timeline) => void) | undefined;
  /** Called as each link begins, and again as it has `ended`. */
  onLink: ((link: LinkState, ended: boolean) => void) | undefined;

  readonly #limits: Required<Limits>;
  readonly #pages: PageReader;
  readonly #opener: LinkOpener;
  readonly #reconnects: Reconnects;
  readonly #report: Report;
  readonly #newReader: (link: LinkState) => LinkReader;
  /** Until the page that reading resumes at has come. */
  #start: Start | undefined;
  #reader: LinkReader | undefined;
  /** Set when the opening link is to take over, with its first audio page if it has one. */
  #due: { page?: PageView } | undefined;
  #link: LinkState | undefined;
  /** The next link's place in the chain. */
  #next: Pick<LinkState, "index" | "startSeconds">;

  constructor(settings: Settings, report: Report, start?: Start, carry?: ByteBuffer) {
    const timed: Report = (code, offset, wording) =>
      report(code, offset, wording, this.#reader?.timeline.seconds ?? this.#next.startSeconds);
    const owner: PageOwner = {
      readerOf: (page) => {
        const { opening } = this.#opener;
        const reader = this.#readerOf(page);
        // A seek to the opening link would know nothing of the one before.
        return opening && reader !== opening ? undefined : reader;
      },
      onSkip: () => this.#opener.whyNotOgg?.limitSearch(this.#pages.sync.searchedBytes),
    };
    this.#limits = settings.limits;
    const offset = start?.point?.offset ?? start?.link.offset ?? 0;
    this.#pages = new PageReader(owner, timed, offset, carry);
    this.#pages.awaitedOffset = start?.point?.offset;
    const dropped = settings.dropped ?? new DroppedPages();
    const context = { settings, report: timed, invented: { seconds: 0 }, dropped };
    this.#report = timed;
    this.#reconnects = new Reconnects(dropped);
    this.#newReader = (link) => new LinkReader(link, context, this.#pages.skipped);
    this.#opener = new LinkOpener(settings, timed, this.#newReader);
    if (!start) this.#opener.whyNotOgg = new WhyNotOgg(settings);
    this.#next = { index: start?.link.index ?? 0, startSeconds: start?.link.startSeconds ?? 0 };
    if (start?.point) this.#start = start;
  }

  /** The link of the last step. */
  get link(): LinkState {
    return this.#link!;
  }

  /** The length of the link at hand, as far as it is sure. A packet's trim may yet be undone. */
  get sureFrames(): number {
    return this.#reader?.timeline.samples ?? this.link.samples;
  }

  get offset(): number {
    return this.#pages.sync.offset;
  }

  get neededBytes(): number {
    return this.#pages.sync.neededBytes;
  }

  push(chunk: Uint8Array): void {
    this.#opener.whyNotOgg?.see(chunk);
    this.#pages.sync.push(chunk);
  }

  end(): void {
    this.#pages.sync.end();
  }

  /** The point after the page that `onPage` shows, if reading can go on from there. */
  pointAfter(page: PageView | PageMark): ResumePoint | undefined {
    const { link, timeline } = this.#reader!;
    if (!this.#isOnlyReading(this.#reader!)) return undefined;
    return timeline.save(page instanceof PageView ? markOf(page) : page, link.ignoreCrc);
  }

  /**
   * The next step. Whoever has no use for packets may let it pass over `skipBytes` of plain pages
   * at a time.
   */
  next(skipBytes = 0): Step {
    const pages = this.#pages;
    for (;;) {
      const reader = this.#reader;
      if (reader?.timeline.next(this.packet)) return STEP.packet;
      if (reader?.waiting && reader.timeHeldPage(false)) continue;
      if (this.#due) return this.#reader ? this.#endLink() : this.#beginLink();
      if (skipBytes > 0 && reader && this.#isOnlyReading(reader)) {
        reader.skipPlainPages(pages.sync, skipBytes);
      }
      const page = pages.next();
      if (reader?.waiting && this.#endsWait(reader, page)) {
        pages.held = page;
        reader.timeHeldPage(true);
      } else if (pages.damagedLastPage) {
        reader?.concealLastPage(pages.damagedLastPage);
        pages.damagedLastPage = undefined;
        pages.held = page;
      } else if (page && this.#start) return this.#resume(page, this.#start);
      else if (page) this.#route(page);
      else if (pages.sync.ended) return this.#finish();
      else {
        this.#opener.whyNotOgg?.limitSearch(pages.sync.searchedBytes);
        return STEP.needBytes;
      }
    }
  }

  /** Whether nothing is under way that a plain page of ours would have a part in. */
  #isOnlyReading({ link }: LinkReader): boolean {
    const { opening, table } = this.#opener;
    return !opening && table.streams === link.streams && !this.#reconnects.inBurst &&
      this.#pages.calm;
  }

  /** Only our own next pages, and those of streams beside them, may pass pages that are held. */
  #endsWait(reader: LinkReader, page: PageView | undefined): boolean {
    if (this.#pages.damagedLastPage || this.#opener.opening) return true;
    if (!page) return this.#pages.sync.ended;
    if (page.serial === reader.link.serial) return !reader.isFollowedBy(page);
    return page.bos || mappingOf(page) !== undefined;
  }

  #readerOf(page: PageView): LinkReader | undefined {
    const { opening, table: { streams } } = this.#opener;
    const reader = this.#reader;
    if (page.serial === opening?.link.serial) return opening;
    // Another stream may have taken the serial over.
    const taken = streams !== reader?.link.streams && streams.get(page.serial)?.chosen === false;
    return page.serial === reader?.link.serial && !taken ? reader : undefined;
  }

  #route(page: PageView): void {
    const { opening, table, whyNotOgg } = this.#opener;
    if (whyNotOgg) whyNotOgg.firstPageOffset ??= page.offset;
    this.#pages.cutShort = false;
    const reader = this.#readerOf(page);
    if (this.#reconnects.inBurst && this.#reconnects.continues(page, reader !== undefined)) {
      return this.#dropResent(page);
    }
    // Samples can spell anything, but no Opus packet begins with "Op".
    const mayBegin = page.bos || !reader || reader.link.mapping.frameBytes === 0;
    const kind = mayBegin ? mappingOf(page) : undefined;
    if (kind || (page.bos && (!reader || sniffCodec(page.bytes, page.bodyStart, page.end)))) {
      return this.#beginStream(page, kind);
    }
    if (table.inBosPages) this.#opener.endBosPages();
    if (!reader) {
      // A page of the link before would do the same, and a seek to this link must read alike.
      if (opening) this.#pages.skipped.flush();
      table.skip(page, whyNotOgg !== undefined);
      return whyNotOgg?.limitPages(page.offset);
    }
    if (reader === opening) return this.#feedOpening(reader, page);
    if (table.streams !== reader.link.streams && !opening) table.rejoin(reader.link.streams);
    if (reader.add(page)) reader.time(page);
  }

  #dropResent(page: PageView): void {
    this.#pages.skipped.flush();
    this.#report("page-repeated", page.offset, {
      cause: `${pageName(page)} is a second copy`,
      remedy: "dropped it",
    });
  }

  #beginStream(page: PageView, kind: MappingKind | undefined): void {
    const outcome = this.#opener.begin(page, kind, this.#link);
    if (outcome === "chosen") this.#feedOpening(this.#opener.opening!, page);
    if (outcome !== "early") return;
    this.#pages.held = page;
    this.#due = {};
  }

  #feedOpening(opening: LinkReader, page: PageView): void {
    if (!opening.add(page)) return;
    const reader = this.#reader;
    const { serial, idPacket, idOffset } = opening.link;
    const again = !reader || opening.startsAtZero(page) || (reader.ended && reader.beganWith(page));
    const resent = reader !== undefined && this.#reconnects.begins(page, !again);
    if (!resent && !(reader?.hasHeader(serial, idPacket) && reader.absorb(opening, page))) {
      this.#due = { page };
      return;
    }
    this.#opener.opening = undefined;
    this.#opener.table.rejoin(reader!.link.streams, resent);
    this.#opener.tellOfRepeat(idOffset);
    if (resent) return this.#dropResent(page);
    this.#reconnects.note(reader!.order!);
    reader!.time(page);
  }

  #beginLink(): Step {
    const opener = this.#opener;
    const reader = opener.opening!;
    const link = Object.assign(reader.link, this.#next);
    const page = this.#due?.page;
    this.#enter(reader);
    opener.opening = this.#due = undefined;
    opener.table.inBosPages = false;
    if (link.index >= this.#limits.links) {
      throw limitError("there are too many links", "links", this.#limits, link.offset);
    }
    checkChannels(link.mapping.channels, this.#limits, link.offset);
    opener.table.claim(link.streams.values());
    reader.start();
    this.#reconnects.note(reader.order!);
    this.onLink?.(link, false);
    if (page) reader.time(page);
    return STEP.link;
  }

  #resume(page: PageView, { link, point }: Start): Step {
    this.#start = this.#pages.awaitedOffset = undefined;
    // The other streams' last pages are unknown from here.
    for (const stream of link.streams.values()) stream.sequence = NaN;
    this.#opener.table.streams = link.streams;
    this.#enter(this.#newReader({ ...link }));
    this.#reader!.resume(page, point!, this.packet);
    this.#reconnects.note(this.#reader!.order!);
    return STEP.link;
  }

  #enter(reader: LinkReader): void {
    this.#reader = reader;
    this.#link = reader.link;
    this.packet.link = reader.link.index;
    if (this.onPage) reader.onTimed = (page) => this.onPage!(page, reader.timeline);
  }

  #endLink(): Step {
    const { link } = this;
    const { opening } = this.#opener;
    this.#reader!.finish(this.#pages.cutShort && !opening);
    link.endOffset = opening?.link.offset ?? this.offset;
    this.#reader = undefined;
    const startSeconds = link.startSeconds + link.samples / link.mapping.sampleRate;
    this.#next = { index: link.index + 1, startSeconds };
    this.onLink?.(link, true);
    return STEP.linkEnd;
  }

  #finish(): Step {
    const opener = this.#opener;
    if (opener.whyNotOgg) throw opener.whyNotOgg.error();
    this.#pages.skipped.flush();
    if (opener.table.inBosPages) opener.endBosPages();
    opener.tellOfSkippedLink();
    const last = opener.opening?.link;
    if (last && this.#reader?.hasHeader(last.serial, last.idPacket)) {
      opener.tellOfRepeat(last.idOffset);
      opener.opening = undefined;
    }
    if (this.#reader) return this.#endLink();
    if (opener.opening) return this.#beginLink();
    opener.table.finish();
    return STEP.end;
  }
}
