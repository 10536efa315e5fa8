import type { Samples } from "../audio/sample_formats.ts";
import type { Pool } from "../base/pool.ts";
import { abortable, TaskMonitor } from "../base/task.ts";
import { rescale } from "../base/time.ts";
import type { Codec } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { convertedFrames, reachOf } from "./converter.ts";
import type { EncodeJob, EncodeResult } from "./encode_job.ts";
import { blocksOf, HeldInput } from "./held_input.ts";
import {
  type PacketCallback,
  type Packetizer,
  type PacketOrder,
  seamAfter,
  SerialPacketizer,
} from "./packetizer.ts";
import { type SeamRules, seamRulesOf } from "./seams.ts";

/** While a worker is idle, it gets this part of a share at once, and need not wait for the rest. */
const EARLY_PART = 1 / 5;

/** The short inputs that are being encoded on this thread right now. */
let busyCalls = 0;

export interface ThreadedEncoding {
  codec: Codec;
  pool: Pool;
  threads: number;
  signal: AbortSignal | undefined;
  /** About how long the audio is, where that is known. */
  seconds?: number;
}

/**
 * Gathers the input as it is, and has workers convert and encode it, while this thread reads on.
 * Shares are encoded side by side. A share may go in pieces, each with the encoder that the piece
 * before has left, so that audio with no seam is not held whole.
 */
export class ThreadedPacketizer implements Packetizer {
  readonly #setup: ThreadedEncoding;
  readonly #order: PacketOrder;
  readonly #take: PacketCallback;
  readonly #rules: SeamRules;
  readonly #input: HeldInput;
  /** The jobs whose packets have yet to be given out, each with its first packet. */
  readonly #running: { first: number; result: Promise<EncodeResult> }[] = [];
  /** The last job, which the next goes on from unless a seam lies between them. */
  #latest: Promise<EncodeResult> | undefined;
  /** The first packet of the next job. */
  #first = 0;
  /** How many more shares may find a worker idle. */
  #earlyStarts = 0;
  /** Takes over, from the start, where workers turn out to be of no use. */
  #serial: SerialPacketizer | undefined;

  constructor(setup: ThreadedEncoding, order: PacketOrder, take: PacketCallback) {
    const { pool, threads, seconds = 0 } = this.#setup = setup;
    this.#order = order;
    this.#take = take;
    this.#rules = seamRulesOf(order.config);
    this.#input = new HeldInput(order.config.channels);
    if (seconds * OPUS_RATE <= this.#rules.share * order.config.packetFrames) return;
    this.#earlyStarts = threads;
    pool.start(threads);
  }

  async write(samples: Samples): Promise<void> {
    if (this.#serial) return this.#serial.write(samples);
    this.#input.add(samples);
    for (let end; (end = this.#endOfDueJob());) {
      const hasWorkers = await this.#startPool(this.#setup.threads);
      if (!hasWorkers && this.#first === 0) return await this.#goOnHere();
      await this.#submit(end);
    }
  }

  async finish(): Promise<void> {
    if (this.#serial) return this.#serial.finish();
    const { pool, threads } = this.#setup;
    // Audio that fits one share starts no thread, unless other calls are waiting for this one.
    const overlaps = busyCalls > 0 && await this.#startPool(Math.min(threads, busyCalls + 1));
    if (this.#first === 0 && !overlaps && !pool.warm) return await this.#goOnHere();
    if (this.#first < this.#ready()) await this.#submit(this.#ready());
    while (this.#running.length > 0) await this.#deliver();
  }

  /** How many packets can be made of the input so far. */
  #ready(): number {
    const { config, conversion, seams, count } = this.#order;
    const known = Math.floor(convertedFrames(conversion, this.#input.frames) / config.packetFrames);
    return Math.min(known, seams.sure, count);
  }

  /** Where a job should end, if there is enough for one. */
  #endOfDueJob(): number | undefined {
    const ready = this.#ready();
    const seam = seamAfter(this.#order.seams, this.#first);
    if (seam <= ready) return seam;
    const isEarly = this.#earlyStarts > 0 && this.#setup.pool.warm && this.#beginsShare();
    const enough = isEarly ? this.#rules.share * EARLY_PART : this.#rules.held;
    return ready - this.#first >= enough ? ready : undefined;
  }

  #beginsShare(): boolean {
    return this.#first === 0 || seamAfter(this.#order.seams, this.#first - 1) === this.#first;
  }

  #startPool(threads: number): Promise<boolean> {
    return abortable(this.#setup.pool.start(threads), this.#setup.signal);
  }

  async #goOnHere(): Promise<void> {
    const monitor = new TaskMonitor({ signal: this.#setup.signal });
    const serial = new SerialPacketizer(this.#setup.codec, this.#order, this.#take);
    busyCalls++;
    try {
      for (const block of blocksOf(this.#input.take())) {
        await monitor.pause();
        serial.write(block);
      }
    } finally {
      busyCalls--;
    }
    this.#serial = serial;
  }

  /** Sends the packets up to `end` to a worker, and keeps the input that the next job needs too. */
  async #submit(end: number): Promise<void> {
    const { pool, threads, signal } = this.#setup;
    const { config, conversion, independent, count } = this.#order;
    const { warm, held } = this.#rules;
    const [first, beginsShare] = [this.#first, this.#beginsShare()];
    let spare: ArrayBuffer | undefined;
    while (this.#running.length > 0 && end - this.#running[0].first > threads * held) {
      spare = await this.#deliver();
    }
    const warmFrame = rescale((end - warm) * config.packetFrames, OPUS_RATE, conversion.sampleRate);
    const part = this.#input.take(end < count ? warmFrame - reachOf(conversion) : Infinity, spare);
    const order = {
      config,
      conversion,
      seams: { packets: beginsShare && first > 0 ? [first] : [], sure: Infinity },
      independent: new Set([...independent].filter((number) => number >= first - warm)),
      count: end,
    };
    const run = (before?: EncodeResult) => {
      const job: EncodeJob = { ...part, order, first, states: before?.states };
      return pool.run<EncodeResult>("encode", job, [part.bytes.buffer as ArrayBuffer], signal);
    };
    const result = this.#latest = beginsShare ? run() : this.#latest!.then(run);
    result.catch(() => {});
    this.#running.push({ first, result });
    this.#first = end;
    if (beginsShare) this.#earlyStarts--;
  }

  /** Gives out the oldest job's packets, and returns its buffer. */
  async #deliver(): Promise<ArrayBuffer> {
    const { data, ends, moved } = await abortable(
      this.#running.shift()!.result,
      this.#setup.signal,
    );
    ends.forEach((end, i) => this.#take(data.subarray(i > 0 ? ends[i - 1] : 0, end)));
    return moved[0];
  }
}
