import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { BLOCK_SAMPLES, isWide, type Samples } from "../audio/formats.ts";
import { chainMatrices, Mixer, mixMatrix } from "../audio/mix.ts";
import { Resampler } from "../audio/resampler.ts";
import type { AudioSpec } from "../audio/wav_header.ts";
import { concat, EMPTY } from "../base/bytes.ts";
import { rescale } from "../base/time.ts";
import { type DecodedBatch, decodeRate, type LinkRange } from "./batcher.ts";

/** Takes one range's decoded batches to the output's channels, gain and rate, and trims them. */
export class Renderer {
  readonly #linkRange: LinkRange;
  readonly #output: AudioSpec;
  readonly #rate: number;
  readonly #channels: number;
  readonly #mixer: Mixer | undefined;
  #resampler: Resampler | undefined;
  readonly #floats = new Scratch();
  readonly #mixed = new Scratch();
  /** What an end trim cut off. A faulty stream goes on after its end, and then it is needed. */
  #trimmed = EMPTY;
  #trimmedPosition = 0;

  constructor(linkRange: LinkRange, output: AudioSpec, gainDb: number) {
    const { mapping } = linkRange.link;
    const coding = mapping.coding();
    this.#linkRange = linkRange;
    this.#output = output;
    this.#rate = decodeRate(linkRange.link, output.sampleRate);
    this.#channels = coding.kind === "opus" ? coding.streams.mapping.length : mapping.channels;
    const mix = output.channels === mapping.channels ? undefined : (
      mapping.conversion(output.channels) ??
        mixMatrix(mapping.layout, mapping.channels, output.layout, output.channels)
    );
    const matrix = chainMatrices(coding.demix, mix);
    if (matrix || gainDb !== 0) {
      this.#mixer = new Mixer(this.#channels, matrix, 10 ** (gainDb / 20));
    }
  }

  /** The batch's part of the output, in blocks that are each valid until the next. */
  *render({ batch, samples }: DecodedBatch): Generator<Samples> {
    const { link, start } = this.#linkRange;
    const linkRate = link.mapping.sampleRate;
    const { sampleRate, channels } = this.#output;
    const end = Math.min(this.#linkRange.end, rescale(batch.trimPosition, linkRate, sampleRate));
    // At a lower rate, the pre-skip is rounded down to a whole frame.
    const position = -rescale(-batch.position, linkRate, this.#rate);
    if (this.#rate === sampleRate) return yield* this.#cut(samples, position, start, end);

    // The pre-skip and the trimmed end go in too. They are the filter's context at the edges.
    if (batch.frames > 0) {
      const audibleOnly = link.mapping.codec === "opus";
      const setup = { inputPosition: position, position: start, audibleOnly };
      this.#resampler ??= new Resampler(this.#rate, sampleRate, channels, setup);
    }
    if (!this.#resampler) return;
    for (const block of this.#blocks(samples, Math.max(1, sampleRate / this.#rate))) {
      const floats = toFloats(block, false, this.#floats) as Float32Array;
      yield samplesOf(this.#resampler.push(floats, end));
    }
    if (batch.last) yield samplesOf(this.#resampler.flush(end));
  }

  *#cut({ format, bytes }: Samples, position: number, start: number, end: number) {
    const frameBytes = this.#channels * format.bytes;
    if (this.#trimmed.length > 0) {
      position = this.#trimmedPosition;
      bytes = concat([this.#trimmed, bytes]);
    }
    const from = Math.max(0, start - position) * frameBytes;
    const to = Math.max(from, (end - position) * frameBytes);
    this.#trimmed = to < bytes.length ? bytes.slice(to) : EMPTY;
    this.#trimmedPosition = position + to / frameBytes;
    yield* this.#blocks({ format, bytes: bytes.subarray(from, to) }, 1);
  }

  /** Mixed blocks, small enough to stay in the cache after growing by `growth`. */
  *#blocks({ format, bytes }: Samples, growth: number): Generator<Samples> {
    const mixer = this.#mixer;
    const widest = Math.max(this.#channels, this.#output.channels);
    // Bytes that pass untouched need no cache, and larger blocks save calls.
    const size = !mixer && format.kind !== "float" ? 8 * BLOCK_SAMPLES : BLOCK_SAMPLES;
    const step = Math.ceil(size / widest / growth) * this.#channels * format.bytes;
    for (let at = 0; at < bytes.length; at += step) {
      const block = { format, bytes: bytes.subarray(at, at + step) };
      if (!mixer) yield block;
      else {
        const wide = isWide(format);
        const floats = toFloats(block, wide, this.#floats);
        const into = this.#mixed.floats(floats.length / this.#channels * mixer.outputs, wide);
        yield samplesOf(mixer.mix(floats, into));
      }
    }
  }
}
