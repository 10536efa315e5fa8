import { EMPTY } from "../base/bytes.ts";
import { grouped } from "../base/text.ts";
import {
  findStart,
  goBack,
  skippedCause,
  START_BYTES,
  startWithin,
  tellOfCut,
} from "./recovery/resync.ts";
import { badContainer, type PacketReader, type PacketTaker, type ReadContext } from "./track.ts";
import type { StartTest } from "./window.ts";

/** A place in a table that says where each packet lies. MP4 calls the packets samples. */
export interface SampleCursor {
  /** The packet at hand. Its time and duration are in frames. */
  readonly offset: number;
  readonly size: number;
  readonly time: number;
  readonly duration: number;
  /** The time after the packets so far, in the table's own units. */
  readonly endTicks: number;
  /** Loads the part of the table that comes next, where it is not all held. */
  load?(): Promise<void>;
  /** Moves to the next packet, or returns false if there is none in what was loaded. */
  next(): boolean;
  fork(): SampleCursor;
}

/** Where reading a table stopped. */
export interface TableEnd {
  endTicks: number;
  /** Up to where the input is known to be in order. */
  sureOffset: number;
  /** Whether the table was cut off, and something else begins at `sureOffset`. */
  isCut: boolean;
  /** Whether the last packets were zeros, which has been told of. */
  isBlank: boolean;
}

/** What comes after a table: the next one, or the end of the file. */
export interface Sequel {
  table?: SampleTable;
  /** Whether audio may have been lost on the way to it. */
  afterLoss?: boolean;
  nextFileOffset?: number;
  isFirstChunk?: boolean;
}

/** A table, and the way to the one after it. */
export interface SampleTable {
  cursor: SampleCursor;
  /** Where the bytes begin that may have been cut off. */
  sureOffset: number;
  /** Tells what may have been written after a cut. Without it, the packets are known to be whole. */
  interrupts?: StartTest;
  /** Whether only the last packet shows where the file ends. Such a table has an entry for each. */
  endsWithPackets?: boolean;
  following(end: TableEnd): Promise<Sequel>;
}

/** Which of the packets' audio is played. */
export interface Presentation {
  /** The time at which it starts, where the container overrules the pre-skip. */
  startTime?: number;
  endTime: number;
  /** How much too early `endTime` may be, for having been rounded. */
  slackFrames: number;
  /** Whether times and durations say more than the packets do: gaps, and a short last packet. */
  timed: boolean;
}

/** A packet of zeros is valid Opus of this length, though only a short one is ever written. */
const [BLANK_FRAMES, MAX_TRUE_BLANK_BYTES] = [480, 2];

/** A run of packets that are nothing but zeros. */
interface Blanks {
  offset: number;
  end: number;
  frames: number;
}

/** Reads the packets of MP4 and CAF, which lie back to back and are told apart by tables. */
export class SampleReader implements PacketReader {
  offset = 0;
  nextFileOffset: number | undefined;
  isFirstChunk = false;
  readonly #context: ReadContext;
  readonly #presentation: Presentation;
  #table: SampleTable;
  /** Whether the cursor's packet has yet to be handed over. */
  #pending = false;
  /** What the packets so far weigh. Each counts for a byte at least. */
  #takenBytes = 0;
  /** How many packets so far were given another duration than their own. */
  #misfits = 0;
  /** Up to where nothing else is known to begin, and the first byte of the last packet. */
  #sureOffset: number;
  #lastToc = -1;
  #blanks: Blanks | undefined;

  constructor(context: ReadContext, presentation: Presentation, table: SampleTable) {
    this.#context = context;
    this.#presentation = presentation;
    this.#table = table;
    this.#sureOffset = table.sureOffset;
  }

