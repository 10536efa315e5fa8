// Where a packet with an RTP timestamp lies against the audio that a decoder has given.
import { type Finding, remark, Reporter } from "../base/findings.ts";
import { clock, span } from "../base/text.ts";
import { RESTART_FRAMES } from "../mux/reorder.ts";
import { MIN_FRAMES, OPUS_RATE } from "../opus/toc.ts";

/**
 * A caller that conceals by its own clock can get ahead of the sender for good. After this much of
 * new packets that all came too late, the sender's time is taken up again.
 */
const MAX_LATE_FRAMES = OPUS_RATE;

/** Counts at 48 kHz and modulo 2^32, as RTP does for Opus (RFC 7587 §4.1). */
export class PacketClock {
  readonly #maxGapFrames: number;
  readonly #reporter: Reporter;
  /** The timestamp at which the audio so far ends, and that of the last packet in it. */
  #end: number | undefined;
  #last = 0;
  #lateFrames = 0;
  #givenFrames = 0;

  constructor(maxGapFrames: number, onWarning: ((warning: Finding) => void) | undefined) {
    this.#maxGapFrames = maxGapFrames;
    this.#reporter = new Reporter({ onWarning });
  }

  /** Says that so many frames were given. */
  advance(frames: number): void {
    this.#givenFrames += frames;
    if (this.#end !== undefined) this.#end = (this.#end + frames) | 0;
  }

  /**
   * The frames that are missing before a packet of `frames`. A negative result is how much of the
   * packet has been given already, up to all of it.
   */
  gapBefore(timestamp: number, frames: number): number {
    const stamp = timestamp | 0;
    if (this.#end === undefined) return this.#startAt(stamp);
    // Measured against all that is given, so that rounding to 2.5 ms never adds up.
    const gap = Math.round(((stamp - this.#end) | 0) / MIN_FRAMES) * MIN_FRAMES;
    const sinceLast = (stamp - this.#last) | 0;
    if (gap > this.#maxGapFrames) {
      this.#warn("gap-too-long", `a gap of ${span(gap / OPUS_RATE)} is over "maxGap"; closed it`);
      return this.#startAt(stamp);
    }
    const isLate = gap < 0 && (sinceLast <= 0 || gap <= -frames);
    if (!isLate) {
      this.#last = stamp;
      this.#lateFrames = 0;
      return gap;
    }
    if (sinceLast > 0) this.#lateFrames += frames;
    if (sinceLast < -RESTART_FRAMES || this.#lateFrames > MAX_LATE_FRAMES) {
      this.#warn("clock-restart", "the timestamps have fallen behind; went on without a gap");
      return this.#startAt(stamp);
    }
    // A second copy is no loss, and goes without a word.
    if (sinceLast !== 0) this.#warn("packet-dropped", "a packet comes late or twice; dropped it");
    return -frames;
  }

  #startAt(stamp: number): 0 {
    this.#end = this.#last = stamp;
    return this.#lateFrames = 0;
  }

  #warn(code: string, message: string): void {
    const time = this.#givenFrames / OPUS_RATE;
    this.#reporter.note(remark(code, `at ${clock(time)}, ${message}`, 0, time));
  }
}
