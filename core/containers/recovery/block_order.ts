import { copyOf } from "../../base/bytes.ts";
import { countWhile } from "../../base/search.ts";
import { grouped, span } from "../../base/text.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { leastGap } from "../gap_finder.ts";
import { NEW, printOf, type Repeats } from "./repeats.ts";
import type { PacketTaker, ReadContext } from "../track.ts";
import type { TrackMuxer } from "../track_muxer.ts";

/** A late chunk is awaited for three times its length and two seconds, so a short gap delays little. */
const [WAIT_SHARE, LEAST_WAIT_FRAMES, MOST_WAIT_FRAMES] = [3, 2 * OPUS_RATE, 125 * OPUS_RATE];
/** No recorder's chunks are longer, so nothing is awaited for a longer gap. */
const MAX_CHUNK_FRAMES = 61 * OPUS_RATE;
/** Blocks are held for no more than this much input in a row, each counting for its overhead too. */
const [MAX_HELD_BYTES, BLOCK_BYTES] = [4 << 20, 128];
/** A timestamp that is out of line by less than this may only have wobbled. */
const WOBBLE_FRAMES = OPUS_RATE / 10;

/** A block that waits for its turn. */
interface Block {
  time: number;
  frames: number;
  offset: number;
  packets: Uint8Array[];
  print: number;
  trimFrames: number;
  afterLoss: boolean;
  guessed: boolean;
  /** Whether its time does not follow from that of the block that came before it. */
  afterJump: boolean;
  /** How much audio had been held when it came. */
  arrival: number;
}

/** All that has to be remembered while no block is held. */
export interface OrderState {
  /** How many blocks have come. */
  count: number;
  /** The time of the last block that was passed on, and where it ends. */
  lastTime: number;
  dueTime: number;
  /** Whether that block was later than the one before it, so that equal times mean something. */
  advances: boolean;
  /** Whether the last block's time was a guess. */
  unsure: boolean;
  afterLoss: boolean;
}

export function startOfOrder(count = 0): OrderState {
  return {
    count,
    lastTime: -Infinity,
    dueTime: 0,
    advances: false,
    unsure: false,
    afterLoss: false,
  };
}

/**
 * Undoes what an upload in chunks does to a recording: it drops the blocks that come twice, and puts
 * those that come late back in their place. A block that follows the one before goes straight through.
 */
export class BlockOrder implements PacketTaker {
  readonly maxPacketBytes: number;
  readonly state: OrderState;
  readonly #muxer: TrackMuxer;
  readonly #context: ReadContext;
  readonly #repeats: Repeats;
  readonly #tickFrames: number;
  /** The block that is coming, unless it goes straight through. */
  #coming: Block | undefined;
  /** Whether the block that goes straight through has yet to give its first packet. */
  #isFresh = false;
  /** In order of time, and the last of them in order of arrival. */
  #held: Block[] = [];
  #arrivals: Block[] = [];
  #heldFrames = 0;
  #heldBytes = 0;
  /** The run of second copies that has yet to be told of. */
  #copies: { offset: number; frames: number } | undefined;

  constructor(
    muxer: TrackMuxer,
    context: ReadContext,
    repeats: Repeats,
    tickFrames: number,
    state: OrderState,
  ) {
    this.#muxer = muxer;
    this.#context = context;
    this.#repeats = repeats;
    this.#tickFrames = tickFrames;
    this.maxPacketBytes = muxer.maxPacketBytes;
    this.state = { ...state };
  }

  get started(): boolean {
    return this.#muxer.started || this.#coming !== undefined || this.#held.length > 0;
  }

  get skipFrames(): number {
    return this.#muxer.skipFrames;
  }

