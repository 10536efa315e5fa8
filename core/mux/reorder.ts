import { OPUS_RATE } from "../opus/toc.ts";

/** Packets this much too early are not stragglers: the sender's clock has started again. */
export const RESTART_FRAMES = 10 * OPUS_RATE;

/** A packet, and when it starts in frames since the first timestamp. */
export interface Stamped {
  packet: Uint8Array;
  frames: number;
  time: number;
}

/** Unwraps 32-bit RTP timestamps, and puts packets that overtook each other back in order. */
export class ReorderWindow {
  readonly #windowFrames: number;
  /** In order of time. */
  #held: Stamped[] = [];
  #lastStamp: number | undefined;
  #lastTime = 0;

  constructor(windowFrames: number) {
    this.#windowFrames = windowFrames;
  }

  /** The time of a timestamp, taken to be the one nearest to the last. */
  unwrap(timestamp: number): number {
    this.#lastTime += ((timestamp >>> 0) - (this.#lastStamp ?? timestamp >>> 0)) | 0;
    this.#lastStamp = timestamp >>> 0;
    return this.#lastTime;
  }

  /** Holds a packet. Returns false if one with its time is held already. */
  add(stamped: Stamped): boolean {
    const before = this.#held.findLastIndex(({ time }) => time <= stamped.time);
    if (this.#held[before]?.time === stamped.time) return false;
    this.#held.splice(before + 1, 0, stamped);
    return true;
  }

  /** The earliest packet, if it starts by `dueTime` or has waited long enough for others. */
  take(dueTime: number): Stamped | undefined {
    if (this.#held.length === 0) return undefined;
    const { time } = this.#held[0];
    const waited = this.#held.at(-1)!.time - time >= this.#windowFrames;
    return time <= dueTime || waited ? this.#held.shift() : undefined;
  }
}
