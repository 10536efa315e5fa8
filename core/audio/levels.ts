// The peak and the RMS of equal parts of some audio.
import { bytesOf } from "../base/bytes.ts";
import { rescale } from "../base/time.ts";
import { Scratch, toFloats } from "./convert.ts";
import type { Samples } from "./sample_formats.ts";
import type { Finisher, StageState } from "./stage.ts";

/** A meter forgets all after this many frames, so two that began apart soon have equal states. */
const STEP_FRAMES = 4800;
/** A step's end position, peak and sum of squares. */
const STEP_VALUES = 3;

/** How audio of a known length is divided. Point i starts at floor(i × frames / points). */
export interface Division {
  frames: number;
  points: number;
}

/** The point that holds a frame. Where points outnumber frames, it is the last of several. */
function pointAt({ frames, points }: Division, frame: number): number {
  const point = rescale(frame + 1, frames, points);
  return rescale(point, points, frames) > frame ? point - 1 : point;
}

/** Turns samples into steps, as doubles. No step lies across two points. */
export class LevelMeter implements Finisher {
  readonly heldFrames = 0;
  readonly #division: Division;
  readonly #channels: number;
  readonly #floats = new Scratch();
  #position: number;
  #peak = 0;
  #energy = 0;

  /** `position` is the frame that the samples start at. */
  constructor(division: Division, channels: number, position: number) {
    this.#division = division;
    this.#channels = channels;
    this.#position = position;
  }

  push(block: Samples): Uint8Array {
    const samples = toFloats(block, false, this.#floats) as Float32Array;
    const steps: number[] = [];
    for (let at = 0; at < samples.length;) {
      const stepEnd = this.#stepEnd();
      const end = Math.min(samples.length, at + (stepEnd - this.#position) * this.#channels);
      this.#measure(samples, at, end);
      this.#position += (end - at) / this.#channels;
      at = end;
      if (this.#position < stepEnd) continue;
      steps.push(stepEnd, this.#peak, this.#energy);
      this.#peak = this.#energy = 0;
    }
    return bytesOf(Float64Array.from(steps));
  }

  /** The last point ends a step, so nothing is held back. */
  flush(): Uint8Array {
    return new Uint8Array(0);
  }

  save(): StageState {
    return [this.#position, this.#peak, this.#energy];
  }

  restore(state: StageState): void {
    [this.#position, this.#peak, this.#energy] = state as number[];
  }

  #stepEnd(): number {
    const { frames, points } = this.#division;
    const position = this.#position;
    const gridEnd = position - position % STEP_FRAMES + STEP_FRAMES;
    if (position >= frames) return gridEnd;
    return Math.min(gridEnd, rescale(pointAt(this.#division, position) + 1, points, frames));
  }

  #measure(samples: Float32Array, start: number, end: number): void {
    let peak = this.#peak, energy = this.#energy;
    for (let i = start; i < end; i++) {
      const size = Math.abs(samples[i]);
      // Float PCM may hold NaN or infinity, and these count as silence.
      if (!(size < Infinity)) continue;
      if (size > peak) peak = size;
      energy += size * size;
    }
    this.#peak = peak;
    this.#energy = energy;
  }
}

/** Gathers the steps of a `LevelMeter` into points. */
export class Levels {
  readonly peaks: Float32Array<ArrayBuffer>;
  readonly rms: Float32Array<ArrayBuffer>;
  readonly #division: Division;
  readonly #channels: number;
  /** The first point that has no value yet, and what is known of it. */
  #point = 0;
  #peak = 0;
  #energy = 0;

  constructor(division: Division, channels: number) {
    this.#division = division;
    this.#channels = channels;
    this.peaks = new Float32Array(division.points);
    this.rms = new Float32Array(division.points);
  }

  addSteps(bytes: Uint8Array): void {
    const { frames, points } = this.#division;
    const steps = new Float64Array(bytes.slice().buffer);
    for (let at = 0; at < steps.length && steps[at] <= frames; at += STEP_VALUES) {
      const end = steps[at];
      this.#peak = Math.max(this.#peak, steps[at + 1]);
      this.#energy += steps[at + 2];
      const next = pointAt(this.#division, end - 1) + 1;
      if (end < rescale(next, points, frames)) continue;
      const samples = (end - rescale(this.#point, points, frames)) * this.#channels;
      // A point too short to hold a frame shows the frame that it lies in.
      this.peaks.fill(this.#peak, this.#point, next);
      this.rms.fill(Math.sqrt(this.#energy / samples), this.#point, next);
      this.#point = next;
      this.#peak = this.#energy = 0;
    }
  }
}
