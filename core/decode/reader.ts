import { Scratch, toFloats } from "../audio/convert.ts";
import type { Floats } from "../audio/formats.ts";
import { checkInteger } from "../base/arguments.ts";
import { pastTheEnd } from "../seek/range.ts";
import type { PcmStream } from "./pcm_stream.ts";

/** Decodes a file block by block, from any position. */
export interface Reader extends AsyncDisposable {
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
  read(into: Float32Array): Promise<number>;
  /** Ends the reader's threads. Closing the file does that too. */
  close(): Promise<void>;
}

const NO_FLOATS = new Float32Array(0);

export class PcmReader implements Reader {
  readonly sampleRate: number;
  readonly channels: number;
  position = 0;

  readonly #stream: PcmStream;
  readonly #onClose: () => void;
  readonly #scratch = new Scratch();
  /** What is left of the stream's last block. */
  #rest: Floats = NO_FLOATS;
  #closed = false;
  /** Calls take turns, so that one that is not awaited cannot tear another. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(stream: PcmStream, onClose: () => void) {
    this.#stream = stream;
    this.#onClose = onClose;
    this.sampleRate = stream.spec.sampleRate;
    this.channels = stream.spec.channels;
  }

  get samples(): number | undefined {
    return this.#stream.frames;
  }

  seek(frame: number): Promise<void> {
    return this.#inTurn(async () => {
      checkInteger("frame", frame, 0);
      if (this.#stream.canSeek) {
        await this.#stream.seek(frame);
        this.#rest = NO_FLOATS;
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

  read(into: Float32Array): Promise<number> {
    return this.#inTurn(() => {
      if (!(into instanceof Float32Array)) throw new TypeError("read() takes a Float32Array");
      if (into.length < this.channels) {
        const room = `a frame of ${this.channels}, not ${into.length}`;
        throw new RangeError(`read() needs room for ${room}`);
      }
      return this.#advance(Math.floor(into.length / this.channels), into);
    });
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

  async #advance(frames: number, into?: Float32Array): Promise<number> {
    const { channels } = this;
    let done = 0;
    while (done < frames) {
      if (this.#rest.length === 0) {
        const block = await this.#stream.next(frames - done);
        if (!block) break;
        this.#rest = toFloats(block, false, this.#scratch);
      }
      const part = this.#rest.subarray(0, (frames - done) * channels);
      into?.set(part, done * channels);
      this.#rest = this.#rest.subarray(part.length);
      done += part.length / channels;
      this.position += part.length / channels;
    }
    return done;
  }
}
