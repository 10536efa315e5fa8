// Where the parts of a split begin: by length, by size, at given times, and in pauses.
import { optionError } from "../base/arguments.ts";
import { OggError } from "../base/error.ts";
import type { TaskMonitor } from "../base/task.ts";
import { clock, counted } from "../base/text.ts";

/** More than this is a slip in an option, and would flood a folder. */
export const MAX_PARTS = 1_000_000;
/** A size must hold this much audio, or the parts would be all headers and pre-roll. */
const SHORTEST_SECONDS = 0.1;
/** A part this full is full enough, since each further trial costs a copy of it. */
const FULL = 0.99;
/** A pause is looked for this far before a limit, and within the second half of a shorter part. */
const SEARCH_SECONDS = 30;

/** A bound on the bytes of each part. */
export interface SizeLimit {
  maxBytes: number;
  /** About how many bytes a frame takes, for the first guess. */
  frameBytes: number;
  /** The true size of the part from one frame to another. */
  sizeOf(start: number, end: number): Promise<number>;
}

/** What ends a part, in frames at `rate`. The first limit that it comes to does. */
export interface PartLimits {
  rate: number;
  /** The length of the whole. */
  frames: number;
  /** The longest part. */
  every: number;
  /** Places within the whole that no part lies across. A pause may take their place. */
  at: readonly number[];
  /** The same, but these stay where they are. */
  fixed: readonly number[];
  size?: SizeLimit;
  /** The frame to cut at, within a stretch that ends at a limit. */
  findPause?(start: number, end: number): Promise<number>;
}

/**
 * Finds how far parts can reach. Sizes come from the writers themselves, so that no model of a
 * container can be wrong. They grow nearly in proportion to the length, so two trials mostly do.
 */
class SizeSearch {
  readonly #limit: SizeLimit;
  readonly #rate: number;
  /** The length of the last part that was full, which is the best guess for the next. */
  #likelyFrames: number;

  constructor(limit: SizeLimit, rate: number) {
    this.#limit = limit;
    this.#rate = rate;
    this.#likelyFrames = limit.maxBytes / limit.frameBytes;
  }

  async fits(start: number, end: number): Promise<boolean> {
    return await this.#limit.sizeOf(start, end) <= this.#limit.maxBytes;
  }

  /** An end, up to `most`, with which the part has been measured to fit. */
  async reach(start: number, most: number): Promise<number> {
    const { maxBytes, sizeOf } = this.#limit;
    const shortest = Math.ceil(SHORTEST_SECONDS * this.#rate);
    const measure = async (end: number) => ({ end, bytes: await sizeOf(start, end) });
    const first = await measure(Math.min(start + shortest, most));
    if (first.bytes > maxBytes) throw tooSmall(start / this.#rate, first.bytes, maxBytes);
    const aim = maxBytes - (maxBytes - first.bytes) * (1 - FULL) / 2;
    let fitting = first;
    let over: typeof first | undefined;
    let guess = start + this.#likelyFrames;
    for (let trials = 1; fitting.end < most; trials++) {
      // Where the rest may fit, that is tried, so that no crumb is left for a part of its own.
      if (!over && guess - start > 0.9 * (most - start)) guess = most;
      const end = Math.min(Math.max(Math.round(guess), fitting.end + 1), over?.end ?? most);
      const trial = await measure(end);
      if (trial.bytes <= maxBytes) fitting = trial;
      else over = trial;
      const isFull = fitting.bytes - first.bytes >= FULL * (maxBytes - first.bytes);
      if (isFull || (over && over.end - fitting.end <= shortest / 4)) break;
      const [low, high] = over ? [fitting, over] : [first, fitting];
      // Silence costs next to nothing, so a line through two trials can be far off. Bounded growth
      // and halving keep the worst case logarithmic.
      const share = (aim - low.bytes) / Math.max(1, high.bytes - low.bytes);
      const isSlow = trials > 2 && trials % 2 === 1;
      const step = over ? (isSlow ? 0.5 : share) : Math.min(isSlow ? 2 * share : share, 8);
      guess = low.end + step * (high.end - low.end);
    }
    if (fitting.end < most) this.#likelyFrames = fitting.end - start;
    return fitting.end;
  }
}

function tooSmall(seconds: number, bytes: number, maxBytes: number): OggError {
  const size = `${counted(maxBytes, "byte")} is too small for a part`;
  const least = `with its headers, pictures and pre-roll, even ${SHORTEST_SECONDS} s at ${
    clock(seconds)
  } take ${counted(bytes, "byte")}`;
  return new OggError("size-too-small", `${size}: ${least}`);
}

/** The first frame of each part. Each part ends where the next begins. */
export async function partStarts(limits: PartLimits, monitor: TaskMonitor): Promise<number[]> {
  const { rate, frames, every, size, findPause } = limits;
  const sizes = size && new SizeSearch(size, rate);
  const fixed = new Set([...limits.fixed, frames]);
  const stops = [...new Set([...limits.at, ...fixed])].sort((a, b) => b - a);
  const starts: number[] = [];
  let start = 0;
  do {
    await monitor.pause();
    if (starts.push(start) > MAX_PARTS) {
      throw optionError(size ? "maxBytes" : "every", "makes over a million parts");
    }
    const most = Math.min(start + every, stops.at(-1)!);
    const limit = await sizes?.reach(start, most) ?? most;
    let end = limit;
    if (findPause && !fixed.has(limit) && limit - start > 1) {
      const stretch = Math.min(SEARCH_SECONDS * rate, Math.floor((limit - start) / 2));
      end = await findPause(limit - stretch, limit);
      // A shorter part can be a few bytes larger, as its end trim needs a field.
      if (sizes && !await sizes.fits(start, end)) end = limit;
    }
    if (limit === stops.at(-1)) stops.pop();
    start = end;
  } while (start < frames);
  return starts;
}
