import type { Mapping } from "../audio/mapping.ts";
import { counted, grouped } from "../base/text.ts";
import {
  type Granule,
  granuleDelta,
  hasGranule,
  MAX_SEGMENTS,
  type PagePlace,
} from "../ogg/page.ts";
import type { PageMark } from "../ogg/probe.ts";
import type { Gaps, Loss } from "./gaps.ts";
import type { PagePackets } from "./page_packets.ts";

/** After this many pages in a row whose granules contradict their packets, granules say nothing. */
const DISCREDITED = 2;

/** A step back that is within this of 2^32 was added as an unsigned 32-bit number. */
const MAX_WRAPPED_FRAMES = 2 ** 20;

/** A granule's excess without the 2^32 that a recorder's 32-bit arithmetic has put into it. */
export function unwrapStep(excess: number): number {
  return Math.abs(excess | 0) < MAX_WRAPPED_FRAMES ? excess | 0 : excess;
}

/** What the rules remember from one page to the next. The granule is the last one. */
export interface GranuleState extends Granule {
  framesSinceGranule: number;
  /** Pages in a row whose granules contradicted their packets. */
  wrongGranules: number;
  /** How much more time those pages claimed than they held. */
  slipFrames: number;
  /** How far the audio has run ahead of the granules, which a filled gap takes into account. */
  aheadFrames: number;
  /** The duration of the last good packet; 0 if it is not known. */
  previousPacketFrames: number;
}

/** The rules' state alone, out of an object that has more. */
export function granuleStateOf(from: GranuleState): GranuleState {
  const { granuleHigh, granuleLow, framesSinceGranule, previousPacketFrames } = from;
  const { wrongGranules, slipFrames, aheadFrames } = from;
  const errors = { wrongGranules, slipFrames, aheadFrames };
  return { granuleHigh, granuleLow, framesSinceGranule, previousPacketFrames, ...errors };
}

/**
 * The one place that applies the granule rules (RFC 7845 §4) and decides what to do where they
 * are broken: it sets each page's gaps and end trim. It only ever uses the difference between two
 * granules, so any start will do. Where audio was lost, the granules say for how long. Where none
 * was, the packets win.
 */
export class GranuleRules implements GranuleState {
  granuleHigh = 0;
  granuleLow = 0;
  framesSinceGranule = 0;
  wrongGranules = 0;
  slipFrames = 0;
  aheadFrames = 0;
  previousPacketFrames = 0;
  /** Whether a granule has been read, and whether one has agreed with its packets. */
  started = false;
  confirmed = false;

  readonly #mapping: Mapping;
  readonly #page: PagePackets;
  readonly #gaps: Gaps;

  constructor(mapping: Mapping, page: PagePackets, gaps: Gaps) {
    this.#mapping = mapping;
    this.#page = page;
    this.#gaps = gaps;
  }

  /** Judges the page whose packets have just been measured. Later granules take some of it back. */
  apply(page: PagePlace, takenBackFrames: number): void {
    const own = this.#page;
    const gaps = this.#gaps;
    this.framesSinceGranule += own.frames;
    if (hasGranule(page)) {
      // How much more time the granule claims than the packets hold.
      const excess = granuleDelta(page, this) - this.framesSinceGranule;
      const damaged = gaps.loss !== undefined || own.badCount > 0 || gaps.owesTime;
      if (!this.started) this.#begin(page, excess, damaged);
      else if (damaged) this.#conceal(unwrapStep(excess), page.eos);
      else this.#compare(page, excess, takenBackFrames);
      this.#takeGranule(page);
    } else {
      gaps.complain("granule-missing", "packets end here but there is no granule", "counted them");
      gaps.owesTime ||= own.badCount > 0;
      gaps.tellOfBadPackets(own, 0);
    }
    this.previousPacketFrames = own.lastFrames || this.previousPacketFrames;
  }

  /** Conceals a last page that fails its CRC, if its own header gives a length that fits it. */
  concealLastPage(mark: PageMark, loss: Loss): boolean {
    const frames = granuleDelta(mark, this) - this.framesSinceGranule;
    const fits = frames > 0 && frames <= mark.packets * this.#mapping.maxPacketFrames;
    if (!this.started || !fits || this.wrongGranules > 0) return false;
    this.#gaps.lose(loss);
    this.#gaps.page = mark;
    this.#page.firstFrames = 0;
    this.#conceal(frames, true);
    this.#takeGranule(mark);
    return true;
  }

