import type { Mapping } from "../audio/mapping.ts";
import type { Complain, FaultCode, Report } from "../base/findings.ts";
import { clock, counted, grouped, span } from "../base/text.ts";
import { toFrames } from "../base/time.ts";
import type { PacketAssembler } from "../ogg/assembler.ts";
import {
  type Granule,
  granuleDelta,
  hasGranule,
  MAX_SEGMENTS,
  pageName,
  type PageView,
} from "../ogg/page.ts";
import type { PageMark } from "../ogg/probe.ts";
import type { LinkState, ResumePoint } from "./link.ts";
import { PagePackets } from "./page_packets.ts";
import type { Settings } from "./settings.ts";
import type { TimedPacket } from "./timed_packet.ts";

/** Audio that went missing. It is reported once the next granule has said how much. */
export interface Loss {
  code: FaultCode;
  offset: number;
  cause: string;
  pages: number;
}

/** After this many pages in a row whose granules contradict their packets, granules say nothing. */
const DISCREDITED = 2;

/**
 * The one place that applies the granule rules (RFC 7845 §4) and decides what to do where they
 * are broken. It only ever uses the difference between two granules, so any start will do.
 * Where audio was lost, the granules say for how long. Where none was, the packets win.
 */
export class Timeline implements Granule {
  /** The next packet's position. */
  position = 0;
  /** The last granule. */
  granuleHigh = 0;
  granuleLow = 0;
  /** Whether a granule has been read, and whether one has agreed with its packets. */
  started = false;
  confirmed = false;

  readonly #link: LinkState;
  readonly #mapping: Mapping;
  readonly #settings: Settings;
  readonly #report: Report;
  readonly #page: PagePackets;
  /** The position after this page's packets, and how much of that the end trim takes. */
  #endPosition = 0;
  #trimFrames = 0;
  #framesSinceGranule = 0;
  #previousPacketFrames = 0;
  /** Pages in a row whose granules contradicted their packets. */
  #wrongGranules = 0;
  /** How far the audio has run ahead of the granules, which a filled gap takes into account. */
  #aheadFrames = 0;
  #loss: Loss | undefined;
  /** Whether a page without a granule had bad packets, whose time the next granule will show. */
  #owesTime = false;
  #current: { sequence: number; offset: number } = { sequence: 0, offset: 0 };

