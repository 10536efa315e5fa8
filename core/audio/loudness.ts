// Integrated loudness and the true peak by ITU-R BS.1770, for audio at 48 kHz.
import { bytesOf } from "../base/bytes.ts";
import { Scratch, toFloats } from "./convert.ts";
import type { Samples } from "./sample_formats.ts";
import { type Layout, SPEAKER } from "./layout.ts";
import type { Finisher, StageState } from "./stage.ts";
import { TruePeakMeter } from "./true_peak.ts";

export const LOUDNESS_RATE = 48000;
/** Blocks last 400 ms, and one starts every 100 ms. */
const STEP_FRAMES = 4800;
const BLOCK_STEPS = 4;
const ABSOLUTE_GATE_LUFS = -70;
const RELATIVE_GATE_LU = -10;
const BINS_PER_LU = 100;

// K-weighting: a high shelf, then a high-pass whose numerator is 1, −2, 1 (Tables 1 and 2).
const [B0, B1, B2] = [1.53512485958697, -2.69169618940638, 1.19839281085285];
const [A1, A2] = [-1.69065929318241, 0.73248077421585];
const [C1, C2] = [-1.99004745483398, 0.99007225036621];

function toLufs(power: number): number {
  return -0.691 + 10 * Math.log10(power);
}

/** Speakers at the listener's sides count 1.41 times, and LFE not at all. */
function weightsOf(layout: Layout, channels: number): number[] {
  if (layout.kind !== "speakers") return Array(channels).fill(1);
  const { LFE, BL, BR, SL, SR } = SPEAKER;
  // With no side pair, the back pair is the surround pair, at ±110°.
  const sides: number[] = layout.speakers.includes(SL) ? [SL, SR] : [BL, BR];
  return layout.speakers.map((speaker) => speaker === LFE ? 0 : sides.includes(speaker) ? 1.41 : 1);
}

/** The blocks above the absolute gate, in bins of 0.01 LU, so that memory is bounded. */
export class LoudnessBlocks {
  /** The true peak of all the audio, gated or not. Full scale is 1. */
  #peak = 0;
  readonly #bins = new Map<number, { count: number; power: number }>();
  /** The energy of the last steps. */
  readonly #steps: number[] = [];

