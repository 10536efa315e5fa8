// Who decodes which batch. A decoder's output depends on all that it has heard, but it soon
// forgets. So one thread starts at the front, and each other one far ahead from a guessed state.
// A thread that comes to another's start decodes on until its state equals the one that the other
// had there, which proves the other's output bit for bit. No choice here changes the output.

/** About how many batches are decoded twice at a seam. */
const SEAM_BATCHES = 1;
/** Fewer batches than this gain less on a thread of their own than their seam costs. */
const MIN_LANE_BATCHES = 2;
/** States take up to 70 s to meet (see guess.ts). Later they rarely do, as under DTX. */
const HOPELESS_SECONDS = 96;

/** A batch on its way through the threads. */
export interface Slot<Item, State> {
  item: Item;
  seconds: number;
  running: boolean;
  /** The state that its last run began with; undefined for a guess. */
  from: State | undefined;
  /** The state that its last run ended with; undefined if it has yet to run. */
  to: State | undefined;
}

/** The batches that have been read and not yet given out, in order. */
export class Lanes<Item, State> {
  readonly slots: Slot<Item, State>[] = [];
  /** The true state before the first slot. */
  state: State;
  readonly #equal: (a: State, b: State) => boolean;
  /** How many seconds in a row at the front had to be decoded again. */
  #redone = 0;
  /** For how many more seconds nobody should guess, and for how many after the next failure. */
  #rest = 0;
  #nextRest = 0;

  constructor(state: State, equal: (a: State, b: State) => boolean) {
    this.state = state;
    this.#equal = equal;
  }

  add(item: Item, seconds: number): void {
    this.slots.push({ item, seconds, running: false, from: undefined, to: undefined });
  }

  /**
   * The slot for one of `free` threads to run next, with its `from` set. Only if it `mayGuess`
   * does it start a new lane. Whoever runs it calls `end` after.
   */
  pick(free: number, mayGuess: boolean): Slot<Item, State> | undefined {
    const slot = this.#continuation() ??
      (mayGuess && this.#rest <= 0 ? this.#newLane(free) : undefined);
    if (slot) slot.running = true;
    return slot;
  }

  end(slot: Slot<Item, State>, to: State): void {
    slot.running = false;
    slot.to = to;
  }

  /** Takes the first slot away, if it has run from the true state. */
  takeProven(): Item | undefined {
    const slot = this.slots[0];
    if (!slot || !this.#follows(slot, this.state)) return undefined;
    this.slots.shift();
    this.state = slot.to!;
    this.#rest -= slot.seconds;
    const next = this.slots[0];
    if (next?.to && this.#redone > 0 && this.#follows(next, this.state)) {
      this.#redone = this.#nextRest = 0;
    }
    return slot.item;
  }

  #follows(slot: Slot<Item, State>, state: State): boolean {
    if (slot.running || !slot.to || !slot.from) return false;
    if (slot.from !== state && !this.#equal(slot.from, state)) return false;
    slot.from = state;
    return true;
  }

  /** The first slot that has not run from the state that the slot before it has left. */
  #continuation(): Slot<Item, State> | undefined {
    let state: State | undefined = this.state;
    let proven = true;
    for (const [index, slot] of this.slots.entries()) {
      // While the front rests, lanes that went wrong are not carried on.
      if (!proven && this.#rest > 0) return undefined;
      if (state && !slot.running && !this.#follows(slot, state)) {
        if (proven && slot.to) this.#redone += slot.seconds;
        if (this.#redone > HOPELESS_SECONDS) this.#giveUp(index);
        slot.from = state;
        return slot;
      }
      proven &&= !slot.running;
      state = slot.running ? undefined : slot.to;
    }
  }

  /** Forgets the guesses from here on. A later one starts from a truer state, and may do better. */
  #giveUp(index: number): void {
    for (const slot of this.slots.slice(index)) slot.to = undefined;
    this.#redone = 0;
    this.#rest = this.#nextRest;
    this.#nextRest = 2 * this.#nextRest + HOPELESS_SECONDS;
  }

  /** Takes an even part off the end of the longest run of slots that nobody has begun. */
  #newLane(free: number): Slot<Item, State> | undefined {
    let [length, longest, end] = [0, 0, 0];
    this.slots.forEach(({ running, to }, index) => {
      length = running || to ? 0 : length + 1;
      if (length > longest) [longest, end] = [length, index + 1];
    });
    const even = Math.floor((longest + 1 + SEAM_BATCHES) / (free + 1));
    const share = Math.max(even, MIN_LANE_BATCHES);
    if (longest - share < MIN_LANE_BATCHES - 1) return undefined;
    const slot = this.slots[end - share];
    slot.from = undefined;
    return slot;
  }
}
