// Audio that stays within full scale. A sum can be many times that, which no soft clip could hide.
import type { AudioSource } from "../audio/audio_source.ts";
import { exceedsUnity, samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { type Floats, SAMPLE_FORMATS } from "../audio/sample_formats.ts";

/** A peak is brought to -1 dB, which leaves room for what a lossy codec adds to it. */
const CEILING = 10 ** (-1 / 20);
/** The gain takes this long to fall from 1 to 0, and so the limiter looks this far ahead. */
const FALL_SECONDS = 0.02;
/** After a peak the gain stays for a whole wave of 20 Hz, so that it does not follow the waves. */
const HOLD_SECONDS = 0.05;
/** A peak that needs nearly the gain that is in force renews the hold. */
const NEARLY = 1.02;
/** The gain takes this long to rise from 0 to 1. */
const RISE_SECONDS = 0.5;

/** Turns all channels down together around each peak over full scale, and touches nothing else. */
class PeakLimiter {
  readonly #channels: number;
  readonly #sampleRate: number;
  readonly #aheadFrames: number;
  readonly #needed = new Scratch();
  /** `#samples` holds `#length`, of which `#given` have gone out. */
  #samples = new Float32Array(0);
  #length = 0;
  #given = 0;
  #gain = 1;
  #holdFrames = 0;

  constructor(channels: number, sampleRate: number) {
    this.#channels = channels;
    this.#sampleRate = sampleRate;
    this.#aheadFrames = Math.ceil(FALL_SECONDS * sampleRate);
  }

  /** Takes samples, or nothing at the end. Returns those that no later peak can change any more. */
  push(floats: Floats | undefined): Float32Array {
    const held = this.#samples.subarray(this.#given, this.#length);
    this.#length = held.length + (floats?.length ?? 0);
    if (this.#samples.length < this.#length) this.#samples = new Float32Array(2 * this.#length);
    const samples = this.#samples.subarray(0, this.#length);
    samples.set(held);
    if (floats) samples.set(floats, held.length);
    this.#given = Math.max(0, this.#length - (floats ? this.#aheadFrames * this.#channels : 0));
    const ready = samples.subarray(0, this.#given);
    if (this.#gain < 1 || exceedsUnity(samples)) this.#apply(this.#neededGains(samples), ready);
    return ready;
  }

  /** For each frame, the most gain from which there is still time to fall for every later peak. */
  #neededGains(samples: Float32Array): Floats {
    const channels = this.#channels;
    const needed = this.#needed.floats(samples.length / channels, true);
    const fall = 1 / this.#aheadFrames;
    for (let frame = needed.length - 1, gain = 1; frame >= 0; frame--) {
      gain = Math.min(1, gain + fall);
      for (let at = frame * channels, end = at + channels; at < end; at++) {
        const size = Math.abs(samples[at]);
        // Float PCM may hold infinity, which counts as silence, as NaN does.
        if (size === Infinity) samples[at] = 0;
        else if (size > 1) gain = Math.min(gain, CEILING / size);
      }
      needed[frame] = gain;
    }
    return needed;
  }

  #apply(needed: Floats, samples: Float32Array): void {
    const channels = this.#channels;
    const fullHold = Math.ceil(HOLD_SECONDS * this.#sampleRate);
    const rise = 1 / (RISE_SECONDS * this.#sampleRate);
    let [gain, hold] = [this.#gain, this.#holdFrames];
    for (let frame = 0, at = 0; at < samples.length; frame++) {
      if (needed[frame] < 1 && needed[frame] <= gain * NEARLY) hold = fullHold;
      if (hold > 0) hold--;
      else gain += rise;
      gain = Math.min(gain, needed[frame]);
      for (const end = at + channels; at < end; at++) samples[at] *= gain;
    }
    [this.#gain, this.#holdFrames] = [gain, hold];
  }
}

/** The same audio with no sample over full scale. Every sample keeps its place. */
export function withinFullScale(source: AudioSource): AudioSource {
  const limiter = new PeakLimiter(source.spec.channels, source.spec.sampleRate);
  const floats = new Scratch();
  let hasEnded = false;
  const next = async () => {
    while (!hasEnded) {
      const samples = await source.next();
      hasEnded = !samples;
      const ready = limiter.push(samples && toFloats(samples, false, floats));
      if (ready.length > 0) return samplesOf(ready);
    }
  };
  const spec = { ...source.spec, format: SAMPLE_FORMATS.f32le, significantBits: 0 };
  return { ...source, spec, next, skip: undefined };
}