  #takeGranule({ granuleHigh, granuleLow }: Granule): void {
    this.granuleHigh = granuleHigh;
    this.granuleLow = granuleLow;
    this.framesSinceGranule = 0;
    this.#gaps.owesTime = false;
    this.started = true;
  }

  /** The first granule, which may be any amount above its packets (RFC 7845 §4.5). */
  #begin(page: PagePlace, excess: number, damaged: boolean): void {
    const { maxPacketFrames } = this.#mapping;
    // Granules may wrap past 2^63, but one just below zero would run into −1, and is a mistake.
    const startsLate = excess > 0 || page.granuleHigh < -1;
    const loss = this.#gaps.loss;
    // One missing page, or wreckage, is a loss. A longer clean jump is a broadcast being joined.
    const lostPages = loss && (loss.pages === 1 || loss.code !== "page-lost") ? loss.pages : 0;
    const room = (lostPages * MAX_SEGMENTS + this.#page.badCount) * maxPacketFrames;
    if (startsLate && (excess < 0 || excess > room)) {
      if (loss?.code === "page-lost" || loss?.code === "broken-packet") {
        this.#gaps.loss = undefined;
        this.#gaps.complain("joined-late", "the audio begins in mid-stream", "started there");
      }
      this.#conceal(this.#page.badCount * this.#page.firstFrames, false);
    } else if (damaged && (excess >= 0 || page.eos)) this.#conceal(excess, page.eos);
    else {
      if (damaged) this.#conceal(0, false);
      if (excess === 0) this.confirmed = true;
      else this.#beginShort(page, -excess);
    }
  }

  #beginShort(page: PagePlace, shortFrames: number): void {
    const { preSkip, inputSampleRate, sampleRate, frameBytes } = this.#mapping;
    const frames = this.framesSinceGranule;
    const granule = frames - shortFrames;
    const atInputRate = shortFrames > this.#page.lastFrames &&
      [0, preSkip].includes(granule - frames * inputSampleRate / sampleRate);
    if (page.eos && frameBytes === 0 && granule >= Math.max(1, preSkip) && !atInputRate) {
      return this.#trim(shortFrames);
    }
    this.wrongGranules = 1;
    const below = `${grouped(granule)}, is below the ${counted(frames, "frame")} up to it`;
    this.#gaps.complain("first-granule", `the first granule, ${below}`, "kept all packets");
  }

  /** A later granule, with nothing lost since the one before. */
  #compare(page: PagePlace, excess: number, takenBackFrames: number): void {
    if (excess === 0) {
      this.wrongGranules = this.slipFrames = 0;
      this.confirmed = true;
      return;
    }
    if (excess < 0 && page.eos && this.#mayTrim(page, -excess)) return this.#trim(-excess);
    const step = unwrapStep(excess);
    this.wrongGranules++;
    this.slipFrames += step;
    const off = `the granule is ${counted(Math.abs(excess), "frame")}`;
    if (excess < 0) {
      this.#gaps.complain("granule-behind", `${off} behind the packets`, "kept all packets");
    }
    const ahead = `${off} ahead of the packets`;
    const gaps = this.#gaps;
    if (gaps.fillsJumps && step > 0) this.#fill(page, step, takenBackFrames, ahead);
    else {
      if (step < 0) this.aheadFrames -= step;
      if (excess > 0) gaps.complain("granule-jump", ahead, "closed the gap");
    }
    // The last granule can take a slip back, and then what it lacks is the end trim.
    const { lastFrames, gapFrames } = this.#page;
    const undoes = page.eos && this.wrongGranules > 1 && Math.abs(step) >= lastFrames;
    if (undoes && gapFrames === 0 && this.#mapping.frameBytes === 0) {
      if (this.slipFrames < 0 && -this.slipFrames < lastFrames) this.#trim(-this.slipFrames);
    }
  }

  /** Fills as much of a jump as the audio has not made up already, and later granules leave. */
  #fill(page: PagePlace, step: number, takenBackFrames: number, problem: string): void {
    const gaps = this.#gaps;
    const takenBack = Math.min(takenBackFrames, Math.max(0, step - this.aheadFrames));
    const wanted = step - this.aheadFrames - takenBack;
    const gap = gaps.allow(wanted, this.#mapping.gapUnitFrames);
    const closed = wanted > 0 && gap === 0;
    this.aheadFrames = (closed ? 0 : gap - wanted) - takenBack;
    if (page.eos && gap > 0) {
      this.#page.trimFrames = Math.min(this.aheadFrames, this.#page.lastFrames);
    }
    this.#page.conceal(gap, 0);
    if (!closed) gaps.complain("granule-jump", problem, gaps.remedy(gap));
  }

  /** Granules that proved wrong trim nothing. One slip still allows a trim of the usual size. */
  #mayTrim(page: PagePlace, frames: number): boolean {
    if (this.#mapping.frameBytes > 0 || (page.granuleHigh | page.granuleLow) === 0) return false;
    return this.wrongGranules === 0 ||
      (this.wrongGranules < DISCREDITED && frames < this.#page.lastFrames);
  }

  /** RFC 7845 §4.4. A trim never reaches back past the last page. */
  #trim(frames: number): void {
    this.#page.trimFrames = Math.min(frames, this.#page.frames);
    if (frames <= this.#page.lastFrames) return;
    const long = `the end trim of ${counted(frames, "frame")} is longer than the last packet`;
    this.#gaps.complain("end-trim", long, `trimmed ${grouped(this.#page.trimFrames)}`);
  }

  /** Gives the time that the granule claims beyond the good packets to what was lost. */
  #conceal(excess: number, isLast: boolean): void {
    const own = this.#page;
    const { gapUnitFrames, frameBytes } = this.#mapping;
    const usual = own.firstFrames || this.previousPacketFrames || gapUnitFrames;
    // The last granule hides a trim. Where packets have one duration, the gap is a multiple of it.
    const steady = frameBytes === 0 && usual === (this.previousPacketFrames || usual);
    const unit = isLast && steady ? usual : gapUnitFrames;
    const credible = this.wrongGranules < DISCREDITED;
    const gap = credible ? this.#gaps.allow(excess, unit) : 0;
    const surplus = gap - excess;
    if (isLast && credible && frameBytes === 0 && surplus > 0 && surplus <= usual) {
      this.#page.trimFrames = Math.min(surplus, own.frames + gap);
    } else if (excess < 0) this.wrongGranules++;

    const others = this.#gaps.loss !== undefined || this.#gaps.owesTime;
    const badFrames = others || own.badCount === 0 ? Math.min(gap, own.badCount * usual) : gap;
    own.conceal(gap - badFrames, badFrames);
    this.#gaps.tellOfLoss(gap - badFrames);
    this.#gaps.tellOfBadPackets(own, badFrames);
  }
}
