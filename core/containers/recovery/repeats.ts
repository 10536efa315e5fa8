import { countWhile } from "../../base/search.ts";

/** 44 minutes of blocks that last 20 ms. It is a power of two. */
const REMEMBERED_BLOCKS = 1 << 17;
/** The verdict on a block that has not come before. */
export const NEW = -1;

/** Stands for a packet's content. A few bytes do, since entropy coding spreads every change. */
export function printOf(bytes: Uint8Array, start: number, end: number): number {
  const size = end - start;
  if (size === 0) return 0;
  const middle = start + (size >> 1);
  const sample = bytes[start + (size >> 3)] << 24 | bytes[start + (size >> 2)] << 16 |
    bytes[middle] << 8 | bytes[end - 1];
  return sample ^ Math.imul(size, 0x01000193);
}

/** Says which blocks are second copies. Blocks are numbered as they come, through all links. */
export interface Repeats {
  /** Notes a block that is not a copy. */
  add(time: number, print: number): void;
  /**
   * `NEW`, or how many of the blocks just before this copy are copies too. `before` has their
   * prints, the last first. Such blocks came without their cluster, and so with a wrong time.
   */
  judge(number: number, time: number, print: number, before: Iterable<number>): number;
  /** Forgets all blocks, as another link begins. */
  clear(): void;
}

interface Run {
  first: number;
  last: number;
  verdict: number;
}

/** The verdicts of the first pass. A reader that starts at a checkpoint has to go by them. */
export class KnownRepeats implements Repeats {
  readonly #runs: Run[] = [];

  note(number: number, verdict: number): void {
    const run = this.#runs.at(-1);
    if (verdict === 0 && run?.last === number - 1) run.last = number;
    else this.#runs.push({ first: number, last: number, verdict });
  }

  judge(number: number): number {
    const run = this.#runs[countWhile(this.#runs, ({ first }) => first <= number) - 1];
    if (!run || number > run.last) return NEW;
    return number === run.first ? run.verdict : 0;
  }

  add(): void {}
  clear(): void {}
}

/** Remembers the last blocks. A copy has both the time and the content of one of them. */
export class RepeatFinder implements Repeats {
  readonly #known: KnownRepeats | undefined;
  /** A ring of times and prints in turn. */
  #ring = new Int32Array(512);
  #count = 0;
  /** Made only when a block is in doubt, so that a regular file costs no search. */
  readonly #index = new Map<number, number>();
  #indexed = 0;
  #latestTime = -Infinity;

  constructor(known?: KnownRepeats) {
    this.#known = known;
  }

  add(time: number, print: number): void {
    const at = this.#placeOf(this.#count++);
    if (at === this.#ring.length) {
      const grown = new Int32Array(4 * at);
      grown.set(this.#ring);
      this.#ring = grown;
    }
    this.#ring[at] = time;
    this.#ring[at + 1] = print;
    if (time > this.#latestTime) this.#latestTime = time;
  }

  judge(number: number, time: number, print: number, before: Iterable<number>): number {
    if (time > this.#latestTime) return NEW;
    const ring = this.#ring;
    const oldest = Math.max(0, this.#count - REMEMBERED_BLOCKS);
    const original = this.#indexFrom(oldest).get(keyOf(time, print)) ?? -1;
    const isKept = original >= oldest && original < this.#count;
    if (!isKept || ring[this.#placeOf(original) + 1] !== print) return NEW;
    let verdict = 0;
    for (const earlier of before) {
      const twin = original - verdict - 1;
      if (twin < oldest || original >= this.#count - verdict - 1) break;
      if (ring[this.#placeOf(twin) + 1] !== earlier) break;
      verdict++;
    }
    // They were noted as new, and must not vouch for a third copy.
    this.#indexed = this.#count -= verdict;
    this.#known?.note(number, verdict);
    return verdict;
  }

  clear(): void {
    this.#count = this.#indexed = 0;
    this.#latestTime = -Infinity;
    this.#index.clear();
  }

  #placeOf(block: number): number {
    return 2 * (block & REMEMBERED_BLOCKS - 1);
  }

  #indexFrom(oldest: number): Map<number, number> {
    if (this.#index.size > 2 * REMEMBERED_BLOCKS) {
      this.#index.clear();
      this.#indexed = 0;
    }
    for (let block = Math.max(oldest, this.#indexed); block < this.#count; block++) {
      const at = this.#placeOf(block);
      this.#index.set(keyOf(this.#ring[at], this.#ring[at + 1]), block);
    }
    this.#indexed = this.#count;
    return this.#index;
  }
}

function keyOf(time: number, print: number): number {
  return Math.imul(time, 0x9e3779b1) ^ print;
}
