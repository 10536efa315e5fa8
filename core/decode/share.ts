// Decoding a batch of packets, on this thread or on another.
import { equalBytes } from "../base/bytes.ts";
import type { Codec, Decoder, DecoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { PacketBatch } from "./batcher.ts";

/** How often a worker saves its decoder's state for comparison. */
const CHECKPOINT_FRAMES = OPUS_RATE / 2;
/** States that differ for this long rarely meet, so checkpoints then thin out. */
const DENSE_FRAMES = 16 * OPUS_RATE;

/** The decoder's state before packet `index`. */
export interface Checkpoint {
  index: number;
  state: Uint8Array;
}

export interface ShareJob {
  config: DecoderConfig;
  batch: PacketBatch;
  /** The state to start from. It need only be a guess; undefined for a fresh decoder. */
  state: Uint8Array | undefined;
  samples: Float32Array;
}

export interface ShareResult {
  samples: Float32Array;
  /** The last one is the state after the batch. */
  checkpoints: Checkpoint[];
  refused: number[];
  /** When it was done, by `Date.now`. A busy thread hears of it later. */
  doneMs: number;
}

/** Decodes a batch bit by bit into one array. */
export class BatchDecoder {
  /** The next packet, and the duration of those before it. */
  index = 0;
  frames = 0;
  /** The packets that the codec refused. */
  readonly refused: number[] = [];
  readonly #decoder: Decoder;
  readonly #batch: PacketBatch;
  readonly #samples: Float32Array;
  readonly #config: DecoderConfig;

  constructor(decoder: Decoder, config: DecoderConfig, batch: PacketBatch, samples: Float32Array) {
    this.#decoder = decoder;
    this.#config = config;
    this.#batch = batch;
    this.#samples = samples;
  }

  /** Goes on until packet `end`, or until `frames` are done. */
  decode(end: number = this.#batch.ends.length, frames = Infinity): void {
    const { data, ends, durations } = this.#batch;
    for (; this.index < end && this.frames < frames; this.index++) {
      const packet = data.subarray(this.index > 0 ? ends[this.index - 1] : 0, ends[this.index]);
      const start = samplesIn(this.frames, this.#config);
      this.frames += durations[this.index];
      const into = this.#samples.subarray(start, samplesIn(this.frames, this.#config));
      if (!this.#decoder.decode(packet, into)) this.refused.push(this.index);
    }
  }
}

/** How many samples a decoder makes of so many frames at 48 kHz. */
export function samplesIn(frames: number, config: DecoderConfig): number {
  return frames * config.sampleRate / OPUS_RATE * config.mapping.length;
}

/** A worker's part: decodes a batch from a guessed state, and leaves checkpoints. */
export async function decodeShare(job: ShareJob, codec: Codec): Promise<ShareResult> {
  const { config, batch, samples } = job;
  const decoder = await codec.decoder(config);
  if (job.state) decoder.state!.set(job.state);
  const progress = new BatchDecoder(decoder, config, batch, samples);
  const checkpoints: Checkpoint[] = [{ index: 0, state: decoder.state!.slice() }];
  while (progress.index < batch.ends.length) {
    const spacing = CHECKPOINT_FRAMES * (progress.frames < DENSE_FRAMES ? 1 : 8);
    progress.decode(undefined, progress.frames + spacing);
    checkpoints.push({ index: progress.index, state: decoder.state!.slice() });
  }
  return { samples, checkpoints, refused: progress.refused, doneMs: Date.now() };
}

/**
 * Makes a worker's result exact. `decoder` has the true state before the batch, and decodes the
 * batch's start again until its state equals the worker's. From there the worker's output is proven
 * to be what one decoder would have given. Returns whether the states met.
 */
export function mend(decoder: Decoder, progress: BatchDecoder, result: ShareResult): boolean {
  const state = decoder.state!;
  for (const checkpoint of result.checkpoints) {
    progress.decode(checkpoint.index);
    if (!equalBytes(state, checkpoint.state)) continue;
    state.set(result.checkpoints.at(-1)!.state);
    progress.refused.push(...result.refused.filter((index) => index >= checkpoint.index));
    return true;
  }
  return false;
}
