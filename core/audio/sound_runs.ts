// Where some audio is not silent, to the sample.
import { bytesOf } from "../base/bytes.ts";
import { Scratch, toFloats } from "./convert.ts";
import type { Samples } from "./sample_formats.ts";
import type { Finisher, StageState } from "./stage.ts";

/** A meter forgets all after this many frames, so two that began apart soon have equal states. */
const STEP_FRAMES = 4800;

/** What counts as a pause. */
export interface PauseRule {
  /** A frame is silent if the samples of all its channels are smaller than this. Full scale is 1. */
  level: number;
  /** The fewest silent frames that part two runs of sound. */
  minFrames: number;
}

/**
 * Turns samples into runs of sound, each as two doubles: its first frame, and the one after its last.
 * No run holds a pause. One that lies across two steps comes in two pieces.
 */
export class SoundMeter implements Finisher {
  readonly heldFrames = 0;
  readonly #rule: PauseRule;
  readonly #channels: number;
  readonly #floats = new Scratch();
  #position: number;
  /** The open run. Both are 0 if there is none. */
  #start = 0;
  #end = 0;

  /** `position` is the frame that the samples start at. */
  constructor(rule: PauseRule, channels: number, position: number) {
    this.#rule = rule;
    this.#channels = channels;
    this.#position = position;
  }

  push(block: Samples): Uint8Array {
    const samples = toFloats(block, false, this.#floats) as Float32Array;
    const { level, minFrames } = this.#rule;
    const channels = this.#channels;
    const runs: number[] = [];
    for (let at = 0; at < samples.length;) {
      // No pause fits within this many frames, so only their first and last sound matter.
      const frames = Math.min(minFrames, STEP_FRAMES - this.#position % STEP_FRAMES);
      const end = Math.min(samples.length, at + frames * channels);
      let [first, last] = [at, end - 1];
      while (first < end && !isSound(samples[first], level)) first++;
      if (first < end) {
        while (!isSound(samples[last], level)) last--;
        const start = this.#position + Math.floor((first - at) / channels);
        if (start - this.#end >= minFrames) this.#close(runs);
        if (this.#end === 0) this.#start = start;
        this.#end = this.#position + Math.floor((last - at) / channels) + 1;
      }
      this.#position += (end - at) / channels;
      at = end;
      if (this.#position % STEP_FRAMES === 0) this.#close(runs);
    }
    return bytesOf(Float64Array.from(runs));
  }

  flush(): Uint8Array {
    const runs: number[] = [];
    this.#close(runs);
    return bytesOf(Float64Array.from(runs));
  }

  save(): StageState {
    return [this.#position, this.#start, this.#end];
  }

  restore(state: StageState): void {
    [this.#position, this.#start, this.#end] = state as number[];
  }

  #close(runs: number[]): void {
    if (this.#end > 0) runs.push(this.#start, this.#end);
    this.#start = this.#end = 0;
  }
}

/** Float PCM may hold NaN or infinity, and these count as silence, as they do in a waveform. */
function isSound(sample: number, level: number): boolean {
  const size = Math.abs(sample);
  return size >= level && size < Infinity;
}
