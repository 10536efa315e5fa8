// The true peak by ITU-R BS.1770 Annex 2: the highest point at four times the rate of 48 kHz.
import { createKernels, type Kernels } from "../simd/kernels.ts";

/** Twice as long as the Annex's example, and flat up to 20 kHz. The kernel has the same number. */
const TAPS = 24;
const HISTORY_FRAMES = TAPS - 1;
/** How many samples one call of the kernel takes. */
const STEP_SAMPLES = 16384;
const MAX_CHANNELS = 255;
const TABLE_FLOATS = TAPS / 2 * 3 * 4;
const NOTE_FLOATS = 2 * (Math.ceil(STEP_SAMPLES / TAPS) + 3);
/** Covers rounding, and that the filters follow a slope only nearly. */
const SIZE_MARGIN = 1.01;

/** The filter for the point `fraction` of a frame past the middle pair's first: a sinc, windowed. */
function filterAt(fraction: number): number[] {
  const taps = Array.from({ length: TAPS }, (_, tap) => {
    const x = Math.PI * (tap - (TAPS / 2 - 1) - fraction);
    // Nearly Kaiser's window, with no need for a Bessel function.
    return Math.sin(x) / x * Math.cosh(5.5 * Math.sqrt(1 - (x / Math.PI / (TAPS / 2)) ** 2));
  });
  const sum = taps.reduce((a, b) => a + b);
  return taps.map((tap) => tap / sum);
}

/**
 * How far a point can lie off the straight line between its two samples, for second differences of
 * at most 1. The filter less that line, summed twice, is what weighs those differences.
 */
function bendGain(filter: number[], fraction: number): number {
  const line = { [TAPS / 2 - 1]: 1 - fraction, [TAPS / 2]: fraction };
  let [once, twice, gain] = [0, 0, 0];
  filter.forEach((tap, index) => {
    once += tap - (line[index] ?? 0);
    twice += once;
    gain += Math.abs(twice);
  });
  return gain;
}

interface Oversampler {
  filters: number[][];
  byBend: number;
  kernels: Kernels | null;
  /** Room for the samples, which is in the kernels' heap if there is one. */
  room: Float32Array;
}

let shared: Oversampler | undefined;

function makeOversampler(): Oversampler {
  const fractions = [0.25, 0.5, 0.75];
  const filters = fractions.map(filterAt);
  const byBend = Math.max(...filters.map((filter, i) => bendGain(filter, fractions[i])));
  const floats = TABLE_FLOATS + NOTE_FLOATS + STEP_SAMPLES + 4 * TAPS * MAX_CHANNELS;
  const kernels = createKernels(floats * 4);
  const heap = kernels
    ? new Float32Array(kernels.heap.buffer, kernels.base, floats)
    : new Float32Array(floats);
  const [early, half, late] = filters;
  for (let tap = 0; tap < TAPS / 2; tap++) {
    const row = [half[tap], (early[tap] + late[tap]) / 2, (early[tap] - late[tap]) / 2];
    row.forEach((value, i) => heap.fill(value, 12 * tap + 4 * i, 12 * tap + 4 * i + 4));
  }
  return { filters, byBend, kernels, room: heap.subarray(TABLE_FLOATS + NOTE_FLOATS) };
}

/** What the kernel finds, for a runtime that cannot run it. */
function slowPeak({ filters, room }: Oversampler, count: number, channels: number): number {
  let peak = 0;
  for (let at = 0; at < count + HISTORY_FRAMES * channels; at++) {
    if (Math.abs(room[at]) > peak) peak = Math.abs(room[at]);
    for (let phase = 0; at < count && phase < filters.length; phase++) {
      let point = 0;
      for (let tap = 0; tap < TAPS; tap++) point += filters[phase][tap] * room[at + tap * channels];
      if (Math.abs(point) > peak) peak = Math.abs(point);
    }
  }
  return Math.fround(peak);
}

/**
 * Finds the peak of interleaved samples, in any channel, however they are cut. What lies beyond the
 * ends is unknown, and silence there would ring. So, as in ffmpeg, the start is mirrored, and the last
 * quarter of a millisecond counts by its samples alone.
 */
export class TruePeakMeter {
  /** The highest point since the caller last set this to 0. Full scale is 1. */
  peak = 0;
  /** The last frames, which the next points still need. */
  readonly history: Float32Array;
  /** How many samples of `history` have come. */
  filled = 0;
  readonly #channels: number;

  constructor(channels: number) {
    this.#channels = channels;
    this.history = new Float32Array(HISTORY_FRAMES * channels);
  }

  push(samples: Float32Array): void {
    const first = samples.subarray(0, this.history.length - this.filled);
    if (first.length > 0) this.#begin(first);
    this.#measure(samples.subarray(first.length));
  }

  #begin(samples: Float32Array): void {
    const [channels, { history }] = [this.#channels, this];
    for (const sample of samples) if (Math.abs(sample) > this.peak) this.peak = Math.abs(sample);
    history.set(samples, this.filled);
    this.filled += samples.length;
    if (this.filled < history.length) return;
    const start = history.slice();
    for (let at = 0; at < start.length; at += channels) {
      history.set(start.subarray(at, at + channels), start.length - channels - at);
    }
    this.#measure(start.subarray(channels));
  }

  #measure(samples: Float32Array): void {
    const { kernels, room, byBend } = shared ??= makeOversampler();
    const [channels, { history }] = [this.#channels, this];
    const step = Math.floor(STEP_SAMPLES / channels) * channels;
    for (let at = 0; at < samples.length; at += step) {
      const part = samples.subarray(at, at + step);
      const end = history.length + part.length;
      room.set(history);
      room.set(part, history.length);
      room.fill(0, end, end + 3 * TAPS * channels);
      history.set(room.subarray(part.length, end));
      if (!kernels) this.peak = Math.max(this.peak, slowPeak(shared, part.length, channels));
      else {
        const places = [kernels.base, kernels.base + TABLE_FLOATS * 4, room.byteOffset];
        const frames = part.length / channels;
        this.peak = kernels.call.truePeak(
          ...places,
          frames,
          channels,
          SIZE_MARGIN,
          byBend,
          this.peak,
        );
      }
    }
  }
}
