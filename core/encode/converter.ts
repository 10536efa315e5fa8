import { Scratch, toFloats } from "../audio/convert.ts";
import type { Samples } from "../audio/sample_formats.ts";
import { filterTaps } from "../audio/polyphase.ts";
import { Resampler } from "../audio/resampler.ts";
import { rescaleUp } from "../base/time.ts";
import { OPUS_RATE } from "../opus/toc.ts";

/** Louder than this is no audio, and would overflow inside libopus. */
const MAX_SAMPLE = 256;

/** How an input becomes what the encoder takes. It is plain data, so that any thread can do it. */
export interface InputConversion {
  sampleRate: number;
  /** What the encoder runs at: 48 kHz by default, or `sampleRate` where that is one of its own. */
  codecRate?: number;
  /** For each channel of the encoder, where it lies in the input. */
  order: number[];
}

/** NaN becomes silence, and infinity full scale. */
export function tame(sample: number): number {
  return Math.abs(sample) <= MAX_SAMPLE ? sample : Math.sign(sample) || 0;
}

/** How far to either side of its own time a converted frame reads, in input frames. */
export function reachOf({ sampleRate, codecRate = OPUS_RATE }: InputConversion): number {
  return sampleRate === codecRate ? 0 : filterTaps(sampleRate, OPUS_RATE, true) / 2;
}

/** How many frames at 48 kHz are known once this many have come. */
export function convertedFrames(conversion: InputConversion, inputFrames: number): number {
  return rescaleUp(
    Math.max(0, inputFrames - reachOf(conversion)),
    conversion.sampleRate,
    OPUS_RATE,
  );
}

/** Turns samples of any format and rate into floats at the encoder's rate, in its channel order. */
export class Converter {
  readonly #order: number[];
  readonly #resampler: Resampler | undefined;
  readonly #floats = new Scratch();
  readonly #ordered = new Scratch();
  /** Without a resampler, the samples to drop before the output starts. */
  #early = 0;

  /** The input starts at its frame `inputPosition`, and the output at its frame `position`. */
  constructor(conversion: InputConversion, inputPosition = 0, position = 0) {
    const { sampleRate, codecRate = OPUS_RATE, order } = conversion;
    this.#order = order;
    // Opus codes nothing above 20 kHz, so what the shorter filter leaves there does no harm.
    const setup = { inputPosition, position, audibleOnly: true };
    if (sampleRate === codecRate) this.#early = (position - inputPosition) * order.length;
    else this.#resampler = new Resampler(sampleRate, OPUS_RATE, order.length, setup);
  }

  /** The result is valid until the next call. */
  push(samples: Samples): Float32Array {
    const read = toFloats(samples, false, this.#floats) as Float32Array;
    const isReady = samples.format.kind !== "float" && this.#order.every((from, to) => from === to);
    const floats = isReady ? read : this.#arrange(read);
    if (this.#resampler) return this.#resampler.push(floats);
    const early = Math.min(this.#early, floats.length);
    this.#early -= early;
    return early > 0 ? floats.subarray(early) : floats;
  }

  #arrange(floats: Float32Array): Float32Array {
    const ordered = this.#ordered.floats(floats.length, false) as Float32Array;
    const channels = this.#order.length;
    for (let to = 0; to < channels; to++) {
      for (let i = to, from = this.#order[to]; i < floats.length; i += channels, from += channels) {
        ordered[i] = tame(floats[from]);
      }
    }
    return ordered;
  }
}
