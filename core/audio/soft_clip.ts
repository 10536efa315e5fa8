import { bytesOf, EMPTY } from "../base/bytes.ts";
import { exceedsUnity } from "./convert.ts";
import type { Floats } from "./sample_formats.ts";
import type { StageState } from "./stage.ts";

/** How far a peak's bend can reach either way: 5 ms at 48 kHz, half a wave of 100 Hz. */
const REACH_FRAMES = 240;
/** x − x²/4 is flat at 2, so no stronger bend is of use. */
const MAX_BEND = 0.25;
const FADE_PER_FRAME = MAX_BEND / REACH_FRAMES;

/** The least `a` for which x − a·x·|x| brings this sample within ±1. */
function bendFor(sample: number): number {
  const size = Math.min(Math.abs(sample), 2);
  return size > 1 ? (size - 1) / (size * size) : 0;
}

/**
 * Bends each half-wave that passes full scale back under it, and touches nothing else. A sample's
 * fate depends only on its neighbours, never on how the input was split; libopus's own soft clip
 * depends on its calls, and OggPCM must work without libopus.
 */
export class SoftClipper {
  readonly #channels: number;
  #samples: Floats;
  #bends = new Float64Array(0);
  /** `#samples` holds `#length`, of which `#given` have gone out and `#searched` are done. */
  #length = 0;
  #given = 0;
  #searched = 0;
  /** The bends outside this range are zero. */
  #bentStart = Infinity;
  #bentEnd = 0;

  constructor(channels: number, wide: boolean) {
    this.#channels = channels;
    this.#samples = wide ? new Float64Array(0) : new Float32Array(0);
  }

  get heldFrames(): number {
    return (this.#length - this.#given) / this.#channels;
  }

  save(): StageState {
    const held = (array: Floats) => bytesOf(array.slice(this.#given, this.#length));
    const isBent = this.#bentEnd > this.#given &&
      this.#bends.subarray(this.#given, this.#length).some((bend) => bend > 0);
    return [this.#searched - this.#given, held(this.#samples), isBent ? held(this.#bends) : EMPTY];
  }

  restore(state: StageState): void {
    const [searched, samples, bends] = state as [number, Uint8Array, Uint8Array];
    const length = samples.length / this.#samples.BYTES_PER_ELEMENT;
    this.#bends.fill(0, 0, this.#bentEnd);
    this.#length = this.#given = 0;
    this.#reserve(length);
    bytesOf(this.#samples).set(samples);
    bytesOf(this.#bends).set(bends);
    [this.#length, this.#searched, this.#bentStart, this.#bentEnd] = [
      length,
      searched,
      0,
      bends.length / 8,
    ];
  }

  /** Takes samples, and returns the earlier ones that no later sample can change any more. */
  push(floats: Floats): Floats {
    this.#append(floats);
    const reach = REACH_FRAMES * this.#channels;
    return this.#give(this.#length - reach, this.#length - 2 * reach);
  }

  /** Returns the rest. */
  flush(): Floats {
    this.#append(this.#samples.subarray(0, 0));
    return this.#give(this.#length, this.#length);
  }

  #append(floats: Floats): void {
    const given = this.#given;
    this.#samples.copyWithin(0, given, this.#length);
    if (this.#bentEnd > 0) {
      const left = Math.max(0, this.#bentEnd - given);
      this.#bends.copyWithin(0, given, this.#bentEnd);
      this.#bends.fill(0, left, this.#bentEnd);
      this.#bentStart = left > 0 ? 0 : Infinity;
      this.#bentEnd = left;
    }
    this.#length -= given;
    this.#searched -= given;
    this.#given = 0;
    this.#reserve(floats.length);
    this.#samples.set(floats, this.#length);
    this.#length += floats.length;
  }

  #reserve(count: number): void {
    const [samples, bends] = [this.#samples, this.#bends];
    if (this.#length + count <= samples.length) return;
    const size = this.#length + 2 * count;
    this.#samples = samples instanceof Float64Array
      ? new Float64Array(size)
      : new Float32Array(size);
    this.#samples.set(samples.subarray(0, this.#length));
    this.#bends = new Float64Array(size);
    this.#bends.set(bends.subarray(0, this.#length));
  }

  #give(searchEnd: number, giveEnd: number): Floats {
    this.#search(this.#searched, searchEnd);
    this.#searched = Math.max(this.#searched, searchEnd);
    this.#given = Math.max(0, giveEnd);
    const samples = this.#samples;
    const bends = this.#bends;
    for (let i = this.#bentStart, end = Math.min(this.#bentEnd, giveEnd); i < end; i++) {
      if (bends[i] === 0) continue;
      const sample = Math.min(Math.max(samples[i], -2), 2);
      samples[i] = sample - bends[i] * sample * Math.abs(sample);
    }
    return samples.subarray(0, this.#given);
  }

  /** Peaks are rare, so the kernel rules out most of a range and only the rest is walked. */
  #search(start: number, end: number): void {
    if (start >= end || !exceedsUnity(this.#samples.subarray(start, end))) return;
    const step = Math.ceil((end - start) / 16);
    if (step > 256) {
      for (let at = start; at < end; at += step) this.#search(at, Math.min(at + step, end));
      return;
    }
    for (let at = start; at < end; at++) {
      const bend = bendFor(this.#samples[at]);
      if (bend === 0) continue;
      this.#bends[at] = Math.max(this.#bends[at], bend);
      this.#bentStart = Math.min(this.#bentStart, this.#spread(at, bend, -this.#channels));
      this.#bentEnd = Math.max(this.#bentEnd, this.#spread(at, bend, this.#channels) + 1);
    }
  }

  /** Fades a peak's bend out along its half-wave. Returns the last place that it reached. */
  #spread(peak: number, bend: number, step: number): number {
    const samples = this.#samples;
    let at = peak + step;
    for (bend -= FADE_PER_FRAME; at >= 0 && at < this.#length; bend -= FADE_PER_FRAME, at += step) {
      // Where another peak asks for as much, that one carries on.
      if (!(samples[at] * samples[peak] > 0) || bend <= bendFor(samples[at]) + 1e-9) break;
      this.#bends[at] = Math.max(this.#bends[at], bend);
    }
    return at - step;
  }
}
