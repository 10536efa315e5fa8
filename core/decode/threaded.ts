import type { Report } from "../base/findings.ts";
import type { Pool } from "../base/pool.ts";
import { abortable, type TaskMonitor } from "../base/task.ts";
import type { Batch, Batcher } from "./batcher.ts";
import { buffersOf, type DecodeJob, type DecodeResult, outputFramesOf } from "./decode_job.ts";
import { frameBytesOf, makeFinisher, type OutputTaker } from "./finish.ts";
import { Lanes, type Slot } from "./lanes.ts";
import type { LinkPlan } from "./link_plan.ts";
import { equalPipelineStates, type PipelineState, tellOfRefused } from "./pipeline.ts";

/** A batch is this many seconds of one channel: some 25 ms of work, which hides a message's cost. */
const BATCH_CHANNEL_SECONDS = 16;
const MIN_BATCH_SECONDS = 2;
const MAX_BATCH_OUTPUT_BYTES = 4 << 20;
/** How far ahead a thread starts. Longer lanes have fewer seams, and lose more if a guess fails. */
const LANE_SECONDS = 240;
/** Bound reading ahead where packets are mostly padding, and where links are very short. */
const MAX_PACKET_BYTES = 32 << 20;
const LANE_BATCHES = 256;

/** Output buffers to use again, since fresh memory is slow. A few are kept for the next call. */
const spareOutputs: Uint8Array[] = [];
const MAX_KEPT_OUTPUTS = 8;

export interface ThreadedSetup extends Pick<DecodeJob, "output" | "finish" | "file"> {
  pool: Pool;
  threads: number;
  /** The most output that may wait here for its turn. */
  maxHeldBytes: number;
  signal: AbortSignal | undefined;
  report: Report;
}

interface Item {
  batch: Batch;
  result?: DecodeResult;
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
    const { finish, output, file } = this.#setup;
    for (let bytes; (bytes = await this.next()); await monitor.pause()) {
      const endOffset = file &&
        file.offset + this.#lanes.state.frames * frameBytesOf(finish, output);
      if (bytes.length > 0) await take(bytes, endOffset && endOffset - bytes.length);
    }
    return this.#lanes.state.frames;
  }

  /** The next output, valid until the next call. With a file, only the very last is not empty. */
  async next(): Promise<Uint8Array | undefined> {
    if (this.#lent && this.#frameBytes > 0) spareOutputs.push(this.#lent);
    this.#lent = undefined;
    for (;;) {
      if (this.#failure) throw this.#failure.error;
      const item = this.#lanes.takeProven();
      if (item) return this.#deliver(item);
      if (this.#input === "open" && !this.#isFull()) await this.#read();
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
    spareOutputs.splice(MAX_KEPT_OUTPUTS);
  }

  #isFull(): boolean {
    const { threads, maxHeldBytes } = this.#setup;
    const { seconds, packetBytes, outputBytes } = this.#load;
    const batches = this.#lanes.slots.length;
    if (threads === 1) return batches > 1;
    return seconds >= threads * LANE_SECONDS || batches >= threads * LANE_BATCHES ||
      packetBytes >= MAX_PACKET_BYTES || outputBytes >= maxHeldBytes;
  }

  #count(batch: Batch, sign: number): void {
    this.#load.seconds += sign * batch.frames / batch.plan.linkRate;
    this.#load.packetBytes += sign * batch.data.length;
    this.#load.outputBytes += sign * outputFramesOf(batch, this.#setup.output) * this.#frameBytes;
  }

  async #read(): Promise<void> {
    const { sampleRate } = this.#setup.output;
    const batch = await this.#batcher.next(({ decoded, linkRate }) => {
      const seconds = Math.max(BATCH_CHANNEL_SECONDS / decoded.channels, MIN_BATCH_SECONDS);
      return linkRate * Math.min(seconds, MAX_BATCH_OUTPUT_BYTES / this.#frameBytes / sampleRate);
    }, false);
    if (!batch) this.#input = "read";
    else {
      this.#lanes.add({ batch: { ...batch, data: batch.data.slice() } });
      this.#count(batch, 1);
    }
    this.#dispatch();
  }

  #dispatch(): void {
    const { threads } = this.#setup;
    // A new lane is placed best when all that can be read ahead is known.
    const mayGuess = (this.#input !== "open" || this.#isFull()) &&
      this.#guessSource() !== undefined;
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

  /** The state at the front. It is a better guess than a fresh one: what a mode leaves idle stays. */
  #guessSource(): { plan: LinkPlan; state: PipelineState } | undefined {
    const { slots: [front], state } = this.#lanes;
    if (!front || (front.item.batch.first && state.frames === 0)) return undefined;
    return { plan: front.item.batch.plan, state };
  }

  async #run(slot: Slot<Item, PipelineState>): Promise<void> {
    const { pool, output, finish, file, signal } = this.#setup;
    const { item, from } = slot;
    const source = this.#guessSource();
    const guess = source?.plan === item.batch.plan ? source.state.decoder : [];
    const spare = this.#frameBytes > 0 ? item.result?.bytes ?? spareOutputs.pop() : undefined;
    const origin = from ? { state: from } : { guess };
    const job: DecodeJob = { batch: item.batch, origin, output, finish, file, spare };
    item.result = await pool.run<DecodeResult>(
      "decode",
      job,
      buffersOf([spare, job.batch.data]),
      signal,
    );
    item.batch.data = item.result.data;
    this.#lanes.end(slot, item.result.state);
  }

  #deliver({ batch, result }: Item): Uint8Array {
    this.#count(batch, -1);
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
