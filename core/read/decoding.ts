import { samplesOf } from "../audio/convert.ts";
import { PIECE_SAMPLES, type Samples } from "../audio/formats.ts";
import {
  type Codec,
  CODEC_RATES,
  type Decoder,
  type DecoderConfig,
  type Engine,
  type Pool,
} from "../codec.ts";
import type { Report } from "../findings.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { abortable } from "../task.ts";
import { clock } from "../text.ts";
import type { Batch, Batcher } from "./batcher.ts";
import type { LinkState } from "./link.ts";
import { mend, RunDecoder, samplesIn, type SegmentJob, type SegmentResult } from "./segment.ts";

/** A batch's samples, as they come out of the codec. */
export interface Block {
  batch: Batch;
  samples: Samples;
}

/** The rate that a link is decoded at, on its way to `rate`. */
export function decodeRate({ mapping }: LinkState, rate: number): number {
  return mapping.codec === "opus" && CODEC_RATES.includes(rate) ? rate : mapping.sampleRate;
}

/** A segment's decoded size. One more than there are threads is held at a time. */
const SEGMENT_BYTES = 36 << 20;
/** Mending a seam decodes some seconds twice, so shorter segments gain nothing. */
const MIN_SEGMENT_FRAMES = 15 * OPUS_RATE;
const MAX_SEGMENT_FRAMES = 180 * OPUS_RATE;
/** Starting a thread costs as much as decoding some 20 seconds. */
const MIN_FRAMES_PER_THREAD = 30 * OPUS_RATE;
/** Uncompressed audio moves in larger steps, as there is no decoder to wait for. */
const RAW_BATCH_BYTES = 256 << 10;

interface Pending {
  batch: Batch;
  /** Undefined where this thread is to decode the batch; resolves so if the worker failed. */
  result?: Promise<SegmentResult | undefined>;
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

/** Turns batches into blocks in order, on worker threads where that pays. */
export class Decoding {
  readonly #setup: DecodingSetup;
  #batcher!: Batcher;
  #codec: Codec | undefined;
  #decoder: Decoder | undefined;
  /** The stretch that `#decoder` is in. */
  #decoderStretch: unknown;
  #threads = 1;
  #pool: Pool | undefined;
  #queue: Pending[] = [];
  /** Sample buffers to use again, and the one that the last block lies in. */
  readonly #spare: ArrayBuffer[] = [];
  #lent: ArrayBuffer | undefined;
  /** Where seams will not meet, as under DTX, workers only get in the way for a while. */
  #failedSeams = 0;
  #restBatches = 0;
  #totalFrames = 0;

  constructor(setup: DecodingSetup) {
    this.#setup = setup;
  }

