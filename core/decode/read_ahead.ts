import { BLOCK_SAMPLES } from "../audio/formats.ts";
import type { Report } from "../base/findings.ts";
import type { LinkState } from "../demux/link.ts";
import type { Codec, Engine } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { type Batch, type Batcher, decoderConfig } from "./batcher.ts";
import { MIN_SHARE_FRAMES, Schedule, type Share } from "./schedule.ts";
import { samplesIn, type ShareJob, type ShareResult } from "./share.ts";

/** A share's decoded size, alone and, where it can be, for all workers together. Each may hold two. */
const MAX_SHARE_BYTES = 48 << 20;
const MAX_ROUND_BYTES = 144 << 20;
const MAX_SHARE_FRAMES = 240 * OPUS_RATE;
/** A share ends early rather than span more links than this. */
const MAX_SHARE_LINKS = 64;
/** Bounds reading ahead where packets are mostly padding. */
const MAX_QUEUED_BYTES = 32 << 20;
/** Starting a thread costs as much as decoding some 20 seconds. */
const MIN_FRAMES_PER_THREAD = 30 * OPUS_RATE;
/** Uncompressed audio moves in larger steps, as there is no decoder to wait for. */
const RAW_BATCH_BYTES = 256 << 10;

export interface Pending {
  batch: Batch;
  /** Undefined where this thread is to decode the batch; resolves so if the worker failed. */
  result?: Promise<ShareResult | undefined>;
  /** Set on the last batch of a share. */
  share?: Share;
}

export interface DecodingSetup {
  engine: Engine;
  rate: number;
  threads: number;
  /** The length to decode, at 48 kHz; Infinity if unknown. */
  totalFrames: number;
  /** Whether input may keep us waiting, so that what has come should go out at once. */
  live: boolean;
  signal: AbortSignal | undefined;
  report: Report;
}

/** Queues batches in order, and reads ahead to give workers their shares where that pays. */
export class ReadAhead {
  codec: Codec | undefined;
  schedule!: Schedule;
  /** Workers' buffers to use again. */
  readonly spare: ArrayBuffer[] = [];
  /** How much to read before a worker is given more. */
  restFrames = 0;
  readonly #setup: DecodingSetup;
  readonly #guessState: (batch: Batch) => Uint8Array | undefined;
  #batcher!: Batcher;
  #workers = 0;
  #queue: Pending[] = [];
  #queuedBytes = 0;
  /** The frames that have yet to be read, and the longest share of the link at hand, or 0. */
  #leftFrames = 0;
  #shareFrames = 0;

  constructor(setup: DecodingSetup, guessState: (batch: Batch) => Uint8Array | undefined) {
    this.#setup = setup;
    this.#guessState = guessState;
  }

