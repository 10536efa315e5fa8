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
import { Track } from "./link_reader.ts";
import { type MappingKind, mappingOf } from "./mappings.ts";
import type { Settings } from "./settings.ts";
import { Damage } from "./skipped_bytes.ts";
import { Roster } from "./stream_table.ts";
import { TimedPacket } from "./timed_packet.ts";
import type { Timeline } from "./timeline.ts";
import { Refusal } from "./why_not_ogg.ts";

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
  readonly #damage: Damage;
  readonly #roster: Roster;
  /** Until the first link's ID header has come. */
  #refusal: Refusal | undefined;
  #start: Start | undefined;

  #track: Track | undefined;
  /** The track whose headers are coming. */
  #opening: Track | undefined;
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
  #wreck: PageMark | undefined;
  #cutShort = false;
  #skippedLink: { offset: number; message: string } | undefined;

  constructor(settings: Settings, report: Report, start?: Start) {
    this.#settings = settings;
    this.#report = (code, offset, message) => {
      report(code, offset, message, this.#track?.timeline.seconds ?? this.#nextSeconds);
    };
    this.#damage = new Damage(this.#report);
    this.#roster = new Roster(settings.limits, this.#report);
    const offset = start?.point?.offset ?? start?.link.offset ?? 0;
    this.#sync = new PageSync({
      onSkip: (offset, length, cause) => this.#skipped(offset, length, cause),
      salvage: (page) => this.#salvages(page),
    }, offset);
    this.#refusal = start ? undefined : new Refusal(settings);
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
    this.#refusal?.see(chunk);
    this.#sync.push(chunk);
  }

  end(): void {
    this.#sync.end();
  }

  next(): Step {
    for (;;) {
      if (this.#track?.timeline.next(this.packet)) return STEP.packet;
      if (this.#due) return this.#track ? this.#endLink() : this.#beginLink();
      const page = this.#held ?? this.#sync.next();
      this.#held = undefined;
      if (this.#wreck) this.#concealWreck(this.#wreck, page);
      else if (page && this.#start) return this.#resume(page, this.#start);
      else if (page) this.#route(page);
      else if (this.#sync.ended) return this.#finish();
      else {
        this.#refusal?.enforce(this.#sync.offset, this.#sync.searchedBytes);
        return STEP.needBytes;
      }
    }
  }

  #trackOf(page: PageView): Track | undefined {
    if (page.serial === this.#opening?.link.serial) return this.#opening;
    // Another stream may have taken the serial over.
    const taken = this.#roster.streams !== this.#track?.link.streams &&
      this.#roster.streams.get(page.serial)?.chosen === false;
    return page.serial === this.#track?.link.serial && !taken ? this.#track : undefined;
  }

  #route(page: PageView): void {
    if (this.#refusal) this.#refusal.firstPageOffset ??= page.offset;
    this.#cutShort = false;
    const track = this.#trackOf(page);
    // Samples can spell anything, but no Opus packet begins with "Op".
    const mayBegin = page.bos || !track || track.link.mapping.frameBytes === 0;
    const kind = mayBegin ? mappingOf(page) : undefined;
    if (kind || (page.bos && (!track || sniffCodec(page.bytes, page.bodyStart, page.end)))) {
      return this.#beginStream(page, kind);
    }
    if (this.#roster.gathering) this.#closeRoster();
    if (!track) {
      this.#roster.skip(page, this.#refusal !== undefined);
      return this.#refusal?.enforce(page.offset, 0);
    }
    if (track === this.#opening) return this.#feedOpening(track, page);
    if (this.#roster.streams !== track.link.streams && !this.#opening) {
      this.#roster.rejoin(track.link.streams);
    }
    if (track.add(page)) this.#time(track, page);
  }

  #time(track: Track, page: PageView): void {
    track.time(page);
    this.onPage?.(page, track.timeline);
  }

  #beginStream(page: PageView, kind: MappingKind | undefined): void {
    const found = page.bytes.subarray(page.bodyStart, page.bodyStart + page.firstPacketBytes());
    // A long chain's links mostly have the same ID header, and then they share it and its mapping.
    const before = this.#link?.idPacket;
    const idPacket = before && equalBytes(before, found) ? before : copyOf(found);
    const roster = this.#roster;
    const earlier = this.#opening;
    const repeats = earlier !== undefined && isRepeat(earlier, page.serial, idPacket);
    if (earlier && !repeats && roster.beginsLink(page)) {
      // The link before has headers and no audio.
      this.#held = page;
      this.#due = true;
      return;
    }
    if (repeats) this.#tellOfRepeat(page.offset);
    const codec = kind?.name ?? sniffCodec(idPacket, 0, idPacket.length) ?? "with an unknown codec";
    const stream = repeats ? undefined : roster.begin(page, codec, kind !== undefined);
    if (stream) this.#refusal?.note(stream);
    const wanted = (this.#settings.serial ?? page.serial) === page.serial;
    const mapping = kind && wanted && (repeats || !earlier) && this.#parse(kind, idPacket, page);
    if (!mapping) return;

    if (stream) stream.chosen = true;
    if (this.#refusal && this.#refusal.firstPageOffset !== roster.offset && !this.#skippedLink) {
      const offset = this.#refusal.firstPageOffset!;
      this.#report("stray-page", offset, "pages come before the first headers; skipped them");
    }
    this.#refusal = undefined;
    this.#tellOfSkippedLink();
    if (!page.bos) {
      this.#report("missing-bos", page.offset, `${pageName(page)} lacks the BOS flag; read it`);
    }
    const link = this.#newLink(page, mapping, idPacket, earlier?.link);
    const track = this.#opening = new Track(link, this.#settings, this.#report, this.#damage);
    track.headers!.hasComments = earlier?.headers?.hasComments ?? false;
    this.#feedOpening(track, page);
  }

  #parse(kind: MappingKind, idPacket: Uint8Array, page: PageView): Mapping | undefined {
    const before = this.#link;
    if (idPacket === before?.idPacket && before.mapping.extraHeaders === 0) return before.mapping;
    try {
      return kind.parse(idPacket, page.offset);
    } catch (error) {
      if (!(error instanceof OggError)) throw error;
      if (this.#refusal) this.#refusal.badHeader ??= error;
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
      streams: this.#roster.streams,
      offset: this.#roster.offset,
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
  #closeRoster(): void {
    const { streams, offset } = this.#roster;
    this.#roster.gathering = false;
    if (this.#opening) return this.#tellOfSkippedLink();
    const codecs = [...streams.values()].slice(0, 4).map(({ codec }) => codec).join(" and ");
    this.#skippedLink ??= { offset, message: `it is Ogg ${codecs}` };
    if (!this.#refusal) this.#tellOfSkippedLink();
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

  #feedOpening(opening: Track, page: PageView): void {
    if (!opening.add(page)) return;
    const track = this.#track;
    const { serial, idPacket, idOffset } = opening.link;
    if (track && isRepeat(track, serial, idPacket) && track.absorb(opening, page)) {
      this.#opening = undefined;
      this.#roster.rejoin(track.link.streams);
      this.#tellOfRepeat(idOffset);
      return this.#time(track, page);
    }
    this.#due = true;
    this.#duePage = page;
  }

  #beginLink(): Step {
    const track = this.#track = this.#opening!;
    const link = this.#link = track.link;
    const page = this.#duePage;
    this.#opening = this.#duePage = undefined;
    this.#due = this.#roster.gathering = false;
    this.packet.link = link.index = this.#nextIndex;
    link.startSeconds = this.#nextSeconds;
    const { limits } = this.#settings;
    if (link.index >= limits.links) {
      throw limitError("there are too many links", "links", limits, link.offset);
    }
    this.#roster.claim(link.streams.values());
    track.start();
    if (page) this.#time(track, page);
    return STEP.link;
  }

  #resume(page: PageView, { link, point }: Start): Step {
    this.#start = undefined;
    // The other streams' last pages are unknown from here.
    for (const stream of link.streams.values()) stream.sequence = NaN;
    this.#roster.streams = link.streams;
    this.#link = { ...link };
    this.packet.link = link.index;
    this.#track = new Track(this.#link, this.#settings, this.#report, this.#damage);
    this.#track.resume(page, point!, this.packet);
    return STEP.link;
  }

  #endLink(): Step {
    const track = this.#track!;
    const { link } = track;
    track.finish(this.#cutShort && !this.#opening);
    link.endOffset = this.#opening?.link.offset ?? this.#sync.offset;
    this.#track = undefined;
    this.#nextIndex = link.index + 1;
    this.#nextSeconds = link.startSeconds + link.samples / link.mapping.sampleRate;
    return STEP.linkEnd;
  }

  #finish(): Step {
    if (this.#refusal) throw this.#refusal.error();
    this.#damage.flush();
    if (this.#roster.gathering) this.#closeRoster();
    this.#tellOfSkippedLink();
    const opening = this.#opening?.link;
    if (opening && this.#track && isRepeat(this.#track, opening.serial, opening.idPacket)) {
      this.#tellOfRepeat(opening.idOffset);
      this.#opening = undefined;
    }
    if (this.#track) return this.#endLink();
    if (this.#opening) return this.#beginLink();
    this.#roster.finish();
    return STEP.end;
  }

  #salvages(page: PageView): boolean {
    if (this.#start) return page.offset === this.#start.point!.offset;
    // Some writers get every CRC wrong. An ID header alone on its page is no accident.
    const alone = page.bos && page.bodyStart + page.firstPacketBytes() === page.end;
    if (alone && mappingOf(page)) return true;
    const track = this.#trackOf(page);
    if (track?.salvages(page)) return true;
    if (track?.expects(page) && !this.#candidate) this.#candidate = markOf(page);
    return false;
  }

  #skipped(offset: number, length: number, cause: SkipCause): void {
    const wreck = this.#candidate?.offset === offset ? this.#candidate : undefined;
    this.#candidate = undefined;
    if (this.#refusal?.firstPageOffset === undefined) {
      this.#refusal?.enforce(offset + length, this.#sync.searchedBytes);
    }
    this.#damage.add(offset, length, cause, wreck?.sequence);
    this.#cutShort = cause === "truncated";
    // A header whose lacing adds up to just the bytes that are there was probably spared.
    if (wreck?.eos && wreck.endOffset === offset + length) this.#wreck = wreck;
  }

  /** No later granule will measure a damaged last page, so its own is all there is. */
  #concealWreck(wreck: PageMark, nextPage: PageView | undefined): void {
    if (wreck.serial === this.#track?.link.serial) this.#track.concealLastPage(wreck);
    this.#wreck = undefined;
    this.#held = nextPage;
  }
}

/** Whether this ID header is a copy of that of a track that has not ended. */
function isRepeat(track: Track, serial: number, idPacket: Uint8Array): boolean {
  return !track.ended && track.link.serial === serial && equalBytes(track.link.idPacket, idPacket);
}
