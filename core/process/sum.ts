// Several audio sources at once.
import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { BLOCK_SAMPLES, type Floats, SAMPLE_FORMATS } from "../audio/sample_formats.ts";

/** One of the sources of a sum. It has the sum's rate. */
export interface Term {
  source: AudioSource;
  /** The frame of the sum at which it starts. */
  offsetFrames: number;
  /** For a mono source, the one channel that it goes to. Any other has the sum's channels. */
  channel?: number;
}

function add(from: Floats, to: Float32Array, start: number, step: number): void {
  for (let i = 0, at = start; i < from.length; i++, at += step) to[at] += from[i];
}

/** Reads a term in step with the sum, whatever the size of its blocks. */
class TermReader {
  /** The frame of the sum that its next sample belongs to. */
  position: number;
  hasEnded = false;
  readonly #term: Term;
  readonly #floats = new Scratch();
  #rest: Floats = new Float32Array(0);

  constructor(term: Term) {
    this.#term = term;
    this.position = term.offsetFrames;
  }

  /** Adds its share to `block`, which starts at the frame `start`. */
  async addTo(block: Float32Array, start: number, channels: number): Promise<void> {
    const { source, channel } = this.#term;
    const own = source.spec.channels;
    const end = start + block.length / channels;
    while (this.position < end && !this.hasEnded) {
      if (this.#rest.length === 0) {
        const samples = await source.next();
        if (samples) this.#rest = toFloats(samples, false, this.#floats);
        else this.hasEnded = true;
      }
      const part = this.#rest.subarray(0, (end - this.position) * own);
      add(part, block, (this.position - start) * channels + (channel ?? 0), channels / own);
      this.#rest = this.#rest.subarray(part.length);
      this.position += part.length / own;
    }
  }
}

/** The sum of `terms`, which lasts until the last has ended. It may pass full scale. */
export function summed(terms: readonly Term[], spec: AudioSpec): AudioSource {
  const { channels, sampleRate } = spec;
  // More than a quarter of a second would keep a live input waiting.
  const blockFrames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, sampleRate / 4));
  const block = new Float32Array(blockFrames * channels);
  let readers = terms.map((term) => new TermReader(term));
  let position = 0;
  const next = async () => {
    const start = position;
    block.fill(0);
    for (const reader of readers) {
      await reader.addTo(block, start, channels);
      position = Math.max(position, Math.min(reader.position, start + blockFrames));
    }
    readers = readers.filter(({ hasEnded }) => !hasEnded);
    if (position > start) return samplesOf(block.subarray(0, (position - start) * channels));
  };
  const frames = terms.reduce(
    (most, { source, offsetFrames }) => Math.max(most, offsetFrames + (source.frames ?? Infinity)),
    0,
  );
  return {
    spec: { ...spec, format: SAMPLE_FORMATS.f32le, significantBits: 0 },
    comments: [],
    frames: frames === Infinity ? undefined : frames,
    isEstimate: terms.some(({ source }) => source.isEstimate),
    next,
  };
}
