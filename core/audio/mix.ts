import type { Floats } from "./sample_formats.ts";
import { type Layout, type Matrix, SPEAKER } from "./layout.ts";

const { FL, FR, FC, BL, BR, BC, SL, SR } = SPEAKER;
const NEAR = Math.sqrt(3) / 2;

/**
 * Each speaker's share of left and right. Normalised, these give Figures 4 to 9 of RFC 7845.
 * The bits after SR are WAV's top speakers; any that is not listed is in the centre.
 */
const PAN: Readonly<Record<number, readonly [number, number]>> = {
  [FL]: [1, 0],
  [FR]: [0, 1],
  [BL]: [NEAR, 0.5],
  [BR]: [0.5, NEAR],
  6: [NEAR, 0.5],
  7: [0.5, NEAR],
  [BC]: [NEAR * Math.SQRT1_2, NEAR * Math.SQRT1_2],
  [SL]: [NEAR, 0.5],
  [SR]: [0.5, NEAR],
  12: [1, 0],
  14: [0, 1],
  15: [NEAR, 0.5],
  17: [0.5, NEAR],
};

function row(channels: number, gain: (channel: number) => number): number[] {
  return Array.from({ length: channels }, (_, channel) => gain(channel));
}

function toStereo(layout: Layout, channels: number): Matrix {
  if (channels === 1) return [[1], [1]];
  if (layout.kind === "speakers") {
    const sides = [0, 1].map((side) => layout.speakers.map((s) => PAN[s]?.[side] ?? Math.SQRT1_2));
    const sum = Math.max(...sides.map((gains) => gains.reduce((a, b) => a + b)));
    // From five channels on, the RFC trades some clipping for a louder mix (§5.1.1.5).
    return sides.map((gains) => gains.map((gain) => gain * (channels > 4 ? 2 : 1) / sum));
  }
  if (layout.kind === "ambisonic") {
    // RFC 8486 §4: half of W ± Y, or a quarter of it and half of the head-locked side.
    const share = layout.hasPair ? 0.25 : 0.5;
    return [1, -1].map((sign, side) =>
      row(channels, (channel) => {
        if (layout.hasPair && channel === channels - 2 + side) return 0.5;
        return channel === 0 ? share : channel === layout.y ? sign * share : 0;
      })
    );
  }
  // Channels with no meaning have no sides.
  return channels === 2 ? [[1, 0], [0, 1]] : [0, 1].map(() => row(channels, () => 1 / channels));
}

/** The matrix from one set of channels to another of a different count. */
export function mixMatrix(from: Layout, channels: number, to: Layout, outputs: number): Matrix {
  const [left, right] = toStereo(from, channels);
  if (outputs === 1) {
    if (from.kind === "ambisonic") return [row(channels, (channel) => channel === 0 ? 1 : 0)];
    return [row(channels, (channel) => (left[channel] + right[channel]) / 2)];
  }
  if (outputs > 2 && from.kind === "speakers" && to.kind === "speakers") {
    const fits = from.speakers.every((speaker) => to.speakers.includes(speaker));
    if (fits) return to.speakers.map((own) => from.speakers.map((s) => s === own ? 1 : 0));
  }
  const silent = row(channels, () => 0);
  const centre = to.kind === "speakers" && channels === 1 ? to.speakers.indexOf(FC) : -1;
  return Array.from({ length: outputs }, (_, output) => {
    if (centre >= 0) return output === centre ? [1] : silent;
    return [left, right][output] ?? silent;
  });
}

/** The matrix that does `first` and then `second`. Undefined stands for no change. */
export function chainMatrices(first?: Matrix, second?: Matrix): Matrix | undefined {
  if (!first || !second) return first ?? second;
  return second.map((gains) =>
    row(first[0].length, (input) => gains.reduce((sum, gain, k) => sum + gain * first[k][input], 0))
  );
}

/** Applies a matrix and a gain to interleaved samples. */
export class Mixer {
  readonly outputs: number;
  readonly #inputs: number;
  readonly #gain: number;
  /** For each output, the inputs that reach it and their gains. */
  readonly #terms: { from: Int32Array; gains: Float64Array }[] | undefined;

  constructor(inputs: number, matrix: Matrix | undefined, gain: number) {
    this.#inputs = inputs;
    this.#gain = gain;
    this.outputs = matrix?.length ?? inputs;
    this.#terms = matrix?.map((gains) => {
      const from = Int32Array.from(gains.keys()).filter((input) => gains[input] !== 0);
      return { from, gains: Float64Array.from(from, (input) => gains[input] * gain) };
    });
  }

  /** Mixes all of `samples` into the start of `into`, and returns that part of it. */
  mix(samples: Floats, into: Floats): Floats {
    const [inputs, outputs, gain] = [this.#inputs, this.outputs, this.#gain];
    const length = samples.length / inputs * outputs;
    if (!this.#terms) { for (let i = 0; i < length; i++) into[i] = samples[i] * gain; }
    this.#terms?.forEach(({ from, gains }, output) => {
      for (let to = output, frame = 0; to < length; to += outputs, frame += inputs) {
        let sum = 0;
        for (let term = 0; term < from.length; term++) {
          sum += samples[frame + from[term]] * gains[term];
        }
        into[to] = sum;
      }
    });
    return into.subarray(0, length);
  }
}
