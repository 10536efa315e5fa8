import { ByteBuffer, bytesOf } from "../base/bytes.ts";
import { rescale, rescaleUp } from "../base/time.ts";
import { Scratch } from "./convert.ts";
import { type Polyphase, polyphase } from "./polyphase.ts";
import type { StageState } from "./stage.ts";

export interface ResamplerSetup {
  /** The frame at which the input starts, after silence, and the one at which the output does. */
  inputPosition?: number;
  position?: number;
  /** Says that the input has nothing above 20 kHz, or that nothing above it will be kept. */
  audibleOnly?: boolean;
}

/**
 * Changes the rate without delay: output frame n lies at input time n × from / to. Each output
 * frame depends on its position and the input around it, and on nothing else.
 */
export class Resampler {
  readonly #filter: Polyphase;
  readonly #frameBytes: number;
  /** The input from `#heldPosition` on. */
  readonly #held = new ByteBuffer();
  #heldPosition: number;
  #position: number;
  readonly #output = new Scratch();

  constructor(from: number, to: number, channels: number, setup: ResamplerSetup = {}) {
    const { inputPosition = 0, position = 0, audibleOnly = false } = setup;
    this.#filter = polyphase(from, to, channels, audibleOnly);
    this.#frameBytes = channels * 4;
    this.#position = position;
    this.#heldPosition = Math.min(inputPosition, this.#firstInput());
    this.#appendSilence(inputPosition - this.#heldPosition);
  }

  /** How far to either side of its own time an output frame reads, in input frames. */
  get reachFrames(): number {
    return this.#filter.taps / 2;
  }

  save(): StageState {
    return [this.#position, this.#heldPosition, this.#held.view().slice()];
  }

  restore(state: StageState): void {
    const [position, heldPosition, held] = state as [number, number, Uint8Array];
    [this.#position, this.#heldPosition, this.#held.length] = [position, heldPosition, 0];
    this.#held.append(held);
  }

  /** Takes input, and returns the frames before `endPosition` that are now known. */
  push(input: Float32Array, endPosition = Infinity): Float32Array {
    this.#held.append(bytesOf(input));
    const { up, down } = this.#filter;
    const heldEnd = this.#heldPosition + this.#held.length / this.#frameBytes;
    const known = rescaleUp(Math.max(0, heldEnd - this.reachFrames), down, up);
    return this.#make(Math.min(known, endPosition));
  }

  /** Returns the frames up to `endPosition`, as if silence followed the input. */
  flush(endPosition: number): Float32Array {
    this.#appendSilence(this.#filter.taps);
    return this.push(new Float32Array(0), endPosition);
  }

  #firstInput(): number {
    return rescale(this.#position, this.#filter.up, this.#filter.down) - this.reachFrames + 1;
  }

  #appendSilence(frames: number): void {
    this.#held.append(new Uint8Array(frames * this.#frameBytes));
  }

  #make(endPosition: number): Float32Array {
    const { up, down, maxFrames } = this.#filter;
    const channels = this.#frameBytes / 4;
    const count = Math.max(0, endPosition - this.#position);
    const output = this.#output.floats(count * channels, false) as Float32Array;
    const input = new Float32Array(this.#held.bytes.buffer, 0, this.#held.length / 4);
    for (let done = 0; done < count; done += maxFrames) {
      const part = output.subarray(done * channels, (done + maxFrames) * channels);
      const start = (this.#firstInput() - this.#heldPosition) * channels;
      this.#filter.run(input.subarray(start), (this.#position % up) * down % up, part);
      this.#position += part.length / channels;
    }
    const spent = Math.min(this.#firstInput() - this.#heldPosition, input.length / channels);
    this.#held.drop(spent * this.#frameBytes);
    this.#heldPosition += spent;
    return output;
  }
}
