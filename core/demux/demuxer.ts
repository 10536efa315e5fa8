import type { Mapping } from "../audio/mapping.ts";
import { copyOf, equalBytes } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { Report } from "../base/findings.ts";
import { limitError } from "../base/limits.ts";
import { sniffCodec } from "../base/sniff.ts";
import { grouped } from "../base/text.ts";
import { pageName, type PageView } from "../ogg/page.ts";
import { markOf, type PageMark } from "../ogg/probe.ts";
import { PageSync, type SkipCause } from "../ogg/sync.ts";
import { NO_COMMENTS } from "../tags/comments.ts";
import type { LinkState, ResumePoint } from "./link.ts";
import { LinkReader } from "./link_reader.ts";
import { type MappingKind, mappingOf } from "./mappings.ts";
import type { Settings } from "./settings.ts";
import { SkippedBytes } from "./skipped_bytes.ts";
import { StreamTable } from "./stream_table.ts";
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
  /** Called after each audio page of ours has been timed. */
  onPage: ((page: PageView, timeline: Timeline) => void) | undefined;

  readonly #settings: Settings;
  readonly #report: Report;
  readonly #sync: PageSync;
  readonly #damage: SkippedBytes;
  readonly #streamTable: StreamTable;
  /** Until the first link's ID header has come. */
  #whyNotOgg: WhyNotOgg | undefined;
  #start: Start | undefined;

  #reader: LinkReader | undefined;
  /** The reader whose headers are coming. */
  #opening: LinkReader | undefined;
  /** Whether `#opening` is due to take over, and the audio page that it waits with. */
  #due = false;
  #duePage: PageView | undefined;
  /** A page to route once the steps before it have been given out. */
  #held: PageView | undefined;
  #link: LinkState | undefined;
  #nextIndex = 0;
  #nextSeconds = 0;
  /** The first candidate of ours with a wrong CRC, in the run that is being skipped. */
  #candidate: PageMark | undefined;
  /** That candidate, once the run has ended, if it was an EOS page. */
  #damagedLastPage: PageMark | undefined;
  #cutShort = false;
  #skippedLink: { offset: number; message: string } | undefined;

  constructor(settings: Settings, report: Report, start?: Start) {
    this.#settings = settings;
    this.#report = (code, offset, message) => {
      report(code, offset, message, this.#reader?.timeline.seconds ?? this.#nextSeconds);
    };
    this.#damage = new SkippedBytes(this.#report);
    this.#streamTable = new StreamTable(settings.limits, this.#report);
    const offset = start?.point?.offset ?? start?.link.offset ?? 0;
    this.#sync = new PageSync({
      onSkip: (offset, length, cause) => this.#skipped(offset, length, cause),
      salvage: (page) => this.#salvages(page),
    }, offset);
    this.#whyNotOgg = start ? undefined : new WhyNotOgg(settings);
    this.#nextIndex = start?.link.index ?? 0;
    this.#nextSeconds = start?.link.startSeconds ?? 0;
    if (start?.point) this.#start = start;
  }

  /** The link of the last step. */
  get link(): LinkState {
    return this.#link!;
  }

  get offset(): number {
    return this.#sync.offset;
  }

  get neededBytes(): number {
    return this.#sync.neededBytes;
  }

  push(chunk: Uint8Array): void {
    this.#whyNotOgg?.see(chunk);
    this.#sync.push(chunk);
  }

  end(): void {
    this.#sync.end();
  }

  next(): Step {
    for (;;) {
      if (this.#reader?.timeline.next(this.packet)) return STEP.packet;
      if (this.#due) return this.#reader ? this.#endLink() : this.#beginLink();
      const page = this.#held ?? this.#sync.next();
      this.#held = undefined;
      if (this.#damagedLastPage) this.#concealLastPage(this.#damagedLastPage, page);
      else if (page && this.#start) return this.#resume(page, this.#start);
      else if (page) this.#route(page);
      else if (this.#sync.ended) return this.#finish();
      else {
        this.#whyNotOgg?.enforce(this.#sync.offset, this.#sync.searchedBytes);
        return STEP.needBytes;
      }
    }
  }

  #readerOf(page: PageView): LinkReader | undefined {
    if (page.serial === this.#opening?.link.serial) return this.#opening;
    // Another stream may have taken the serial over.
    const taken = this.#streamTable.streams !== this.#reader?.link.streams &&
      this.#streamTable.streams.get(page.serial)?.chosen === false;
    return page.serial === this.#reader?.link.serial && !taken ? this.#reader : undefined;
  }

  #route(page: PageView): void {
    if (this.#whyNotOgg) this.#whyNotOgg.firstPageOffset ??= page.offset;
    this.#cutShort = false;
    const reader = this.#readerOf(page);
    // Samples can spell anything, but no Opus packet begins with "Op".
    const mayBegin = page.bos || !reader || reader.link.mapping.frameBytes === 0;
    const kind = mayBegin ? mappingOf(page) : undefined;
    if (kind || (page.bos && (!reader || sniffCodec(page.bytes, page.bodyStart, page.end)))) {
      return this.#beginStream(page, kind);
    }
    if (this.#streamTable.inBosPages) this.#endBosPages();
    if (!reader) {
      this.#streamTable.skip(page, this.#whyNotOgg !== undefined);
      return this.#whyNotOgg?.enforce(page.offset, 0);
    }
    if (reader === this.#opening) return this.#feedOpening(reader, page);
    if (this.#streamTable.streams !== reader.link.streams && !this.#opening) {
      this.#streamTable.rejoin(reader.link.streams);
    }
    if (reader.add(page)) this.#time(reader, page);
  }

  #time(reader: LinkReader, page: PageView): void {
    reader.time(page);
    this.onPage?.(page, reader.timeline);
  }

  #beginStream(page: PageView, kind: MappingKind | undefined): void {
    const found = page.bytes.subarray(page.bodyStart, page.bodyStart + page.firstPacketBytes());
    // A long chain's links mostly have the same ID header, and then they share it and its mapping.
    const before = this.#link?.idPacket;
    const idPacket = before && equalBytes(before, found) ? before : copyOf(found);
    const streamTable = this.#streamTable;
    const earlier = this.#opening;
    const repeats = earlier !== undefined && isRepeat(earlier, page.serial, idPacket);
    if (earlier && !repeats && streamTable.beginsLink(page)) {
      // The link before has headers and no audio.
      this.#held = page;
      this.#due = true;
      return;
    }
    if (repeats) this.#tellOfRepeat(page.offset);
    const codec = kind?.name ?? sniffCodec(idPacket, 0, idPacket.length) ?? "with an unknown codec";
    const stream = repeats ? undefined : streamTable.begin(page, codec, kind !== undefined);
    if (stream) this.#whyNotOgg?.note(stream);
    const wanted = (this.#settings.serial ?? page.serial) === page.serial;
    const mapping = kind && wanted && (repeats || !earlier) && this.#parse(kind, idPacket, page);
    if (!mapping) return;

    if (stream) stream.chosen = true;
    if (
      this.#whyNotOgg && this.#whyNotOgg.firstPageOffset !== streamTable.offset &&
      !this.#skippedLink
    ) {
      const offset = this.#whyNotOgg.firstPageOffset!;
      this.#report("stray-page", offset, "pages come before the first headers; skipped them");
    }
    this.#whyNotOgg = undefined;
    this.#tellOfSkippedLink();
    if (!page.bos) {
      this.#report("missing-bos", page.offset, `${pageName(page)} lacks the BOS flag; read it`);
    }
    const link = this.#newLink(page, mapping, idPacket, earlier?.link);
    const reader = this.#opening = new LinkReader(link, this.#settings, this.#report, this.#damage);
    reader.headers!.hasComments = earlier?.headers?.hasComments ?? false;
    this.#feedOpening(reader, page);
  }

  #parse(kind: MappingKind, idPacket: Uint8Array, page: PageView): Mapping | undefined {
    const before = this.#link;
    if (idPacket === before?.idPacket && before.mapping.extraHeaders === 0) return before.mapping;
    try {
      return kind.parse(idPacket, page.offset);
    } catch (error) {
      if (!(error instanceof OggError)) throw error;
      if (this.#whyNotOgg) this.#whyNotOgg.badHeader ??= error;
      this.#skippedLink ??= { offset: page.offset, message: error.message };
    }
  }

  #newLink(page: PageView, mapping: Mapping, idPacket: Uint8Array, copy?: LinkState): LinkState {
    return {
      index: 0,
      serial: page.serial,
      mapping,
      idPacket,
      comments: copy?.comments ?? NO_COMMENTS,
      extras: [],
      streams: this.#streamTable.streams,
      offset: this.#streamTable.offset,
      idOffset: copy?.idOffset ?? page.offset,
      audioOffset: page.endOffset,
      endOffset: Infinity,
      plainHeaders: copy === undefined,
      ignoreCrc: !page.intact,
      startSeconds: 0,
      samples: 0,
      points: [],
    };
  }

  /** The BOS pages are over. If none was for us, the link is passed over. */
  #endBosPages(): void {
    const { streams, offset } = this.#streamTable;
    this.#streamTable.inBosPages = false;
    if (this.#opening) return this.#tellOfSkippedLink();
    const codecs = [...streams.values()].slice(0, 4).map(({ codec }) => codec).join(" and ");
    this.#skippedLink ??= { offset, message: `it is Ogg ${codecs}` };
    if (!this.#whyNotOgg) this.#tellOfSkippedLink();
  }

  #tellOfSkippedLink(): void {
    const skipped = this.#skippedLink;
    this.#skippedLink = undefined;
    if (!skipped || this.#settings.serial !== undefined) return;
    const message = `a stream at byte ${
      grouped(skipped.offset)
    } cannot be read, as ${skipped.message}`;
    this.#report("link-skipped", skipped.offset, `${message}; skipped it`);
  }

  #tellOfRepeat(offset: number): void {
    const message = `the headers come again at byte ${grouped(offset)}; read on as one link`;
    this.#report("headers-repeated", offset, message);
  }

  #feedOpening(opening: LinkReader, page: PageView): void {
    if (!opening.add(page)) return;
    const reader = this.#reader;
    const { serial, idPacket, idOffset } = opening.link;
    if (reader && isRepeat(reader, serial, idPacket) && reader.absorb(opening, page)) {
      this.#opening = undefined;
      this.#streamTable.rejoin(reader.link.streams);
      this.#tellOfRepeat(idOffset);
      return this.#time(reader, page);
    }
    this.#due = true;
    this.#duePage = page;
  }

  #beginLink(): Step {
    const reader = this.#reader = this.#opening!;
    const link = this.#link = reader.link;
    const page = this.#duePage;
    this.#opening = this.#duePage = undefined;
    this.#due = this.#streamTable.inBosPages = false;
    this.packet.link = link.index = this.#nextIndex;
    link.startSeconds = this.#nextSeconds;
    const { limits } = this.#settings;
    if (link.index >= limits.links) {
      throw limitError("there are too many links", "links", limits, link.offset);
    }
    this.#streamTable.claim(link.streams.values());
    reader.start();
    if (page) this.#time(reader, page);
    return STEP.link;
  }

  #resume(page: PageView, { link, point }: Start): Step {
    this.#start = undefined;
    // The other streams' last pages are unknown from here.
    for (const stream of link.streams.values()) stream.sequence = NaN;
    this.#streamTable.streams = link.streams;
    this.#link = { ...link };
    this.packet.link = link.index;
    this.#reader = new LinkReader(this.#link, this.#settings, this.#report, this.#damage);
    this.#reader.resume(page, point!, this.packet);
    return STEP.link;
  }

  #endLink(): Step {
    const reader = this.#reader!;
    const { link } = reader;
    reader.finish(this.#cutShort && !this.#opening);
    link.endOffset = this.#opening?.link.offset ?? this.#sync.offset;
    this.#reader = undefined;
    this.#nextIndex = link.index + 1;
    this.#nextSeconds = link.startSeconds + link.samples / link.mapping.sampleRate;
    return STEP.linkEnd;
  }

  #finish(): Step {
    if (this.#whyNotOgg) throw this.#whyNotOgg.error();
    this.#damage.flush();
    if (this.#streamTable.inBosPages) this.#endBosPages();
    this.#tellOfSkippedLink();
    const opening = this.#opening?.link;
    if (opening && this.#reader && isRepeat(this.#reader, opening.serial, opening.idPacket)) {
      this.#tellOfRepeat(opening.idOffset);
      this.#opening = undefined;
    }
    if (this.#reader) return this.#endLink();
    if (this.#opening) return this.#beginLink();
    this.#streamTable.finish();
    return STEP.end;
  }

  #salvages(page: PageView): boolean {
    if (this.#start) return page.offset === this.#start.point!.offset;
    // Some writers get every CRC wrong. An ID header alone on its page is no accident.
    const alone = page.bos && page.bodyStart + page.firstPacketBytes() === page.end;
    if (alone && mappingOf(page)) return true;
    const reader = this.#readerOf(page);
    if (reader?.salvages(page)) return true;
    if (reader?.expects(page) && !this.#candidate) this.#candidate = markOf(page);
    return false;
  }

  #skipped(offset: number, length: number, cause: SkipCause): void {
    const damagedLastPage = this.#candidate?.offset === offset ? this.#candidate : undefined;
    this.#candidate = undefined;
    if (this.#whyNotOgg?.firstPageOffset === undefined) {
      this.#whyNotOgg?.enforce(offset + length, this.#sync.searchedBytes);
    }
    this.#damage.add(offset, length, cause, damagedLastPage?.sequence);
    this.#cutShort = cause === "truncated";
    // A header whose lacing adds up to just the bytes that are there was probably spared.
    if (damagedLastPage?.eos && damagedLastPage.endOffset === offset + length) {
      this.#damagedLastPage = damagedLastPage;
    }
  }

  /** No later granule will measure a damaged last page, so its own is all there is. */
  #concealLastPage(damagedLastPage: PageMark, nextPage: PageView | undefined): void {
    if (damagedLastPage.serial === this.#reader?.link.serial) {
      this.#reader.concealLastPage(damagedLastPage);
    }
    this.#damagedLastPage = undefined;
    this.#held = nextPage;
  }
}

/** Whether this ID header is a copy of that of a reader that has not ended. */
function isRepeat(reader: LinkReader, serial: number, idPacket: Uint8Array): boolean {
  return !reader.ended && reader.link.serial === serial &&
    equalBytes(reader.link.idPacket, idPacket);
}
