import type { AudioSpec } from "../audio/audio_source.ts";
import { samplesOf, type Scratch, toFloats } from "../audio/convert.ts";
import { Mixer } from "../audio/mix.ts";
import { Resampler } from "../audio/resampler.ts";
import {
  BLOCK_SAMPLES,
  framesIn,
  isWide,
  SAMPLE_FORMATS,
  type Samples,
} from "../audio/sample_formats.ts";
import type { StageState } from "../audio/stage.ts";
import { concat, EMPTY } from "../base/bytes.ts";
import { rescale } from "../base/time.ts";
import type { LinkPlan } from "./link_plan.ts";

/** Takes one link's decoded samples to the output's channels, gain and rate, and trims them. */
export class Renderer {
  /** The position in the link, at the output's rate, of the next frame that it gives. */
  position: number;
  readonly #plan: LinkPlan;
  readonly #output: AudioSpec;
  readonly #mixer: Mixer | undefined;
  #resampler: Resampler | undefined;
  /** What lies past the sure end. It is the end trim, unless a faulty stream goes on after it. */
  #held = EMPTY;
  readonly #scratch: { floats: Scratch; mixed: Scratch };

  constructor(plan: LinkPlan, output: AudioSpec, scratch: { floats: Scratch; mixed: Scratch }) {
    const { matrix, gainDb, decoded } = plan;
    this.position = plan.start;
    this.#plan = plan;
    this.#output = output;
    this.#scratch = scratch;
    if (matrix || gainDb !== 0) {
      this.#mixer = new Mixer(decoded.channels, matrix, 10 ** (gainDb / 20));
    }
  }

  save(): StageState {
    return [this.position, this.#held.slice(), ...this.#resampler?.save() ?? []];
  }

  restore([position, held, ...resampler]: StageState): void {
    this.position = position as number;
    this.#held = held as Uint8Array;
    if (resampler.length === 0) this.#resampler = undefined;
    else (this.#resampler ??= this.#newResampler(0)).restore(resampler);
  }

  /**
   * The output for samples that start at `position` in a link of at least `sureFrames`, in blocks
   * that are each valid until the next. The pre-skip and the end trim are dropped here.
   */
  *render(bytes: Uint8Array, position: number, sureFrames: number): Generator<Samples> {
    const { linkRate, decoded } = this.#plan;
    const end = this.#endOf(sureFrames);
    // At a lower rate, the pre-skip is rounded down to a whole frame.
    position = -rescale(-position, linkRate, decoded.sampleRate);
    if (decoded.sampleRate === this.#output.sampleRate) {
      const held = this.#held;
      this.#held = EMPTY;
      if (held.length > 0) yield* this.#cut(held, this.position, end);
      return yield* this.#cut(bytes, position, end);
    }
    // The pre-skip and the trimmed end go in too. They are the filter's context at the edges.
    const resampler = this.#resampler ??= this.#newResampler(position);
    for (
      const block of this.#mix(bytes, Math.max(1, this.#output.sampleRate / decoded.sampleRate))
    ) {
      const floats = toFloats(block, false, this.#scratch.floats) as Float32Array;
      yield this.#advance(samplesOf(resampler.push(floats, end)));
    }
  }

  /** What is left, once the link has turned out to be `frames` long or the range is over. */
  *finish(frames: number): Generator<Samples> {
    const end = this.#endOf(frames);
    if (this.#resampler) yield this.#advance(samplesOf(this.#resampler.flush(end)));
    else yield* this.#cut(this.#held, this.position, end);
    this.#held = EMPTY;
    // A lane may have started within the end trim.
    this.position = Math.min(this.position, Math.max(end, this.#plan.start));
  }

  #endOf(sureFrames: number): number {
    return Math.min(
      this.#plan.end,
      rescale(sureFrames, this.#plan.linkRate, this.#output.sampleRate),
    );
  }

  #newResampler(inputPosition: number): Resampler {
    const { decoded, decoder } = this.#plan;
    const { sampleRate, channels } = this.#output;
    const setup = { inputPosition, position: this.position, audibleOnly: decoder !== undefined };
    return new Resampler(decoded.sampleRate, sampleRate, channels, setup);
  }

  #advance(block: Samples): Samples {
    this.position += framesIn(block, this.#output.channels);
    return block;
  }

  *#cut(bytes: Uint8Array, position: number, end: number): Generator<Samples> {
    const { format, channels } = this.#plan.decoded;
    const frameBytes = channels * SAMPLE_FORMATS[format].bytes;
    const from = Math.max(0, this.position - position) * frameBytes;
    const to = Math.max(from, (end - position) * frameBytes);
    if (to < bytes.length && end < this.#plan.end) {
      this.#held = concat([this.#held, bytes.subarray(to)]);
    }
    for (const block of this.#mix(bytes.subarray(from, to), 1)) yield this.#advance(block);
  }

  /** Mixed blocks, small enough to stay in the cache after growing by `growth`. */
  *#mix(bytes: Uint8Array, growth: number): Generator<Samples> {
    const mixer = this.#mixer;
    const { channels } = this.#plan.decoded;
    const format = SAMPLE_FORMATS[this.#plan.decoded.format];
    const widest = Math.max(channels, this.#output.channels);
    // Bytes that pass untouched need no cache, and larger blocks save calls.
    const size = !mixer && format.kind !== "float" ? 8 * BLOCK_SAMPLES : BLOCK_SAMPLES;
    const step = Math.ceil(size / widest / growth) * channels * format.bytes;
    for (let at = 0; at < bytes.length; at += step) {
      const block = { format, bytes: bytes.subarray(at, at + step) };
      if (!mixer) yield block;
      else {
        const wide = isWide(format);
        const floats = toFloats(block, wide, this.#scratch.floats);
        const into = this.#scratch.mixed.floats(floats.length / channels * mixer.outputs, wide);
        yield samplesOf(mixer.mix(floats, into));
      }
    }
  }
}