  fork(): SampleReader {
    const table = { ...this.#table, cursor: this.#table.cursor.fork() };
    const reader = new SampleReader(this.#context, this.#presentation, table);
    reader.offset = this.offset;
    reader.#pending = this.#pending;
    reader.#takenBytes = this.#takenBytes;
    reader.#misfits = this.#misfits;
    reader.#sureOffset = this.#sureOffset;
    reader.#lastToc = this.#lastToc;
    return reader;
  }

  async read(taker: PacketTaker): Promise<boolean> {
    const { window } = this.#context;
    const { cursor } = this.#table;
    window.keepFrom = this.#sureOffset;
    await cursor.load?.();
    if (!this.#pending && !cursor.next()) return await this.#follow(taker);
    this.#pending = true;
    if (this.#isPastEnd(cursor) && this.#table.endsWithPackets) return this.#passTrimmed(cursor);
    if (this.#isPastEnd(cursor)) return await this.#follow(taker);
    const size = cursor.size > taker.maxPacketBytes ? 1 : cursor.size;
    await window.load(cursor.offset, size + START_BYTES);
    const isThere = window.holds(cursor.offset, size);
    if (!isThere || this.#isSuspect(cursor.offset, size)) {
      const cut = await this.#findCut(cursor.offset, size);
      if (cut !== undefined) return await this.#follow(taker, cut);
      if (!isThere) return this.#stopShort();
      await window.load(cursor.offset, size + START_BYTES);
    }
    this.#takeHeld(cursor, taker);
    return true;
  }

  /**
   * Packets mostly begin with the same byte. Where that changes, the file may have been cut off, and
   * the table may point into another. This says so unless a search has ruled it out.
   */
  #isSuspect(offset: number, size: number): boolean {
    const { window } = this.#context;
    const { interrupts } = this.#table;
    const toc = window.bytes[offset - window.start];
    if (!interrupts || offset + size <= this.#sureOffset) return false;
    if (offset > this.#sureOffset && toc !== this.#lastToc) return true;
    if (
      offset + size < window.end && window.bytes[offset + size - window.start] === toc && toc > 0
    ) return false;
    return startWithin(window, interrupts, Math.max(offset, this.#sureOffset), offset + size) >= 0;
  }

  async #findCut(offset: number, size: number): Promise<number | undefined> {
    const { interrupts } = this.#table;
    if (!interrupts) return undefined;
    const from = goBack(this.#context, this.#sureOffset, offset);
    const search = { to: offset + size, keepFrom: offset };
    const found = await findStart(this.#context.window, interrupts, from, search);
    if (found.isStart) return found.offset;
    this.#sureOffset = Math.max(this.#sureOffset, offset + size);
    this.#context.window.keepFrom = offset;
  }

  #passTrimmed(cursor: SampleCursor): true {
    do this.#sureOffset = cursor.offset + cursor.size; while (cursor.next());
    this.#pending = false;
    return true;
  }

  #stopShort(): false {
    const { window: { size }, fault } = this.#context;
    const message = `the file stops at byte ${grouped(size)}, before its audio does`;
    if (!this.#endBlanks("skipped them")) {
      fault("truncated", size, message, "read all that is there");
    }
    return false;
  }

  async #follow(taker: PacketTaker, cut?: number): Promise<boolean> {
    const { cursor: { endTicks }, following } = this.#table;
    const isBlank = this.#endBlanks("skipped them");
    const [sureOffset, isCut] = [cut ?? this.#sureOffset, cut !== undefined];
    const sequel = await following({ endTicks, sureOffset, isCut, isBlank });
    if (isCut) tellOfCut(this.#context, sureOffset, sequel.table ? "fragment" : "file");
    if (isCut || isBlank || sequel.afterLoss) taker.lose();
    this.#pending = false;
    this.nextFileOffset = sequel.nextFileOffset;
    this.isFirstChunk = sequel.isFirstChunk === true;
    if (!sequel.table) return false;
    this.#table = sequel.table;
    this.#sureOffset = sequel.table.sureOffset;
    return true;
  }

  /** Whether the cursor's packet, which begins with a zero, was never written. It is then noted. */
  #skipsBlank({ offset, size, duration }: SampleCursor): boolean {
    const { bytes, start } = this.#context.window;
    if (size === 0 || (size <= MAX_TRUE_BLANK_BYTES && duration === BLANK_FRAMES)) return false;
    for (let at = offset - start; at < offset + size - start; at++) if (bytes[at] > 0) return false;
    this.#blanks ??= { offset, end: 0, frames: 0 };
    this.#blanks.end = offset + size;
    this.#blanks.frames += duration;
    return true;
  }

  /** Tells of the packets of zeros that have just ended, if there were any. */
  #endBlanks(remedy: string): boolean {
    if (!this.#blanks) return false;
    const { offset, end } = this.#blanks;
    this.#blanks = undefined;
    const cause = skippedCause("Opus", offset, { offset: end, zerosOffset: offset });
    this.#context.fault("junk", offset, cause, remedy);
    return true;
  }

  #isPastEnd({ time, duration }: SampleCursor): boolean {
    const { endTime, slackFrames } = this.#presentation;
    return time >= endTime && time + duration >= endTime + slackFrames;
  }

  #takeHeld(cursor: SampleCursor, taker: PacketTaker): void {
    const { window } = this.#context;
    const { startTime, endTime, slackFrames, timed } = this.#presentation;
    if (this.#takenBytes === 0 && startTime !== undefined) {
      taker.skipFrames = Math.max(0, Math.round(startTime - cursor.time));
    }
    // Without this, a few bytes of table could play the same packets billions of times.
    const mostBytes = window.source ? window.size : window.end;
    do {
      const { offset, size, time, duration } = cursor;
      const oversized = size > taker.maxPacketBytes;
      const heldBytes = oversized ? 1 : size;
      const lookBytes = window.end < window.size ? START_BYTES : 0;
      if (this.#isPastEnd(cursor) || !window.holds(offset, heldBytes + lookBytes)) return;
      if (this.#isSuspect(offset, heldBytes)) return;
      this.offset = offset;
      const start = offset - window.start;
      const isBlank = window.bytes[start] === 0 && !oversized && this.#skipsBlank(cursor);
      if (this.#blanks && !isBlank) {
        taker.lose(timed ? 0 : this.#blanks.frames);
        this.#endBlanks(timed ? "skipped them" : "concealed them");
      }
      if (!isBlank && !taker.begin(timed ? time : NaN, offset)) return;
      if (size > 0) this.#lastToc = window.bytes[start];
      this.#sureOffset = Math.max(this.#sureOffset, offset + heldBytes);
      this.#takenBytes += oversized ? 1 : Math.max(1, size);
      if (this.#takenBytes > mostBytes) {
        throw badContainer("the packet table lists more audio than the file holds", offset);
      }
      if (isBlank) continue;
      const frames = oversized
        ? taker.add(EMPTY, 0, 0)
        : taker.add(window.bytes, start, start + size);
      // A recorder whose durations wobble has only guessed the last one, so that is no trim.
      const believed = duration > 0 && (this.#misfits === 0 || endTime < Infinity);
      if (timed && Math.abs(duration - frames) >= 1) this.#misfits++;
      // A short last sample states to the frame what the edit list has rounded.
      const finer = believed && duration < frames && time + duration < endTime + slackFrames;
      const played = Math.min(believed ? duration : frames, finer ? duration : endTime - time);
      const trim = Math.round((timed ? frames : duration) - played);
      if (trim > 0) taker.trimFrames = trim;
    } while (cursor.next());
    this.#pending = false;
  }
}