  set skipFrames(frames: number) {
    if (!this.#muxer.started) this.#muxer.skipFrames = frames;
  }

  get trimFrames(): number {
    return (this.#coming ?? this.#muxer).trimFrames;
  }

  set trimFrames(frames: number) {
    (this.#coming ?? this.#muxer).trimFrames = frames;
  }

  framesOf(bytes: Uint8Array, start: number, end: number): number {
    return this.#muxer.framesOf(bytes, start, end);
  }

  lose(): void {
    this.state.afterLoss = true;
  }

  begin(time: number, offset: number, guessed = false): boolean {
    const { state } = this;
    if (this.#coming) this.#settle(this.#coming);
    if (this.#held.length === 0) {
      if (this.#muxer.pauses()) return false;
      if (time > state.lastTime && !this.#isAhead(time) && !guessed && !this.#copies) {
        this.#pass(time, offset, state.afterLoss);
        state.count++;
        state.afterLoss = state.unsure = false;
        return this.#isFresh = true;
      }
    }
    // Only the first time that is sure again shows how much was lost.
    const afterLoss = state.afterLoss || (state.unsure && !guessed && this.#jumps(time));
    const empty = { frames: 0, packets: [], print: 0, trimFrames: 0, arrival: 0 };
    this.#coming = { ...empty, time, offset, afterLoss, guessed, afterJump: false };
    state.afterLoss = false;
    state.unsure = guessed;
    return true;
  }

  add(bytes: Uint8Array, start: number, end: number): number {
    const block = this.#coming;
    if (!block) {
      if (this.#isFresh) this.#repeats.add(this.state.lastTime, printOf(bytes, start, end));
      this.#isFresh = false;
      const frames = this.#muxer.add(bytes, start, end);
      this.state.dueTime += frames;
      return frames;
    }
    if (block.packets.push(copyOf(bytes, start, end)) === 1) {
      block.print = printOf(bytes, start, end);
    }
    const own = this.framesOf(bytes, start, end);
    const frames = own > 0 ? own : this.#muxer.lastFrames;
    block.frames += frames;
    block.trimFrames = 0;
    this.#heldBytes += end - start + BLOCK_BYTES;
    return frames;
  }

  /** Says that the recording begins again, so that even a lone first block may come twice. */
  restart(): void {
    this.state.advances = true;
  }

  /** Passes on all that is held, as the link ends. */
  end(): void {
    if (this.#coming) this.#settle(this.#coming);
    this.#tellOfCopies();
    this.#release(true);
  }

  #isAhead(time: number, dueTime = this.state.dueTime): boolean {
    return time - dueTime >= leastGap(this.#muxer.lastFrames, this.#tickFrames);
  }

  /** Whether a time is out of line with the block that came last. */
  #jumps(time: number): boolean {
    const last = this.#arrivals.at(-1);
    if (!last) return time < this.state.lastTime || this.#isAhead(time);
    return time < last.time || this.#isAhead(time, last.time + last.frames);
  }

  /** Decides on a block that has come whole. */
  #settle(block: Block): void {
    this.#coming = undefined;
    if (this.#dropsAsCopy(block)) return this.#release(false);
    this.#tellOfCopies();
    this.#repeats.add(block.time, block.print);
    this.#retimeStray(block);
    block.afterJump = this.#jumps(block.time);
    if (block.afterJump) this.#placeAfterJump(block);
    block.arrival = this.#heldFrames += block.frames;
    this.#held.splice(countWhile(this.#held, ({ time }) => time <= block.time), 0, block);
    this.#arrivals.push(block);
    this.#release(false);
  }

  #dropsAsCopy(block: Block): boolean {
    const { state } = this;
    const number = state.count++;
    // Some writers give every block the same time, and silence is the same packet again and again.
    const isSpaced = state.advances && this.#tickFrames < block.frames;
    if (block.time === state.lastTime && !isSpaced && !this.#copies) return false;
    const verdict = this.#repeats.judge(
      number,
      block.time,
      block.print,
      this.#printsOfUndated(block),
    );
    if (verdict === NEW) return false;
    const copies = [...this.#arrivals.splice(this.#arrivals.length - verdict), block];
    const dropped = new Set(copies);
    if (verdict > 0) this.#held = this.#held.filter((held) => !dropped.has(held));
    this.#copies ??= { offset: copies[0].offset, frames: 0 };
    for (const { frames } of copies) this.#copies.frames += frames;
    return true;
  }

  /** The prints of the held blocks just before `next` that came without their cluster, the last first. */
  *#printsOfUndated(next: Block): Generator<number> {
    for (let i = this.#arrivals.length - 1; i >= 0; i--) {
      const { packets, print, guessed, afterJump, afterLoss } = this.#arrivals[i];
      const leads = afterJump && i === this.#arrivals.length - 1 && !this.#jumps(next.time);
      if (packets.length === 0 || !(guessed || leads)) return;
      yield print;
      if (afterLoss || !guessed) return;
    }
  }

  #tellOfCopies(): void {
    if (!this.#copies) return;
    const { offset, frames } = this.#copies;
    this.#copies = undefined;
    const what = `${span(frames / OPUS_RATE)} of audio at byte ${grouped(offset)} has come before`;
    const cause = `${what}, as when a chunk is sent twice`;
    this.#context.fault("chunk-repeated", offset, cause, "played it once");
  }

  /** One block with a wild time stays where it is, if `next` has left just the room for it. */
  #retimeStray(next: Block): void {
    const [stray] = this.#held;
    const { dueTime } = this.state;
    if (this.#held.length !== 1 || Math.abs(stray.time - dueTime) < WOBBLE_FRAMES) return;
    if (Math.abs(next.time - dueTime - stray.frames) >= stray.frames / 2) return;
    if (stray.time > dueTime) {
      const cause = `one timestamp, at byte ${grouped(stray.offset)}, is out of line`;
      this.#context.fault("timestamp-jump", stray.offset, cause, "ignored it");
    }
    stray.time = dueTime;
  }

  /** A block that fits no hole follows all that has come, so that recordings are never mixed. */
  #placeAfterJump(block: Block): void {
    const { time, frames, offset } = block;
    const place = countWhile(this.#held, (held) => held.time <= time);
    const [before, after] = [this.#held[place - 1], this.#held[place]];
    const holeStart = before ? before.time + before.frames : this.state.dueTime;
    const slack = Math.min(frames, before?.frames ?? frames) / 2;
    const fits = time >= holeStart - slack && (!after || time + frames <= after.time + slack);
    if (fits && after) {
      const what = `the audio at byte ${grouped(offset)} comes after audio that it should precede`;
      const cause = `${what}, as when chunks change places`;
      this.#context.fault("chunk-order", offset, cause, "put it back in its place");
    }
    if (fits) return;
    this.#release(true);
    if (block.guessed) block.time = this.state.dueTime;
  }

  #release(all: boolean): void {
    const held = this.#held;
    let count = 0;
    for (all ||= this.#heldBytes > MAX_HELD_BYTES; count < held.length; count++) {
      if (!all && this.#waits(held[count])) break;
      this.#passHeld(held[count]);
    }
    held.splice(0, count);
    if (held.length === 0) this.#arrivals.length = this.#heldBytes = 0;
  }

  #waits({ time, frames, arrival, guessed, afterJump }: Block): boolean {
    const gap = time - this.state.dueTime;
    const waited = this.#heldFrames - arrival;
    // Timestamps wobble, so a hole that is being filled may look too small for its last block.
    if (gap <= MAX_CHUNK_FRAMES && (this.#isAhead(time) || (afterJump && gap >= frames / 2))) {
      return waited < Math.min(WAIT_SHARE * gap + LEAST_WAIT_FRAMES, MOST_WAIT_FRAMES);
    }
    // What comes next may yet show it to be a copy, or its time to be wrong.
    const isInDoubt = time < this.state.lastTime || (guessed && this.state.unsure);
    return isInDoubt ? waited < LEAST_WAIT_FRAMES : gap > MAX_CHUNK_FRAMES && waited === 0;
  }

  #passHeld(block: Block): void {
    const back = this.state.lastTime - block.time;
    if (back >= WOBBLE_FRAMES) {
      const what = `the timestamps go ${span(back / OPUS_RATE)} back at byte ${
        grouped(block.offset)
      }`;
      const cause = `${what}, as when a chunk comes very late or belongs to another recording`;
      this.#context.warn("chunk-order", block.offset, cause, "played it where it is");
    }
    this.#pass(block.time, block.offset, block.afterLoss);
    for (const packet of block.packets.splice(0)) {
      this.state.dueTime += this.#muxer.add(packet, 0, packet.length);
    }
    this.#muxer.trimFrames = block.trimFrames;
  }

  #pass(time: number, offset: number, afterLoss: boolean): void {
    const { state } = this;
    if (afterLoss) this.#muxer.lose();
    this.#muxer.place(time, offset);
    state.advances = time > state.lastTime && state.lastTime > -Infinity;
    state.lastTime = state.dueTime = time;
  }
}
