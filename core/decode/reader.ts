import { Quantizer } from "../audio/quantizer.ts";
import { checkInteger } from "../base/arguments.ts";
import { bytesOf, classOf, EMPTY } from "../base/bytes.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { pastTheEnd } from "../seek/range.ts";
import type { PcmOptions } from "./pcm_options.ts";
import type { Pcm, PcmShape, SampleType } from "./pcm_shape.ts";
import { PcmStream } from "./pcm_stream.ts";

/**
 * Decodes a file block by block, from any position. Iterating over it gives arrays that stay valid,
 * from `position` on.
 */
export interface Reader<As extends SampleType = "float32", Planar extends boolean = false>
  extends AsyncDisposable, AsyncIterable<Pcm<As, Planar>> {
  /** The rate of the frames that are read. */
  readonly sampleRate: number;
  /** The samples in a frame. */
  readonly channels: number;
  /** The length at `sampleRate`; undefined on a stream. */
  readonly samples: number | undefined;
  /** The next frame to be read. */
  readonly position: number;
  /** Moves to a frame, at `sampleRate`. A stream can only move forward. */
  seek(frame: number): Promise<void>;
  /** Fills `into` with interleaved frames and returns how many: fewer only at the end, then 0. */
  read(into: As extends "int16" ? Int16Array : Float32Array): Promise<number>;
  /** Ends the reader's threads. Closing the file does that too. */
  close(): Promise<void>;
}

/** A reader at frame 0 of an input. */
export async function openReader<As extends SampleType, Planar extends boolean>(
  ogg: OggInput,
  engine: Engine,
  options: PcmOptions,
  shape: PcmShape<As, Planar>,
  onClose: () => void,
): Promise<Reader<As, Planar>> {
  return new PcmReader(await PcmStream.create(ogg, engine, options), shape, onClose);
}

class PcmReader<As extends SampleType, Planar extends boolean> implements Reader<As, Planar> {
  readonly sampleRate: number;
  readonly channels: number;
  position = 0;

  readonly #stream: PcmStream;
  readonly #onClose: () => void;
  readonly #shape: PcmShape<As, Planar>;
  #quantizer: Quantizer;
  /** What is left of the last block, in the shape's format. */
  #rest = EMPTY;
  #closed = false;
  /** Calls take turns, so that one that is not awaited cannot tear another. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(stream: PcmStream, shape: PcmShape<As, Planar>, onClose: () => void) {
    this.#stream = stream;
    this.#onClose = onClose;
    this.sampleRate = stream.spec.sampleRate;
    this.channels = stream.spec.channels;
    this.#shape = shape;
    this.#quantizer = new Quantizer(shape.format, this.channels);
  }

  get samples(): number | undefined {
    return this.#stream.frames;
  }

  seek(frame: number): Promise<void> {
    return this.#inTurn(async () => {
      checkInteger("frame", frame, 0);
      if (this.#stream.canSeek) {
        await this.#stream.seek(frame);
        this.#rest = EMPTY;
        this.#quantizer = new Quantizer(this.#shape.format, this.channels);
        this.position = frame;
      } else if (frame < this.position) {
        const jump = `from frame ${this.position} to ${frame}`;
        throw new RangeError(`cannot seek back ${jump} in a stream`);
      } else {
        await this.#advance(frame - this.position);
        const rate = this.sampleRate;
        if (this.position < frame) throw pastTheEnd(frame / rate, this.position / rate);
      }
    });
  }

  read(into: Float32Array | Int16Array): Promise<number> {
    return this.#inTurn(() => {
      if (classOf(into) !== this.#shape.type.name) {
        const wanted = this.#shape.type === Int16Array
          ? 'an Int16Array, with as: "int16"'
          : "a Float32Array";
        throw new TypeError(`read() takes ${wanted}`);
      }
      if (into.length < this.channels) {
        const room = `a frame of ${this.channels}, not ${into.length}`;
        throw new RangeError(`read() needs room for ${room}`);
      }
      return this.#advance(Math.floor(into.length / this.channels), bytesOf(into));
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Pcm<As, Planar>> {
    const next = async () =>
      await this.#fill(Infinity) && this.#shape.copy(this.#take(Infinity), this.channels);
    for (let pcm; (pcm = await this.#inTurn(next));) yield pcm;
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#onClose();
    // Not at once: a read that is under way still needs the decoder.
    this.#turn = this.#turn.then(() => this.#stream.close());
    return Promise.resolve();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #inTurn<T>(call: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(() => {
      if (this.#closed) throw new TypeError("the reader is closed");
      return call();
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  get #frameBytes(): number {
    return this.channels * this.#shape.format.bytes;
  }

  /** Sees to it that some frames are at hand. Returns false at the end. */
  async #fill(wantedFrames: number): Promise<boolean> {
    while (this.#rest.length === 0) {
      const block = await this.#stream.next(wantedFrames);
      this.#rest = block ? this.#quantizer.push(block) : this.#quantizer.flush();
      if (!block) break;
    }
    return this.#rest.length > 0;
  }

  /** Up to `frames` of those at hand. */
  #take(frames: number): Uint8Array {
    const part = this.#rest.subarray(0, Math.min(this.#rest.length, frames * this.#frameBytes));
    this.#rest = this.#rest.subarray(part.length);
    this.position += part.length / this.#frameBytes;
    return part;
  }

  async #advance(frames: number, into?: Uint8Array): Promise<number> {
    let done = 0;
    while (done < frames && (this.#rest.length > 0 || await this.#fill(frames - done))) {
      const part = this.#take(frames - done);
      into?.set(part, done * this.#frameBytes);
      done += part.length / this.#frameBytes;
    }
    return done;
  }
}
