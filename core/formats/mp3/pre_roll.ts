import { dataBytes, MAX_RESERVOIR_BYTES } from "./side_info.ts";
import type { TimedFrame } from "./timeline.ts";

/** A frame's samples overlap with those of the last one, and the filter bank holds one more. */
const OVERLAP_FRAMES = 2;
/**
 * The filter bank adds its terms in an order that repeats after this many frames. Dropping frames
 * by this number keeps even the rounding the same.
 */
const CYCLE_FRAMES = 8;

/** Of the frames that are passed over, keeps those that the decoding of the next depends on. */
export class PreRoll {
  #frames: TimedFrame[] = [];

  add(frame: TimedFrame): void {
    if (frame.isFresh) this.#frames.length = 0;
    const frames = this.#frames;
    if (frames.push(frame) % CYCLE_FRAMES !== 0) return;
    let first = frames.length - OVERLAP_FRAMES;
    for (let held = 0; held < MAX_RESERVOIR_BYTES && first > 0;) {
      const { bytes, header } = frames[--first];
      held += header.layer === 3 ? dataBytes(bytes, header) : Infinity;
    }
    frames.splice(0, first - first % CYCLE_FRAMES);
    frames[0].isFresh = true;
  }

  take(): TimedFrame[] {
    return this.#frames.splice(0);
  }
}