  /** Takes the next output of a `LoudnessMeter`. */
  addSteps(bytes: Uint8Array): void {
    const values = new Float64Array(bytes.slice().buffer);
    for (let at = 0; at < values.length; at += 2) {
      const [energy, peak] = [values[at], values[at + 1]];
      if (peak > this.#peak && peak < Infinity) this.#peak = peak;
      if (this.#steps.push(energy) < BLOCK_STEPS) continue;
      this.#add(this.#steps.reduce((a, b) => a + b) / (BLOCK_STEPS * STEP_FRAMES));
      this.#steps.shift();
    }
  }

  #add(power: number, count = 1): void {
    const lufs = toLufs(power / count);
    if (!(lufs > ABSOLUTE_GATE_LUFS && lufs < Infinity)) return;
    const key = Math.floor(lufs * BINS_PER_LU);
    const bin = this.#bins.get(key) ?? { count: 0, power: 0 };
    this.#bins.set(key, { count: bin.count + count, power: bin.power + power });
  }

  merge(other: LoudnessBlocks): void {
    this.#peak = Math.max(this.#peak, other.#peak);
    for (const { power, count } of other.#bins.values()) this.#add(power, count);
  }

  /** The integrated loudness, or undefined for silence and for audio shorter than a block. */
  lufs(): number | undefined {
    if (this.#bins.size === 0) return undefined;
    return this.#mean(this.#mean(-Infinity) + RELATIVE_GATE_LU);
  }

  /** The true peak in dBTP, which is −Infinity for silence. */
  peakDb(): number {
    return 20 * Math.log10(this.#peak);
  }

  #mean(gateLufs: number): number {
    let [count, power] = [0, 0];
    for (const bin of this.#bins.values()) {
      if (toLufs(bin.power / bin.count) <= gateLufs) continue;
      count += bin.count;
      power += bin.power;
    }
    return toLufs(power / count);
  }
}

/** A channel's four filter states, and its energy in the step so far. */
const CHANNEL_VALUES = 5;

/**
 * Turns samples into the weighted energy and the true peak of each 100 ms, as pairs of doubles. A peak
 * that was kept for longer would never let two threads' states meet.
 */
export class LoudnessMeter implements Finisher {
  readonly heldFrames = 0;
  readonly #weights: number[];
  readonly #values: Float64Array;
  readonly #floats = new Scratch();
  readonly #peaks: TruePeakMeter;
  #stepFrames: number;

  /** `position` is the frame that the samples start at. */
  constructor(layout: Layout, channels: number, position: number) {
    this.#weights = weightsOf(layout, channels);
    this.#values = new Float64Array(CHANNEL_VALUES * channels);
    this.#peaks = new TruePeakMeter(channels);
    this.#stepFrames = position % STEP_FRAMES;
  }

  push(block: Samples): Uint8Array {
    const samples = toFloats(block, false, this.#floats) as Float32Array;
    const channels = this.#weights.length;
    const steps: number[] = [];
    for (let at = 0; at < samples.length;) {
      const end = Math.min(samples.length, at + (STEP_FRAMES - this.#stepFrames) * channels);
      for (let channel = 0; channel < channels; channel++) {
        if (this.#weights[channel] > 0) this.#filter(samples, at, end, channel);
      }
      this.#peaks.push(samples.subarray(at, end));
      this.#stepFrames += (end - at) / channels;
      at = end;
      if (this.#stepFrames === STEP_FRAMES) steps.push(this.#endStep(), this.#takePeak());
    }
    return bytesOf(Float64Array.from(steps));
  }

  /** A last step that is not whole belongs to no block, and has only a peak. */
  flush(): Uint8Array {
    return bytesOf(Float64Array.of(NaN, this.#takePeak()));
  }

  save(): StageState {
    const { peak, filled, history } = this.#peaks;
    return [
      this.#stepFrames,
      bytesOf(this.#values.slice()),
      peak,
      filled,
      bytesOf(history.slice()),
    ];
  }

  restore([stepFrames, values, peak, filled, history]: StageState): void {
    this.#stepFrames = stepFrames as number;
    bytesOf(this.#values).set(values as Uint8Array);
    this.#peaks.peak = peak as number;
    this.#peaks.filled = filled as number;
    bytesOf(this.#peaks.history).set(history as Uint8Array);
  }

  #takePeak(): number {
    const { peak } = this.#peaks;
    this.#peaks.peak = 0;
    return peak;
  }

  #filter(samples: Float32Array, start: number, end: number, channel: number): void {
    const channels = this.#weights.length;
    const values = this.#values;
    const at = CHANNEL_VALUES * channel;
    let p = values[at], q = values[at + 1], r = values[at + 2], s = values[at + 3];
    let energy = values[at + 4];
    for (let i = start + channel; i < end; i += channels) {
      const x = samples[i];
      const y = B0 * x + p;
      p = B1 * x + q - A1 * y;
      q = B2 * x - A2 * y;
      const z = y + r;
      r = s - 2 * y - C1 * z;
      s = y - C2 * z;
      energy += z * z;
    }
    values.set([p, q, r, s, energy], at);
  }

  #endStep(): number {
    const values = this.#values;
    let energy = 0;
    this.#weights.forEach((weight, channel) => {
      energy += weight * values[CHANNEL_VALUES * channel + 4];
      values[CHANNEL_VALUES * channel + 4] = 0;
    });
    // Denormal numbers would slow silence down, and a NaN would never leave the filter. Rounding
    // lets filters that began at different times come to exactly the same state.
    values.forEach((value, i) => values[i] = Math.abs(value) > 1e-30 ? Math.fround(value) : 0);
    this.#stepFrames = 0;
    return energy;
  }
}
