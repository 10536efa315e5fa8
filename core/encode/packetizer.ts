// Encoding in shares. A fresh encoder takes over at fixed positions, warmed on the audio before
// them, so the packets are the same whether one thread makes the shares or several.
import { ByteBuffer, bytesOf } from "../base/bytes.ts";
import type { Pool } from "../base/pool.ts";
import type { Codec, Encoder, EncoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";

/** The audio in a share, and what its encoder hears first. Warming costs 4%. */
const SHARE_SECONDS = 75;
const WARM_SECONDS = 3;
/** Below this, per channel, SILK may be chosen, and its seams can be measured. */
const MIN_SEAM_BITRATE = 32_000;
/** Each thread holds a share's samples, so many channels get shorter shares or none. */
const MAX_SHARE_BYTES = 48 << 20;
const MIN_SHARE_SECONDS = 20;

export type PacketTaker = (packet: Uint8Array) => void;

/** Turns frames of audio, one packet's worth each, into packets in order. */
export interface Packetizer {
  /** `samples` is borrowed. Packets may come later, from this call or another. */
  add(samples: Float32Array, independent: boolean): void | Promise<void>;
  /** Gives out all packets that are still to come. */
  finish(): void | Promise<void>;
}

/** In packets. */
interface Seams {
  share: number;
  warm: number;
}

export function seamsOf(
  config: Pick<EncoderConfig, "channels" | "bitrate" | "application" | "packetFrames">,
): Seams {
  const { channels, bitrate = 0, application, packetFrames } = config;
  const seconds = Math.min(SHARE_SECONDS, MAX_SHARE_BYTES / (4 * channels * OPUS_RATE));
  const unbroken = application === "voip" || bitrate / channels < MIN_SEAM_BITRATE ||
    seconds < MIN_SHARE_SECONDS;
  const packets = (duration: number) => Math.round(duration * OPUS_RATE / packetFrames);
  return { share: unbroken ? Infinity : packets(seconds), warm: packets(WARM_SECONDS) };
}

/** Encodes as the audio comes. Before a seam, the next encoder listens in. */
export class SerialPacketizer implements Packetizer {
  readonly #makeEncoder: () => Encoder;
  readonly #seams: Seams;
  readonly #take: PacketTaker;
  #encoder: Encoder;
  #next: Encoder | undefined;
  #left: number;

  constructor(codec: Codec, config: EncoderConfig, take: PacketTaker) {
    this.#makeEncoder = () => codec.encoder(config);
    this.#encoder = this.#makeEncoder();
    this.#seams = seamsOf(config);
    this.#left = this.#seams.share;
    this.#take = take;
  }

  add(samples: Float32Array, independent: boolean): void {
    this.#take(this.#encoder.encode(samples, independent));
    if (--this.#left >= this.#seams.warm) return;
    (this.#next ??= this.#makeEncoder()).encode(samples, independent);
    if (this.#left > 0) return;
    [this.#encoder, this.#next, this.#left] = [this.#next, undefined, this.#seams.share];
  }

  finish(): void {}
}

export interface EncodeJob {
  config: EncoderConfig;
  samples: Float32Array;
  /** For each packet's worth of samples, whether it is to be independent. */
  independent: boolean[];
  /** How many of them only warm the encoder. */
  warm: number;
}

export interface EncodeResult {
  data: Uint8Array;
  ends: number[];
  /** The job's, to be used again. */
  samples: Float32Array;
}

/** A worker's part. */
export function encodeShare(job: EncodeJob, codec: Codec): EncodeResult {
  const { config, samples } = job;
  const encoder = codec.encoder(config);
  const size = config.packetFrames * config.channels;
  const data = new ByteBuffer();
  const ends: number[] = [];
  job.independent.forEach((independent, i) => {
    const packet = encoder.encode(samples.subarray(i * size, (i + 1) * size), independent);
    if (i < job.warm) return;
    data.append(packet);
    ends.push(data.length);
  });
  return { data: data.view().slice(), ends, samples };
}

/** Gathers whole shares and hands them to threads. */
export class ThreadedPacketizer implements Packetizer {
  readonly #codec: Codec;
  readonly #pool: Pool;
  readonly #threads: number;
  readonly #seams: Seams;
  readonly #take: PacketTaker;
  readonly #size: number;
  readonly #running: Promise<EncodeResult>[] = [];
  #job: EncodeJob;

  constructor(
    codec: Codec,
    config: EncoderConfig,
    take: PacketTaker,
    pool: Pool,
    threads: number,
  ) {
    this.#codec = codec;
    this.#pool = pool;
    this.#threads = threads;
    this.#seams = seamsOf(config);
    this.#take = take;
    this.#size = config.packetFrames * config.channels;
    this.#job = { config, samples: this.#newSamples(), independent: [], warm: 0 };
  }

  add(samples: Float32Array, independent: boolean): void | Promise<void> {
    const job = this.#job;
    bytesOf(job.samples).set(bytesOf(samples), job.independent.length * this.#size * 4);
    if (job.independent.push(independent) === job.warm + this.#seams.share) return this.#rotate();
  }

  async finish(): Promise<void> {
    const job = this.#job;
    if (job.independent.length > job.warm) {
      // Audio that fits one share starts no thread.
      if (this.#running.length > 0) this.#submit(job);
      else this.#running.push(Promise.resolve(encodeShare(job, this.#codec)));
    }
    while (this.#running.length > 0) await this.#deliver();
  }

  #newSamples(): Float32Array {
    return new Float32Array((this.#seams.warm + this.#seams.share) * this.#size);
  }

  async #rotate(): Promise<void> {
    const { config, samples, independent } = this.#job;
    const { warm } = this.#seams;
    const end = independent.length * this.#size;
    const tail = samples.slice(end - warm * this.#size, end);
    this.#submit(this.#job);
    // One job waits in the pool, so that no thread idles while this one reads.
    const spare = this.#running.length > this.#threads ? await this.#deliver() : this.#newSamples();
    spare.set(tail);
    this.#job = { config, samples: spare, independent: independent.slice(-warm), warm };
  }

  #submit(job: EncodeJob): void {
    const transfer = [job.samples.buffer as ArrayBuffer];
    this.#pool.start(this.#threads);
    const result = this.#pool.run<EncodeResult>("encode", job, transfer)
      // The samples are still here if no thread took them.
      .catch((error) =>
        job.samples.length > 0 ? encodeShare(job, this.#codec) : Promise.reject(error)
      );
    result.catch(() => {});
    this.#running.push(result);
  }

  async #deliver(): Promise<Float32Array> {
    const { data, ends, samples } = await this.#running.shift()!;
    ends.forEach((end, i) => this.#take(data.subarray(i > 0 ? ends[i - 1] : 0, end)));
    return samples;
  }
}
