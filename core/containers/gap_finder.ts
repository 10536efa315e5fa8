import { OPUS_RATE } from "../opus/toc.ts";

const MS = OPUS_RATE / 1000;
/** A jump is a gap once a packet fits into it, taking packets to last from 20 to 60 ms. */
const [SHORT_PACKET_FRAMES, LONG_PACKET_FRAMES] = [20 * MS, 60 * MS];
/** Two timestamps that are rounded to a millisecond can hide this much of a gap. */
const ROUNDING_FRAMES = 2 * MS;
/** The share of each block's wobble that is put down to a clock that drifts. */
const DRIFT_SHARE = 1 / 8;

/** The shortest jump that is a gap, after a packet of `packetFrames`. */
export function leastGap(packetFrames: number, tickFrames: number): number {
  const packet = Math.min(Math.max(packetFrames, SHORT_PACKET_FRAMES), LONG_PACKET_FRAMES);
  return packet - ROUNDING_FRAMES + Math.max(0, tickFrames - MS);
}

/**
 * Tells gaps from wobble. A recorder stamps packets by another clock than the sound card's, so its
 * timestamps wobble and drift against the count of frames. This follows the usual lead of the one
 * over the other, and takes only a sudden rise for a gap.
 */
export class GapFinder {
  /** The usual lead; NaN before the first timestamp. */
  leadFrames = NaN;
  readonly #tickFrames: number;

  constructor(tickFrames: number) {
    this.#tickFrames = tickFrames;
  }

  /** The gap before a block whose timestamp is `lead` frames ahead of the audio so far, or 0. */
  measure(lead: number, packetFrames: number, afterLoss: boolean): number {
    if (Number.isNaN(this.leadFrames)) this.leadFrames = lead;
    const least = afterLoss ? ROUNDING_FRAMES : leastGap(packetFrames, this.#tickFrames);
    const rise = lead - this.leadFrames;
    if (rise >= least) return rise;
    // Bounded, so that one wild timestamp does not make a gap of the next.
    this.leadFrames += Math.max(rise, -least) * DRIFT_SHARE;
    return 0;
  }
}
