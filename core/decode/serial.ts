import type { AudioSpec } from "../audio/audio_source.ts";
import { BLOCK_SAMPLES, SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import type { Report } from "../base/findings.ts";
import type { TaskMonitor } from "../base/task.ts";
import type { Engine } from "../opus/codec.ts";
import type { Batcher } from "./batcher.ts";
import type { LinkPlan } from "./link_plan.ts";
import { Pipeline, tellOfRefused } from "./pipeline.ts";

/** Uncompressed audio moves in larger steps, as there is no decoder to wait for. */
const RAW_BATCH_BYTES = 256 << 10;

/** Decodes on this thread, a block at a time and no further than is asked. */
export class SerialDecoding {
  readonly #pipeline: Pipeline;
  readonly #output: AudioSpec;
  readonly #report: Report;
  #batcher!: Batcher;
  #eager = false;
  #plan: LinkPlan | undefined;
  #blocks: Iterator<Samples> | undefined;

  constructor(output: AudioSpec, engine: Engine, report: Report) {
    this.#pipeline = new Pipeline(output, () => engine.codec());
    this.#output = output;
    this.#report = report;
  }

  /** Starts on new batches. If input may keep us waiting, be `eager` to give out what has come. */
  start(batcher: Batcher, eager: boolean): void {
    this.#batcher = batcher;
    this.#eager = eager;
    this.#blocks = undefined;
  }

  /** The next block, valid until the next call. No more than `wantedFrames` are needed yet. */
  async next(wantedFrames: number, monitor: TaskMonitor): Promise<Samples | undefined> {
    for (;;) {
      await monitor.pause();
      for (let block; this.#blocks && !(block = this.#blocks.next()).done;) {
        if (block.value.bytes.length > 0) return block.value;
      }
      if (this.#plan) tellOfRefused(this.#plan, this.#pipeline.refused, this.#report);
      const batch = await this.#batcher.next(
        (plan) => this.#sizeOf(plan, wantedFrames),
        this.#eager,
      );
      if (!batch) return undefined;
      if (batch.first) await this.#pipeline.begin(this.#plan = batch.plan);
      this.#blocks = this.#pipeline.run(batch);
    }
  }

  stop(): void {
    if (this.#plan) tellOfRefused(this.#plan, this.#pipeline.refused, this.#report);
    this.#blocks = undefined;
    this.#pipeline.release();
  }

  #sizeOf({ decoder, decoded, linkRate }: LinkPlan, wantedFrames: number): number {
    const samples = decoder
      ? 4 * BLOCK_SAMPLES
      : RAW_BATCH_BYTES / SAMPLE_FORMATS[decoded.format].bytes;
    return Math.min(samples / decoded.channels, wantedFrames * linkRate / this.#output.sampleRate);
  }
}