  /** Starts on new batches, `skippedFrames` into the length. */
  start(batcher: Batcher, skippedFrames: number): void {
    this.#batcher = batcher;
    this.#queue = [];
    this.#totalFrames = this.#setup.totalFrames - skippedFrames;
    const useful = Math.floor(this.#totalFrames / MIN_FRAMES_PER_THREAD);
    this.#threads = Math.max(1, Math.min(this.#setup.threads, useful));
  }

  /** The next block, valid until the next call. No more than `wantedFrames` are needed yet. */
  async next(wantedFrames: number): Promise<Block | undefined> {
    if (this.#lent) this.#spare.push(this.#lent);
    this.#lent = undefined;
    if (this.#queue.length === 0) await this.#enqueue(wantedFrames);
    const pending = this.#queue.shift();
    if (!pending) return undefined;
    const { batch } = pending;
    const coding = batch.stretch.link.mapping.coding();
    if (coding.kind === "raw") {
      return { batch, samples: { format: coding.format, bytes: batch.data } };
    }

    // Workers get their next segments before this thread turns to the one that is done.
    await this.#keepBusy(pending, 1);
    const result = pending.result && await abortable(pending.result, this.#setup.signal);
    await this.#keepBusy(pending, 0);
    return { batch, samples: samplesOf(await this.#decode(batch, result)) };
  }

  close(): void {
    this.#pool?.close();
    this.#pool = undefined;
  }

  async #keepBusy(current: Pending, running: number): Promise<void> {
    if (!current.result) return;
    // A batch without a worker is borrowed from the batcher, so none may follow it yet.
    while (this.#queue.length + running < this.#threads && (this.#queue.at(-1) ?? current).result) {
      if (!await this.#enqueue(Infinity)) return;
    }
  }

  #configOf(link: LinkState): DecoderConfig | undefined {
    const coding = link.mapping.coding();
    if (coding.kind === "raw") return undefined;
    return { ...coding.streams, sampleRate: decodeRate(link, this.#setup.rate) };
  }

  /** The frames of a link in one segment, so that all threads finish together; 0 for no threads. */
  #segmentFrames(link: LinkState): number {
    const config = this.#threads > 1 && this.#codec?.native !== false && this.#configOf(link);
    if (!config) return 0;
    const most = Math.min(SEGMENT_BYTES / 4 / samplesIn(1, config), MAX_SEGMENT_FRAMES);
    if (most < MIN_SEGMENT_FRAMES) return 0;
    if (this.#totalFrames === Infinity) return most;
    const rounds = Math.ceil(this.#totalFrames / most / this.#threads);
    return this.#totalFrames / rounds / this.#threads + 1000;
  }

  async #enqueue(wantedFrames: number): Promise<boolean> {
    let threaded = false;
    const size = (link: LinkState) => {
      const { sampleRate, channels, frameBytes } = link.mapping;
      const segment = this.#segmentFrames(link);
      threaded = segment > 0 && this.#restBatches-- <= 0;
      const piece = frameBytes > 0 ? RAW_BATCH_BYTES / frameBytes : PIECE_SAMPLES / channels;
      return segment || Math.min(piece, wantedFrames * sampleRate / this.#setup.rate);
    };
    const batch = await this.#batcher.next(size, this.#setup.live && this.#threads === 1);
    if (!batch) return false;
    const config = this.#configOf(batch.stretch.link);
    if (config) this.#codec ??= await this.#setup.engine.codec();
    // A stream's length is unknown until a batch shows that it is short.
    const worthIt = this.#pool !== undefined || !batch.last || this.#totalFrames < Infinity;
    if (config && threaded && worthIt && this.#codec!.native) this.#dispatch(batch, config);
    else this.#queue.push({ batch });
    return true;
  }

  #dispatch(batch: Batch, config: DecoderConfig): void {
    batch.data = batch.data.slice();
    const { data, ends, durations } = batch;
    // An earlier true state is a better guess than a fresh one: what a mode leaves idle stays.
    const state = batch.stretch === this.#decoderStretch ? this.#decoder?.state : undefined;
    const samples = this.#buffer(samplesIn(batch.frames, config));
    const job: SegmentJob = { config, run: { data, ends, durations }, state, samples };
    this.#pool ??= this.#setup.engine.pool(this.#threads);
    const result = this.#pool.run<SegmentResult>("decode", job, [samples.buffer as ArrayBuffer]);
    this.#queue.push({ batch, result: result.catch(() => void (this.#threads = 1)) });
  }

  #buffer(length: number): Float32Array {
    const spare = this.#spare.pop();
    if (spare && spare.byteLength >= length * 4) return new Float32Array(spare, 0, length);
    // Batches differ by a packet or so, and the room to spare lets the buffer serve them all.
    return new Float32Array(new ArrayBuffer((length + (length >> 6) + 16384) * 4), 0, length);
  }

  async #decode(batch: Batch, result: SegmentResult | undefined): Promise<Float32Array> {
    const { link } = batch.stretch;
    const config = this.#configOf(link)!;
    if (batch.first) this.#decoder = await this.#codec!.decoder(config);
    this.#decoderStretch = batch.stretch;
    const samples = result?.samples ?? this.#buffer(samplesIn(batch.frames, config));
    this.#lent = samples.buffer as ArrayBuffer;
    const progress = new RunDecoder(this.#decoder!, config, batch, samples);
    if (!result) progress.decode();
    else if (mend(this.#decoder!, progress, result)) this.#failedSeams = 0;
    else if (!batch.last) this.#restBatches = 2 ** this.#failedSeams++ - 1;

    for (const index of progress.refusals) {
      const position = batch.durations.slice(0, index).reduce((a, b) => a + b, batch.position);
      const time = link.startSeconds + position / OPUS_RATE;
      const message = `libopus refuses the packet at ${clock(time)}; concealed it`;
      this.#setup.report("packet-malformed", link.offset, message, time);
    }
    return samples;
  }
}
