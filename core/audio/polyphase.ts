import { bytesOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { createKernels, type Kernels } from "../simd/kernels.ts";

/** Opus codes nothing above this (RFC 6716 §2). */
const AUDIBLE_HZ = 20000;
/** The pass band, as a share of the lower Nyquist frequency: 20 kHz at 44.1 kHz. */
const PASS_BAND = AUDIBLE_HZ / 22050;
/** The ripple and the alias rejection. The promise is 100 dB; the rest is for rounding. */
const ATTENUATION_DB = 108;
/** With this many rows, blending two of them errs by under −115 dB. */
const MAX_ROWS = 1024;
/** The filter grows with the ratio, and with it the memory. */
const MAX_RATIO = 768;
/** How many samples one call of the kernel takes or makes, besides the filter's length. */
const STEP_SAMPLES = 8192;

const { fround } = Math;

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The modified Bessel function of order zero, by its series. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12 * sum; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

/** The edges of the pass band and the stop band, as shares of the input's Nyquist frequency. */
function edgesOf(from: number, to: number, audibleOnly: boolean): [number, number] {
  const lower = Math.min(from, to);
  if (!audibleOnly || lower < 44100) return [PASS_BAND * lower / from, lower / from];
  // With nothing above 20 kHz to fold back, the filter may fall twice as slowly and be half as long.
  return [2 * AUDIBLE_HZ / from, 2 * (lower - AUDIBLE_HZ) / from];
}

/** The filter's length, by Kaiser's formula. */
export function filterTaps(from: number, to: number, audibleOnly = false): number {
  const [pass, stop] = edgesOf(from, to, audibleOnly);
  return Math.ceil((ATTENUATION_DB - 8) / (2.285 * Math.PI * (stop - pass)) / 8) * 8;
}

/** The kernel's sum of products, in its order: by eight lanes, which are then added in pairs. */
function dot(row: Float32Array, input: Float32Array, from: number, step: number): number {
  const lane = (first: number) => {
    let sum = 0;
    for (let tap = first; tap < row.length; tap += 8) {
      sum = fround(sum + fround(row[tap] * input[from + tap * step]));
    }
    return sum;
  };
  const pair = (first: number) => fround(lane(first) + lane(first + 4));
  return fround(pair(0) + pair(2)) + fround(pair(1) + pair(3));
}

/** A Kaiser-windowed sinc for one ratio of rates. It keeps no state. */
export class Polyphase {
  /** The rates in lowest terms: `up` output frames last as long as `down` input frames. */
  readonly up: number;
  readonly down: number;
  /** An output frame at input time t reads the frames from floor(t) − taps/2 + 1 on. */
  readonly taps: number;
  /** The most frames that one `run` can make. */
  readonly maxFrames: number;
  readonly #channels: number;
  readonly #rows: number;
  readonly #kernels: Kernels | null;
  /** A row for each phase, and one more. It is in the kernels' heap if there is one. */
  readonly #table: Float32Array;
  readonly #planeBytes: number;
  readonly #tableBytes: number;

  constructor(from: number, to: number, channels: number, audibleOnly: boolean) {
    if (Math.max(from / to, to / from) > MAX_RATIO) {
      const message = `cannot resample ${from} Hz to ${to} Hz: the ratio is over ${MAX_RATIO}`;
      throw new OggError("unsupported-rate", message);
    }
    this.up = to / gcd(from, to);
    this.down = from / gcd(from, to);
    this.#channels = channels;
    this.taps = filterTaps(from, to, audibleOnly);
    const band = Math.min(1, to / from);
    this.#rows = Math.min(this.up, Math.ceil(MAX_ROWS * band));

    const stepFrames = Math.ceil(STEP_SAMPLES / channels);
    this.maxFrames = Math.ceil(stepFrames * band);
    this.#planeBytes = (stepFrames + this.taps + 16) * 4;
    this.#tableBytes = (this.#rows + 2) * this.taps * 4;
    const kernels = createKernels(this.#tableBytes + 2 * channels * this.#planeBytes);
    const floats = (this.#rows + 1) * this.taps;
    this.#kernels = kernels;
    this.#table = kernels
      ? new Float32Array(kernels.heap.buffer, kernels.base, floats)
      : new Float32Array(floats);
    const [pass, stop] = edgesOf(from, to, audibleOnly);
    this.#design((pass + stop) / 2);
  }

  #design(cutoff: number): void {
    const table = this.#table;
    const beta = 0.1102 * (ATTENUATION_DB - 8.7);
    const peak = bessel(beta);
    const half = this.taps / 2;
    for (let i = 0; i < table.length; i++) {
      const x = i % this.taps - half + 1 - Math.floor(i / this.taps) / this.#rows;
      const sinc = x === 0 ? cutoff : Math.sin(Math.PI * cutoff * x) / (Math.PI * x);
      table[i] = sinc * bessel(beta * Math.sqrt(Math.max(0, 1 - (x / half) ** 2))) / peak;
    }
  }

  /** Fills `output` from `input`, which starts with the first frame that it reads. */
  run(input: Float32Array, phase: number, output: Float32Array): void {
    if (!this.#kernels) return this.#runPlainly(input, phase, output);
    const { call, heap, base } = this.#kernels;
    const [channels, planeBytes, { up, down, taps }] = [this.#channels, this.#planeBytes, this];
    const frames = output.length / channels;
    const inputFrames = Math.floor((phase + (frames - 1) * down) / up) + taps;
    const woven = this.#tableBytes;
    const planes = base + woven + channels * planeBytes;
    heap.set(bytesOf(input.subarray(0, inputFrames * channels)), woven);
    call.deinterleave(base + woven, inputFrames, channels, planes, planeBytes);
    const filter = [base, this.#rows, taps, up, down, phase];
    call.convolve(...filter, planes, planeBytes, channels, base + woven, frames);
    bytesOf(output).set(heap.subarray(woven, woven + output.byteLength));
  }

  /** Where there is no WebAssembly. It rounds where the kernel does, and gives the same samples. */
  #runPlainly(input: Float32Array, firstPhase: number, output: Float32Array): void {
    const [table, channels, { up, down, taps }] = [this.#table, this.#channels, this];
    const row = new Float32Array(taps);
    for (let to = 0, time = firstPhase; to < output.length; time += down) {
      const place = time % up * this.#rows / up;
      const [low, weight] = [Math.floor(place) * taps, fround(place % 1)];
      for (let tap = 0; tap < taps; tap++) {
        const rise = fround(table[low + taps + tap] - table[low + tap]);
        row[tap] = table[low + tap] + fround(rise * weight);
      }
      const from = Math.floor(time / up) * channels;
      for (let channel = 0; channel < channels; channel++) {
        output[to++] = dot(row, input, from + channel, channels);
      }
    }
  }
}

/** Designing a filter takes longer than resampling a voice note, so a few are kept. */
const recent = new Map<string, Polyphase>();

export function polyphase(...shape: ConstructorParameters<typeof Polyphase>): Polyphase {
  const key = String(shape);
  const filter = recent.get(key) ?? new Polyphase(...shape);
  recent.delete(key);
  recent.set(key, filter);
  if (recent.size > 4) recent.delete(recent.keys().next().value!);
  return filter;
}
