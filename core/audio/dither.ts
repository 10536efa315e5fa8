import type { Floats } from "./sample_formats.ts";

/**
 * Rounds to a number of bits with triangular dither. The error is fed back, which moves the noise
 * to high frequencies, where it is hardest to hear. The seed is fixed, so output repeats.
 */
export class Dither {
  readonly #channels: number;
  readonly #scale: number;
  /** Each channel's last two errors. */
  readonly #errors: Float64Array;
  readonly #feedback: readonly [number, number];
  #seed = 0x2545f491;

  constructor(channels: number, bits: number, sampleRate: number) {
    this.#channels = channels;
    this.#scale = 2 ** (bits - 1);
    this.#errors = new Float64Array(2 * channels);
    // The second-order filter dips near 4 kHz. Low rates have no inaudible band, and get a tilt.
    this.#feedback = sampleRate >= 44100 ? [1.537, -0.8367] : [0.5, 0];
  }

  /** Leaves each sample on a step of the integer format. */
  apply(floats: Floats): void {
    const [scale, errors, [last, older]] = [this.#scale, this.#errors, this.#feedback];
    let seed = this.#seed;
    for (let i = 0; i < floats.length; i++) {
      const at = 2 * (i % this.#channels);
      seed ^= seed << 13;
      seed ^= seed >>> 17;
      seed ^= seed << 5;
      const noise = ((seed & 0xffff) - (seed >>> 16)) / 65536;
      const wanted = (floats[i] || 0) * scale - last * errors[at] - older * errors[at + 1];
      const rounded = Math.round(wanted + noise);
      errors[at + 1] = errors[at];
      errors[at] = rounded - wanted;
      floats[i] = rounded / scale;
    }
    this.#seed = seed;
  }
}
