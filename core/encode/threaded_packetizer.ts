import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Pool } from "../base/pool.ts";
import { countWhile } from "../base/search.ts";
import { abortable, TaskMonitor } from "../base/task.ts";
import { rescale } from "../base/time.ts";
import type { Codec } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { convertedFrames, reachOf } from "./converter.ts";
import { blocksOf, type EncodeJob, type EncodeResult } from "./encode_job.ts";
import {
  type PacketCallback,
  type Packetizer,
  type PacketOrder,
  seamsOf,
  SerialPacketizer,
} from "./packetizer.ts";

/** Small writes are gathered into blocks of about this size. */
const BLOCK_BYTES = 64 << 10;

/** A minute of stereo. */
const MAX_UNBROKEN_SAMPLES = 2 * 60 * OPUS_RATE;

/** The short inputs that are being encoded on this thread right now. */
let busyCalls = 0;

export interface ThreadedEncoding {
  codec: Codec;
  pool: Pool;
  threads: number;
  signal: AbortSignal | undefined;
}

/** Gathers whole shares of the input as it is, and has workers convert and encode them. */
export class ThreadedPacketizer implements Packetizer {
  readonly #setup: ThreadedEncoding;
  readonly #order: PacketOrder;
  readonly #take: PacketCallback;
  readonly #running: Promise<EncodeResult>[] = [];
  /** The input that is gathered, which starts at `#inputPosition`, and the frames that have come. */
  #input = new ByteBuffer();
  #blocks: (EncodeJob["blocks"][number] & { endFrame: number })[] = [];
  #inputPosition = 0;
  #inputFrames = 0;
  /** The first packet of the share that is gathered. */
  #first = 0;
  /** Takes over, from the start, where workers turn out to be of no use. */
  #serial: SerialPacketizer | undefined;

  constructor(setup: ThreadedEncoding, order: PacketOrder, take: PacketCallback) {
    this.#setup = setup;
    this.#order = order;
    this.#take = take;
  }

  async write(samples: Samples): Promise<void> {
    if (this.#serial) return this.#serial.write(samples);
    const { config, conversion, count } = this.#order;
    this.#gather(samples);
    const frames = convertedFrames(conversion, this.#inputFrames);
    const { share } = seamsOf(config);
    if (share === Infinity) {
      // Audio that may have no seam goes to a worker only if all of it is held.
      if (frames > MAX_UNBROKEN_SAMPLES / config.channels) await this.#goOnHere();
    } else if (Math.min(frames / config.packetFrames, count) >= this.#first + share) {
      if (await this.#startPool(this.#setup.threads)) await this.#submit(this.#first + share);
      else await this.#goOnHere();
    }
  }

  async finish(): Promise<void> {
    if (this.#serial) return;
    const { pool, threads } = this.#setup;
    // Audio that fits one share starts no thread, unless other calls are waiting for this one.
    const overlaps = busyCalls > 0 && await this.#startPool(Math.min(threads, busyCalls + 1));
    if (this.#first === 0 && !overlaps && !pool.warm) return await this.#goOnHere();
    if (this.#first < this.#order.count) await this.#submit(this.#order.count);
    while (this.#running.length > 0) await this.#deliver();
  }

  #startPool(threads: number): Promise<boolean> {
    return abortable(this.#setup.pool.start(threads), this.#setup.signal);
  }

  #gather(samples: Samples): void {
    const { format: { name: format }, bytes } = samples;
    const blocks = this.#blocks;
    const joins = blocks.at(-1)?.format === format &&
      this.#input.length + bytes.length - (blocks.at(-2)?.end ?? 0) <= BLOCK_BYTES;
    if (joins) blocks.pop();
    this.#input.append(bytes);
    this.#inputFrames += framesIn(samples, this.#order.config.channels);
    blocks.push({ format, end: this.#input.length, endFrame: this.#inputFrames });
  }

  async #goOnHere(): Promise<void> {
    const monitor = new TaskMonitor({ signal: this.#setup.signal });
    const serial = new SerialPacketizer(this.#setup.codec, this.#order, this.#take);
    busyCalls++;
    try {
      for (const block of blocksOf({ bytes: this.#input.view(), blocks: this.#blocks })) {
        await monitor.pause();
        serial.write(block);
      }
    } finally {
      busyCalls--;
    }
    [this.#serial, this.#input] = [serial, new ByteBuffer()];
  }

  /** Sends the packets up to `end` to a worker, and keeps the input that the next share needs too. */
  async #submit(end: number): Promise<void> {
    const { pool, threads, signal } = this.#setup;
    const { config, conversion } = this.#order;
    const { warm } = seamsOf(config);
    const [bytes, blocks, inputPosition] = [this.#input.view(), this.#blocks, this.#inputPosition];
    const first = Math.max(0, this.#first - warm);
    const independent = new Set([...this.#order.independent].filter((number) => number >= first));
    const order = { config, conversion, independent, count: end };
    const job: EncodeJob = { order, first, inputPosition, bytes, blocks };

    const spare = this.#running.length >= threads ? await this.#deliver() : undefined;
    const warmFrame = rescale((end - warm) * config.packetFrames, OPUS_RATE, conversion.sampleRate);
    const spent = countWhile(blocks, ({ endFrame }) => endFrame <= warmFrame - reachOf(conversion));
    const { end: spentBytes = 0, endFrame = inputPosition } = blocks[spent - 1] ?? {};
    this.#input = new ByteBuffer();
    if (end < this.#order.count) {
      this.#input.bytes = new Uint8Array(spare ?? new ArrayBuffer(Math.ceil(bytes.length * 1.1)));
      this.#input.append(bytes, spentBytes);
    }
    this.#blocks = blocks.slice(spent).map((block) => ({ ...block, end: block.end - spentBytes }));
    [this.#inputPosition, this.#first] = [endFrame, end];

    const result = pool.run<EncodeResult>("encode", job, [bytes.buffer as ArrayBuffer], signal);
    result.catch(() => {});
    this.#running.push(result);
  }

  /** Gives out the oldest share's packets, and returns its buffer. */
  async #deliver(): Promise<ArrayBuffer> {
    const { data, ends, moved } = await abortable(this.#running.shift()!, this.#setup.signal);
    ends.forEach((end, i) => this.#take(data.subarray(i > 0 ? ends[i - 1] : 0, end)));
    return moved[0];
  }
}
