import { EMPTY } from "../base/bytes.ts";
import { grouped } from "../base/text.ts";
import { badContainer, type PacketReader, type PacketTaker, type ReadContext } from "./track.ts";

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

/** A table, and the way to the one after it. */
export interface SampleTable {
  cursor: SampleCursor;
  following?: (finished: SampleCursor) => Promise<SampleTable | undefined>;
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

/** Reads the packets of MP4 and CAF, which lie back to back and are told apart by tables. */
export class SampleReader implements PacketReader {
  offset = 0;
  readonly #context: ReadContext;
  readonly #presentation: Presentation;
  #table: SampleTable;
  /** Whether the cursor's packet has yet to be handed over. */
  #pending = false;
  /** What the packets so far weigh. Each counts for a byte at least. */
  #takenBytes = 0;
  /** How many packets so far were given another duration than their own. */
  #misfits = 0;

  constructor(context: ReadContext, presentation: Presentation, table: SampleTable) {
    this.#context = context;
    this.#presentation = presentation;
    this.#table = table;
  }

  fork(): SampleReader {
    const table = { ...this.#table, cursor: this.#table.cursor.fork() };
    const reader = new SampleReader(this.#context, this.#presentation, table);
    reader.offset = this.offset;
    reader.#pending = this.#pending;
    reader.#takenBytes = this.#takenBytes;
    reader.#misfits = this.#misfits;
    return reader;
  }

  async read(taker: PacketTaker): Promise<boolean> {
    const { window } = this.#context;
    const { cursor, following } = this.#table;
    await cursor.load?.();
    if (!this.#pending && !cursor.next()) {
      const table = await following?.(cursor);
      if (table) this.#table = table;
      return table !== undefined;
    }
    this.#pending = true;
    if (this.#isPastEnd(cursor)) return false;
    if (!await window.load(cursor.offset, cursor.size > taker.maxPacketBytes ? 1 : cursor.size)) {
      const message = `the file stops at byte ${grouped(window.size)}, before its audio does`;
      this.#context.fault("truncated", window.size, message, "read all that is there");
      return false;
    }
    this.#takeHeld(cursor, taker);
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
      if (this.#isPastEnd(cursor) || !window.holds(offset, oversized ? 1 : size)) return;
      this.offset = offset;
      if (!taker.begin(timed ? time : NaN, offset)) return;
      this.#takenBytes += oversized ? 1 : Math.max(1, size);
      if (this.#takenBytes > mostBytes) {
        throw badContainer("the packet table lists more audio than the file holds", offset);
      }
      const start = offset - window.start;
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