  constructor(link: LinkState, settings: Settings, report: Report) {
    this.#link = link;
    this.#mapping = link.mapping;
    this.#settings = settings;
    this.#report = report;
    this.#page = new PagePackets(
      link.mapping,
      link.mapping.maxPacketBytes(settings.limits.packetBytes),
    );
    this.position = this.#endPosition = 0 - link.mapping.preSkip;
  }

  /** The link's length so far. */
  get samples(): number {
    return Math.max(0, this.#endPosition - this.#trimFrames);
  }

  /** The time in the file that has been reached. */
  get seconds(): number {
    return this.#link.startSeconds + Math.max(0, this.position) / this.#mapping.sampleRate;
  }

  /** Whether no loss is waiting to be measured, so that `save` has the whole state. */
  get settled(): boolean {
    return this.started && this.#loss === undefined && !this.#owesTime;
  }

  /** The state after `page`, which is the last one added. */
  save(page: PageView): ResumePoint {
    const { offset, endOffset, sequence } = page;
    return {
      offset,
      endOffset,
      sequence,
      packets: page.countPackets(),
      position: this.#endPosition,
      granuleHigh: this.granuleHigh,
      granuleLow: this.granuleLow,
      framesSinceGranule: this.#framesSinceGranule,
      wrongGranules: this.#wrongGranules,
      aheadFrames: this.#aheadFrames,
    };
  }

  /** Goes on from `point`, whose page's packets are in `packets`. */
  restore(point: ResumePoint, packets: PacketAssembler, scratch: TimedPacket): void {
    this.#page.measure(packets, 0, () => {}, false);
    this.#previousPacketFrames = this.#page.lastFrames;
    // A gap after this page is filled in the manner of its last packet.
    while (this.#page.next(scratch));
    this.position = this.#endPosition = point.position;
    this.granuleHigh = point.granuleHigh;
    this.granuleLow = point.granuleLow;
    this.#framesSinceGranule = point.framesSinceGranule;
    this.#wrongGranules = point.wrongGranules;
    this.#aheadFrames = point.aheadFrames;
    this.started = this.confirmed = true;
  }

  lose(loss: Loss): void {
    if (this.#loss) this.#loss.pages += loss.pages;
    else this.#loss = loss;
  }

  /** Shows the page's next packet, or returns false when there is none. */
  next(packet: TimedPacket): boolean {
    if (!this.#page.next(packet)) return false;
    packet.position = this.position;
    this.position += packet.frames;
    if (this.#trimFrames === 0) packet.trimEnd = 0;
    else {
      const over = this.position - this.#endPosition + this.#trimFrames;
      packet.trimEnd = Math.min(Math.max(over, 0), packet.frames);
    }
    return true;
  }

  /** Times the packets that end on `page`, from index `first` on. There is at least one. */
  add(page: PageView, packets: PacketAssembler, first: number): void {
    const own = this.#page;
    this.#current = page;
    own.measure(packets, first, this.#complain, this.#settings.thorough);
    this.#trimFrames = 0;
    this.#framesSinceGranule += own.frames;
    if (hasGranule(page)) {
      // How much more time the granule claims than the packets hold.
      const excess = granuleDelta(page, this) - this.#framesSinceGranule;
      const damaged = this.#loss !== undefined || own.badCount > 0 || this.#owesTime;
      if (!this.started) this.#begin(page, excess, damaged);
      else if (damaged) this.#conceal(excess, page.eos);
      else this.#compare(page, excess);
      this.#takeGranule(page);
    } else {
      this.#complain("granule-missing", "packets end here but there is no granule; counted them");
      this.#owesTime ||= own.badCount > 0;
      this.#tellOfBadPackets(0);
    }
    this.#endPosition += own.frames;
    this.#previousPacketFrames = own.lastFrames || this.#previousPacketFrames;
  }

  /**
   * Conceals a last page that fails its CRC, if its own header gives a length that fits it.
   * Returns whether it did.
   */
  concealLastPage(mark: PageMark, loss: Loss): boolean {
    const frames = granuleDelta(mark, this) - this.#framesSinceGranule;
    const fits = frames > 0 && frames <= mark.packets * this.#mapping.maxPacketFrames;
    if (!this.started || !fits || this.#wrongGranules > 0) return false;
    this.lose(loss);
    this.#current = mark;
    this.#page.firstFrames = 0;
    this.#conceal(frames, true);
    this.#takeGranule(mark);
    return true;
  }

  /** Tells of a loss that no later granule measured. */
  finish(): void {
    this.#tellOfLoss(0);
  }

  #takeGranule({ granuleHigh, granuleLow }: Granule): void {
    this.granuleHigh = granuleHigh;
    this.granuleLow = granuleLow;
    this.#framesSinceGranule = 0;
    this.#owesTime = false;
    this.started = true;
  }

  /** The first granule, which may be any amount above its packets (RFC 7845 §4.5). */
  #begin(page: PageView, excess: number, damaged: boolean): void {
    const { maxPacketFrames } = this.#mapping;
    // Granules may wrap past 2^63, but one just below zero would run into −1, and is a mistake.
    const startsLate = excess > 0 || page.granuleHigh < -1;
    const loss = this.#loss;
    // One missing page, or wreckage, is a loss. A longer clean jump is a broadcast being joined.
    const lostPages = loss && (loss.pages === 1 || loss.code !== "page-lost") ? loss.pages : 0;
    const room = (lostPages * MAX_SEGMENTS + this.#page.badCount) * maxPacketFrames;
    if (startsLate && (excess < 0 || excess > room)) {
      if (loss?.code === "page-lost" || loss?.code === "broken-packet") {
        this.#loss = undefined;
        this.#complain("joined-late", "the audio begins in mid-stream; started there");
      }
      this.#conceal(this.#page.badCount * this.#page.firstFrames, false);
    } else if (damaged && (excess >= 0 || page.eos)) this.#conceal(excess, page.eos);
    else {
      if (damaged) this.#conceal(0, false);
      if (excess === 0) this.confirmed = true;
      else this.#beginShort(page, -excess);
    }
  }

  #beginShort(page: PageView, shortFrames: number): void {
    const { preSkip, inputSampleRate, sampleRate, frameBytes } = this.#mapping;
    const frames = this.#framesSinceGranule;
    const granule = frames - shortFrames;
    const atInputRate = shortFrames > this.#page.lastFrames &&
      [0, preSkip].includes(granule - frames * inputSampleRate / sampleRate);
    if (page.eos && frameBytes === 0 && granule >= Math.max(1, preSkip) && !atInputRate) {
      return this.#trim(shortFrames);
    }
    this.#wrongGranules = 1;
    this.#complain(
      "first-granule",
      `the first granule, ${grouped(granule)}, is below the ${
        counted(frames, "frame")
      } up to it; ` +
        "kept all packets",
    );
  }

  /** A later granule, with nothing lost since the one before. */
  #compare(page: PageView, excess: number): void {
    if (excess === 0) {
      this.#wrongGranules = 0;
      this.confirmed = true;
      return;
    }
    if (excess < 0 && page.eos && this.#mayTrim(page, -excess)) return this.#trim(-excess);
    this.#wrongGranules++;
    const off = `the granule is ${counted(Math.abs(excess), "frame")}`;
    if (excess < 0) {
      this.#aheadFrames -= excess;
      return this.#complain("granule-behind", `${off} behind the packets; kept all packets`);
    }
    const ahead = `${off} ahead of the packets`;
    if (!this.#settings.fillGaps) return this.#complain("granule-jump", `${ahead}; closed the gap`);

    const wanted = excess - this.#aheadFrames;
    const gap = this.#limit(this.#roundUp(wanted, this.#mapping.gapUnitFrames));
    this.#aheadFrames = wanted > 0 && gap === 0 ? 0 : gap - wanted;
    if (page.eos && gap > 0) this.#trimFrames = Math.min(this.#aheadFrames, this.#page.lastFrames);
    this.#page.conceal(gap, 0);
    this.#endPosition += gap;
    if (gap > 0 || wanted <= 0) this.#complain("granule-jump", `${ahead}; ${this.#remedy(gap)}`);
  }

  /** Granules that proved wrong trim nothing. One slip still allows a trim of the usual size. */
  #mayTrim(page: PageView, frames: number): boolean {
    if (this.#mapping.frameBytes > 0 || (page.granuleHigh | page.granuleLow) === 0) return false;
    return this.#wrongGranules === 0 ||
      (this.#wrongGranules < DISCREDITED && frames < this.#page.lastFrames);
  }

  /** RFC 7845 §4.4. A trim never reaches back past the last page. */
  #trim(frames: number): void {
    this.#trimFrames = Math.min(frames, this.#page.frames);
    if (frames <= this.#page.lastFrames) return;
    this.#complain(
      "end-trim",
      `the end trim of ${counted(frames, "frame")} is longer than the last packet; ` +
        `trimmed ${grouped(this.#trimFrames)}`,
    );
  }

  /** Gives the time that the granule claims beyond the good packets to what was lost. */
  #conceal(excess: number, isLast: boolean): void {
    const own = this.#page;
    const { gapUnitFrames, frameBytes } = this.#mapping;
    const usual = own.firstFrames || this.#previousPacketFrames || gapUnitFrames;
    // The last granule hides a trim. Where packets have one duration, the gap is a multiple of it.
    const steady = frameBytes === 0 && usual === (this.#previousPacketFrames || usual);
    const unit = isLast && steady ? usual : gapUnitFrames;
    const credible = this.#wrongGranules < DISCREDITED;
    const gap = credible ? this.#limit(this.#roundUp(excess, unit)) : 0;
    const surplus = gap - excess;
    if (isLast && credible && frameBytes === 0 && surplus > 0 && surplus <= usual) {
      this.#trimFrames = Math.min(surplus, own.frames + gap);
    } else if (excess < 0) this.#wrongGranules++;

    const others = this.#loss !== undefined || this.#owesTime;
    const badFrames = others || own.badCount === 0 ? Math.min(gap, own.badCount * usual) : gap;
    own.conceal(gap - badFrames, badFrames);
    this.#endPosition += gap;
    this.#tellOfLoss(gap - badFrames);
    this.#tellOfBadPackets(badFrames);
  }

  #roundUp(frames: number, unit: number): number {
    return Math.max(0, Math.ceil(frames / unit) * unit);
  }

  #limit(gapFrames: number): number {
    const { sampleRate, frameBytes } = this.#mapping;
    // A header that claims a rate of gigahertz must not turn minutes into terabytes.
    const rate = frameBytes > 0 ? Math.min(sampleRate, 768_000) : sampleRate;
    if (gapFrames <= toFrames("maxGap", this.#settings.maxGap, rate)) return gapFrames;
    const length = span(gapFrames / sampleRate);
    this.#complain("gap-too-long", `a gap of ${length} is over the limit "maxGap"; closed it`);
    return 0;
  }

  #remedy(frames: number): string {
    if (frames === 0) return "concealed nothing";
    return `concealed ${span(frames / this.#mapping.sampleRate)} at ${clock(this.seconds)}`;
  }

  #tellOfLoss(frames: number): void {
    const loss = this.#loss;
    this.#loss = undefined;
    if (loss) this.#report(loss.code, loss.offset, `${loss.cause}; ${this.#remedy(frames)}`);
  }

  #tellOfBadPackets(frames: number): void {
    if (this.#page.badCount === 0) return;
    for (const [code, problem] of this.#page.problems()) {
      this.#complain(code, `a packet ${problem}; ${this.#remedy(frames)}`);
    }
  }

  readonly #complain: Complain = (code, message) => {
    this.#report(code, this.#current.offset, `${pageName(this.#current)}: ${message}`);
  };
}
