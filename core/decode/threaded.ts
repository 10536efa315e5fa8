import { EMPTY } from "../base/bytes.ts";
import type { Report } from "../base/findings.ts";
import type { Pool } from "../base/pool.ts";
import { abortable, type TaskMonitor } from "../base/task.ts";
import type { Batch, Batcher, Packets } from "./batcher.ts";
import { type DecodedBatch, type DecodeJob, outputFramesOf } from "./decode_job.ts";
import { frameBytesOf, makeFinisher, type OutputTaker } from "./finish.ts";
import { Lanes, type Slot } from "./lanes.ts";
import { equalPipelineStates, type PipelineState, tellOfRefused } from "./pipeline.ts";
import { SpareBuffers } from "./spare_buffers.ts";

/** A batch is this many seconds of one channel: some 25 ms of work, which hides a message's cost. */
const BATCH_CHANNEL_SECONDS = 16;
const MIN_BATCH_SECONDS = 2;
const MAX_BATCH_OUTPUT_BYTES = 4 << 20;
/** How far ahead a thread starts. Longer lanes have fewer seams, and lose more if a guess fails. */
const LANE_SECONDS = 240;
/** Bound reading ahead where packets are mostly padding, and where links are very short. */
const MAX_PACKET_BYTES = 32 << 20;
const LANE_BATCHES = 256;
/** The finished output that may wait in memory for its turn. */
const MAX_HELD_BYTES = 48 << 20;

/** Output buffers are large, so a few are kept for the next call. */
const spareOutputs = new SpareBuffers();
const MAX_KEPT_OUTPUTS = 8;

export interface ThreadedSetup extends Pick<DecodeJob, "output" | "finish" | "file"> {
  pool: Pool;
  threads: number;
  /** How many decodings the caller reads in turns. They share the memory that one would have. */
  sideBySide: number;
  /** Takes samples as soon as they are made: in any order, and some again with truer values. */
  place: ((bytes: Uint8Array, offset: number) => void) | undefined;
  signal: AbortSignal | undefined;
  report: Report;
}

interface Item {
  batch: Batch;
  result?: DecodedBatch;
}

/** Packets in one buffer, which can be moved to a worker and back. */
function copyOf({ data, ends, durations }: Packets, spare: SpareBuffers): Packets {
  const count = ends.length;
  const buffer = spare.take(8 * count + data.length);
  const copy = {
    ends: new Int32Array(buffer, 0, count),
    durations: new Int32Array(buffer, 4 * count, count),
    data: new Uint8Array(buffer, 8 * count, data.length),
  };
  copy.ends.set(ends);
  copy.durations.set(durations);
  copy.data.set(data);
  return copy;
}

/** The same state, with the decoder's part in `room`, so that a worker need not make a copy. */
function movable(state: PipelineState, room: ArrayBuffer | undefined): PipelineState {
  const decoder = state.decoder[0] as Uint8Array | undefined;
  if (!room || !decoder) return state;
  const copy = new Uint8Array(room, 0, decoder.length);
  copy.set(decoder);
  return { ...state, decoder: [copy] };
}

/** Reads batches ahead, has workers decode and finish them, and gives their output in order. */
export class ThreadedDecoding {
  readonly #batcher: Batcher;
  readonly #setup: ThreadedSetup;
  readonly #lanes: Lanes<Item, PipelineState>;
  /** The size of a frame of the output that comes back to this thread. */
  readonly #frameBytes: number;
  /** What the batches in the lanes add up to. */
  readonly #load = { seconds: 0, packetBytes: 0, outputBytes: 0 };
  readonly #running = new Set<Promise<void>>();
  readonly #spare = { packets: new SpareBuffers(), states: new SpareBuffers() };
  /** The last output, which the caller may still be reading. */
  #lent: Uint8Array | undefined;
  #input: "open" | "read" | "flushed" = "open";
  #stopped = false;
  #failure: { error: unknown } | undefined;

