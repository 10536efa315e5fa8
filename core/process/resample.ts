// Another sample rate. The length is rounded down, as it is for packets.
import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { filterTaps } from "../audio/polyphase.ts";
import { Resampler } from "../audio/resampler.ts";
import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { TaskMonitor } from "../base/task.ts";
import { rescale, rescaleUp } from "../base/time.ts";
import { inBlocks } from "./blocks.ts";

/** Takes samples at one rate as they come, and gives them at another. */
export class RateConverter {
  readonly #from: AudioSpec;
  readonly #rate: number;
  readonly #resampler: Resampler;
  readonly #floats = new Scratch();
  #inputFrames: number;

  /** The input starts at its frame `inputPosition`, and the output at its frame `position`. */
  constructor(from: AudioSpec, rate: number, inputPosition = 0, position = 0) {
    this.#from = from;
    this.#rate = rate;
    this.#resampler = new Resampler(from.sampleRate, rate, from.channels, {
      inputPosition,
      position,
    });
    this.#inputFrames = inputPosition;
  }

  /** The length of the output, were the input to end here. */
  get frames(): number {
    return rescale(this.#inputFrames, this.#from.sampleRate, this.#rate);
  }

  /** The result is valid until the next call. */
  push(samples: Samples): Samples {
    this.#inputFrames += framesIn(samples, this.#from.channels);
    return samplesOf(this.#resampler.push(toFloats(samples, false, this.#floats) as Float32Array));
  }

  flush(): Samples {
    return samplesOf(this.#resampler.flush(this.frames));
  }
}

export function resampled(source: AudioSource, rate: number): AudioSource {
  const { spec, frames } = source;
  if (spec.sampleRate === rate) return source;
  // A block swells on its way to a higher rate.
  const input = inBlocks(source, new TaskMonitor({}), spec.sampleRate / rate);
  let converter = new RateConverter(spec, rate);
  let hasEnded = false;
  const make = async () => {
    while (!hasEnded) {
      const samples = await input.next();
      hasEnded = !samples;
      const made = samples ? converter.push(samples) : converter.flush();
      if (made.bytes.length > 0) return made;
    }
  };
  const early: Samples[] = [];
  const skip = async (wanted: number) => {
    const reach = filterTaps(spec.sampleRate, rate) / 2;
    const needed = Math.max(0, rescale(wanted, rate, spec.sampleRate) - reach);
    const passed = await source.skip?.(needed) ?? 0;
    // Any frame whose filter reaches back no further than the input now starts is exact.
    const position = passed === 0
      ? 0
      : Math.min(wanted, rescaleUp(passed + reach, spec.sampleRate, rate));
    converter = new RateConverter(spec, rate, passed, position);
    const first = await make();
    if (first) early.push(first);
    return first ? position : Math.min(position, converter.frames);
  };
  return {
    ...source,
    spec: { ...spec, sampleRate: rate, significantBits: 0 },
    frames: frames === undefined ? undefined : rescale(frames, spec.sampleRate, rate),
    next: async () => early.pop() ?? await make(),
    skip,
  };
}
