import { samplesOf, Scratch } from "../audio/convert.ts";
import { abortable } from "../base/task.ts";
import { clock } from "../base/text.ts";
import type { Decoder, DecoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { type Batch, type DecodedBatch, decoderConfig } from "./batcher.ts";
import { type DecodingSetup, ReadAhead } from "./read_ahead.ts";
import type { Schedule } from "./schedule.ts";
import { BatchDecoder, mend, samplesIn, type ShareResult } from "./share.ts";

/** Decodes batches in order, or makes exact what a worker has decoded. */
export class Decoding {
  readonly batches: ReadAhead;
  readonly #setup: DecodingSetup;
  #decoder: Decoder | undefined;
  /** The state that `#decoder` began with, and the very mapping table that it was made for. */
  #fresh: { layout: Uint8Array; state: Uint8Array } | undefined;
  /** The range that `#decoder` is in. */
  #decoderRange: unknown;
  readonly #own = new Scratch();
  /** The worker's buffer that the last batch lies in. */
  #lent: ArrayBuffer | undefined;
  /** The last batch's length, when it was handed over, and the schedule that it was part of. */
  #delivered: { frames: number; ms: number; schedule: Schedule } | undefined;
  /** Where seams will not meet, as under DTX, workers only get in the way for a while. */
  #failedSeams = 0;

  constructor(setup: DecodingSetup) {
    this.#setup = setup;
    // An earlier true state is a better guess than a fresh one: what a mode leaves idle stays.
    const guess = (batch: Batch) =>
      batch.linkRange === this.#decoderRange ? this.#decoder?.state : undefined;
    this.batches = new ReadAhead(setup, guess);
  }

  /** The next batch, valid until the next call. No more than `wantedFrames` are needed yet. */
  async next(wantedFrames: number): Promise<DecodedBatch | undefined> {
    const { schedule, spare } = this.batches;
    const last = this.#delivered;
    last?.schedule.delivery.add(last.frames, performance.now() - last.ms);
    if (this.#lent) spare.push(this.#lent);
    this.#lent = undefined;
    const pending = await this.batches.next(wantedFrames);
    if (!pending) return undefined;
    const { batch, result, share } = pending;
    const done = result && await abortable(result, this.#setup.signal);
    if (share) schedule.takeOver();
    const coding = batch.linkRange.link.mapping.coding();
    const samples = coding.kind === "raw"
      ? { format: coding.format, bytes: batch.data }
      : samplesOf(await this.#decode(batch, done));
    this.#delivered = { frames: batch.frames, ms: performance.now(), schedule };
    return { batch, samples };
  }

  /** A seek mostly stays with one layout, and copying a fresh state is quicker than a new decoder. */
  async #resetDecoder(config: DecoderConfig): Promise<void> {
    if (this.#fresh?.layout === config.mapping) return this.#decoder!.state!.set(this.#fresh.state);
    const { state } = this.#decoder = await this.batches.codec!.decoder(config);
    this.#fresh = state && { layout: config.mapping, state: state.slice() };
  }

  async #decode(batch: Batch, result: ShareResult | undefined): Promise<Float32Array> {
    const { link } = batch.linkRange;
    const config = decoderConfig(link, this.#setup.rate)!;
    if (batch.first) await this.#resetDecoder(config);
    this.#decoderRange = batch.linkRange;
    this.#lent = result?.samples.buffer as ArrayBuffer | undefined;
    const samples = result?.samples ??
      this.#own.floats(samplesIn(batch.frames, config), false) as Float32Array;

    const progress = new BatchDecoder(this.#decoder!, config, batch, samples);
    const startMs = performance.now();
    if (!result) progress.decode();
    else if (mend(this.#decoder!, progress, result)) this.#failedSeams = 0;
    else if (!batch.last) this.batches.restFrames = batch.frames * (2 ** this.#failedSeams++ - 1);
    this.batches.schedule.decoding.add(progress.frames, performance.now() - startMs);

    for (const index of progress.refused) {
      const position = batch.durations.slice(0, index).reduce((a, b) => a + b, batch.position);
      const time = link.startSeconds + position / OPUS_RATE;
      const message = `libopus refuses the packet at ${clock(time)}; concealed it`;
      this.#setup.report("packet-malformed", link.offset, message, time);
    }
    return samples;
  }
}