  /** Starts on new batches, `skippedFrames` into the length. */
  start(batcher: Batcher, skippedFrames: number): void {
    this.#batcher = batcher;
    this.#queue = [];
    this.#queuedBytes = 0;
    this.#leftFrames = this.#setup.totalFrames - skippedFrames;
    const useful = Math.floor(this.#leftFrames / MIN_FRAMES_PER_THREAD);
    this.#workers = Math.max(0, Math.min(this.#setup.threads, useful) - 1);
    this.schedule = new Schedule(this.#workers);
  }

  async next(wantedFrames: number): Promise<Pending | undefined> {
    if (this.#queue.length === 0 && !await this.#readOwn(wantedFrames)) return undefined;
    while (this.#shareFrames > 0 && await this.#readRound());
    const pending = this.#queue.shift()!;
    this.#queuedBytes -= pending.batch.data.length;
    if (!pending.result) this.schedule.ownFrames -= pending.batch.frames;
    return pending;
  }

  /** The longest share of a link; 0 where workers are of no use. */
  #shareFramesOf(link: LinkState): number {
    const config = this.#workers > 0 && this.codec?.native !== false &&
      decoderConfig(link, this.#setup.rate);
    if (!config) return 0;
    const frameBytes = 4 * samplesIn(1, config);
    const wanted = Math.max(MAX_ROUND_BYTES / this.#workers / frameBytes, 2 * MIN_SHARE_FRAMES);
    const most = Math.min(wanted, MAX_SHARE_BYTES / frameBytes, MAX_SHARE_FRAMES);
    return most < MIN_SHARE_FRAMES ? 0 : most;
  }

  #blockFrames({ mapping }: LinkState, wantedFrames = Infinity): number {
    const { sampleRate, channels, frameBytes } = mapping;
    const block = frameBytes > 0 ? RAW_BATCH_BYTES / frameBytes : BLOCK_SAMPLES / channels;
    return Math.min(block, wantedFrames * sampleRate / this.#setup.rate);
  }

  /** Queues a batch as this thread's own. Unless workers may follow it, its bytes are borrowed. */
  async #read(size: (link: LinkState) => number): Promise<Pending | undefined> {
    const batch = await this.#batcher.next(size, this.#setup.live && this.#workers === 0);
    this.#shareFrames = 0;
    if (!batch) return undefined;
    const { link } = batch.linkRange;
    if (link.mapping.frameBytes === 0) this.codec ??= await this.#setup.engine.codec();
    this.#shareFrames = this.#shareFramesOf(link);
    if (this.#shareFrames > 0) batch.data = batch.data.slice();
    this.#leftFrames -= batch.frames * OPUS_RATE / link.mapping.sampleRate;
    this.restFrames -= batch.frames;
    this.#queuedBytes += batch.data.length;
    this.schedule.ownFrames += batch.frames;
    return this.#queue[this.#queue.push({ batch }) - 1];
  }

  #readOwn(wantedFrames?: number): Promise<Pending | undefined> {
    return this.#read((link) => this.#blockFrames(link, wantedFrames));
  }

  /** Reads ahead past this thread's part, to give a worker its share. Returns whether it did. */
  async #readRound(): Promise<boolean> {
    const mayRead = () => this.#shareFrames > 0 && this.#queuedBytes < MAX_QUEUED_BYTES;
    const plan = this.restFrames <= 0 && mayRead() &&
      this.schedule.plan(this.#shareFrames, this.#leftFrames);
    if (!plan) return false;
    // A worker can start while we read, if the audio is sure to last until its share.
    await this.#setup.engine.pool.start(this.#workers);
    for (let left = plan.ownFrames; left > 0 && mayRead();) {
      left -= (await this.#readOwn())?.batch.frames ?? 0;
    }

    const jobs: Pending[] = [];
    let frames = 0;
    while (frames < plan.shareFrames && jobs.length < MAX_SHARE_LINKS && mayRead()) {
      const job = await this.#read((link) =>
        Math.min(plan.shareFrames - frames, this.#shareFramesOf(link)) || this.#blockFrames(link)
      );
      if (!job || this.#shareFrames === 0) break;
      job.result = this.#dispatch(job.batch);
      frames += job.batch.frames;
      jobs.push(job);
    }
    if (jobs.length === 0) return false;
    const schedule = this.schedule;
    const share = jobs.at(-1)!.share = schedule.begin(frames);
    schedule.ownFrames -= frames;
    jobs.at(-1)!.result!.then((done) => share.doneMs = done?.doneMs);
    return true;
  }

  #dispatch(batch: Batch): Promise<ShareResult | undefined> {
    const { data, ends, durations } = batch;
    const config = decoderConfig(batch.linkRange.link, this.#setup.rate)!;
    const state = this.#guessState(batch);
    const samples = this.#buffer(samplesIn(batch.frames, config));
    const job: ShareJob = { config, batch: { data, ends, durations }, state, samples };
    return this.#setup.engine.pool.run<ShareResult>("decode", job, [samples.buffer as ArrayBuffer])
      .catch(() => void (this.#workers = 0));
  }

  #buffer(length: number): Float32Array {
    const spare = this.spare.pop();
    if (spare && spare.byteLength >= length * 4) return new Float32Array(spare, 0, length);
    // Shares differ in length. Room to spare lets a buffer serve them all, and is free until used.
    const room = Math.max(length, Math.min(2 * length, MAX_SHARE_BYTES / 4 + (1 << 16)));
    return new Float32Array(new ArrayBuffer(room * 4), 0, length);
  }
}