  constructor(batcher: Batcher, setup: ThreadedSetup) {
    const { finish, output, file } = setup;
    this.#batcher = batcher;
    this.#setup = setup;
    this.#frameBytes = file ? 0 : frameBytesOf(finish, output);
    const finisher = makeFinisher(finish, output, 0).save();
    this.#lanes = new Lanes<Item, PipelineState>(
      { decoder: [], renderer: [], finisher, frames: 0 },
      equalPipelineStates,
    );
  }

  /** Gives `take` all the output that is left, and returns how many frames there were. */
  async finish(take: OutputTaker, monitor: TaskMonitor): Promise<number> {
    const { finish, output, file, place } = this.#setup;
    for (let bytes; (bytes = await this.next()); await monitor.pause()) {
      if (bytes.length === 0) continue;
      const offset = this.#lanes.state.frames * frameBytesOf(finish, output) - bytes.length;
      if (place) place(bytes, offset);
      else await take(bytes, file && file.offset + offset);
    }
    return this.#lanes.state.frames;
  }

  /** The next output, valid until the next call. By position, only the very last is not empty. */
  async next(): Promise<Uint8Array | undefined> {
    if (this.#lent && this.#frameBytes > 0) spareOutputs.give(this.#lent);
    this.#lent = undefined;
    for (;;) {
      if (this.#failure) throw this.#failure.error;
      const before = this.#lanes.state;
      const hasRoom = this.#input === "open" && !this.#isFull();
      // While the caller turns to the others, a worker should have the next batch of this one.
      const item = hasRoom && this.#setup.sideBySide > 1 ? undefined : this.#lanes.takeProven();
      if (item) return this.#deliver(item, before);
      if (hasRoom) await this.#read();
      else if (this.#lanes.slots.length === 0) return this.#flush();
      else {
        this.#dispatch();
        await abortable(Promise.race(this.#running), this.#setup.signal);
      }
    }
  }

  /** Starts no more jobs. Those that are under way end in a moment, and nobody hears of them. */
  stop(): void {
    this.#stopped = true;
    spareOutputs.trim(MAX_KEPT_OUTPUTS);
  }

  #isFull(): boolean {
    const { threads, place, sideBySide } = this.#setup;
    const { seconds, packetBytes, outputBytes } = this.#load;
    const batches = this.#lanes.slots.length;
    if (threads === 1) return batches > 1;
    return seconds >= threads * LANE_SECONDS || batches >= threads * LANE_BATCHES ||
      packetBytes >= MAX_PACKET_BYTES || (!place && outputBytes >= MAX_HELD_BYTES / sideBySide);
  }

  #count(batch: Batch, sign: number): void {
    this.#load.seconds += sign * batch.frames / batch.plan.linkRate;
    this.#load.packetBytes += sign * batch.data.length;
    this.#load.outputBytes += sign * outputFramesOf(batch, this.#setup.output) * this.#frameBytes;
  }

  async #read(): Promise<void> {
    const { output: { sampleRate }, sideBySide } = this.#setup;
    const batch = await this.#batcher.next(({ decoded, linkRate }) => {
      const channels = decoded.channels * sideBySide;
      const seconds = Math.max(BATCH_CHANNEL_SECONDS / channels, MIN_BATCH_SECONDS);
      return linkRate * Math.min(seconds, MAX_BATCH_OUTPUT_BYTES / this.#frameBytes / sampleRate);
    }, false);
    if (!batch) this.#input = "read";
    else {
      const item = { batch: { ...batch, ...copyOf(batch, this.#spare.packets) } };
      this.#lanes.add(item, batch.frames / batch.plan.linkRate);
      this.#count(batch, 1);
    }
    this.#dispatch();
  }

  #dispatch(): void {
    const { threads } = this.#setup;
    // A new lane is placed best when all that can be read ahead is known.
    // It also waits for the very first batch, whose state may help it.
    const { slots: [front], state } = this.#lanes;
    const mayGuess = (this.#input !== "open" || this.#isFull()) &&
      !(front?.item.batch.first && state.frames === 0);
    while (!this.#stopped && !this.#failure && this.#running.size < threads) {
      const slot = this.#lanes.pick(threads - this.#running.size, mayGuess);
      if (!slot) return;
      const job: Promise<void> = this.#run(slot)
        .catch((error) => void (this.#failure ??= { error }))
        .then(() => {
          this.#running.delete(job);
          this.#dispatch();
        });
      this.#running.add(job);
    }
  }

  /** A copy of the decoder's state at the front, if that lies in the batch's link. */
  #earlierState({ plan }: Batch): Uint8Array | undefined {
    const { slots: [front], state: { decoder: [state] } } = this.#lanes;
    return front.item.batch.plan === plan ? (state as Uint8Array | undefined)?.slice() : undefined;
  }

  async #run(slot: Slot<Item, PipelineState>): Promise<void> {
    const { pool, output, finish, file, signal } = this.#setup;
    const { item, item: { batch }, from } = slot;
    if (item.result && this.#frameBytes > 0) spareOutputs.give(item.result.bytes);
    const outputBytes = outputFramesOf(batch, output) * this.#frameBytes;
    const stateBytes = (from?.decoder[0] as Uint8Array | undefined)?.length ?? 0;
    const room = {
      output: outputBytes > 0 ? spareOutputs.take(outputBytes) : undefined,
      state: batch.last ? undefined : this.#spare.states.take(stateBytes),
    };
    const origin = from
      ? { state: movable(from, room.state) }
      : { earlier: this.#earlierState(batch) };
    const job: DecodeJob = { batch, origin, output, finish, file, room };
    const moved = [batch.data.buffer as ArrayBuffer, room.output, room.state];
    const transfer = moved.filter((buffer): buffer is ArrayBuffer => !!buffer?.byteLength);
    item.result = await pool.run<DecodedBatch>("decode", job, transfer, signal);
    Object.assign(batch, item.result.packets);
    this.#place(item.result);
    this.#lanes.end(slot, item.result.state);
  }

  #place(result: DecodedBatch): void {
    const { place } = this.#setup;
    if (!place || this.#stopped) return;
    place(result.bytes, result.offsetBytes);
    spareOutputs.give(result.bytes);
    result.bytes = EMPTY;
  }

  /** `before` is the state that the batch began with, which no job needs any more. */
  #deliver({ batch, result }: Item, before: PipelineState): Uint8Array {
    this.#count(batch, -1);
    this.#spare.packets.give(batch.data);
    for (const state of before.decoder) this.#spare.states.give(state as Uint8Array);
    tellOfRefused(batch.plan, result!.refused, this.#setup.report);
    return this.#lent = result!.bytes;
  }

  #flush(): Uint8Array | undefined {
    if (this.#input === "flushed") return undefined;
    this.#input = "flushed";
    const finisher = makeFinisher(this.#setup.finish, this.#setup.output, 0);
    finisher.restore(this.#lanes.state.finisher);
    return finisher.flush();
  }
}
