import type { Layout } from "./layout.ts";
import type { SampleFormat, Samples, WavFormat } from "./sample_formats.ts";

/** What a run of samples is. */
export interface AudioSpec {
  sampleRate: number;
  channels: number;
  layout: Layout;
}

/** The same, with how the samples are stored. */
export interface SampleSpec extends AudioSpec {
  format: SampleFormat;
  /** 0 means all of the format's. */
  significantBits: number;
}

/** The links of an input, in order. */
export type Links = AsyncIterable<AudioSource> | Iterable<AudioSource>;

/** Audio of one kind, in blocks. Every call that needs samples reads one of these. */
export interface AudioSource {
  spec: SampleSpec;
  /** Its tags, pictures and chapters, as the entries of a comment header. */
  comments: readonly Uint8Array[];
  /** How many frames will come, where that is known without reading them. */
  frames?: number;
  /** Says that `frames` rests on the ends of a file, and may turn out to be wrong. */
  isEstimate?: boolean;
  /** The WAV format that loses nothing of it, where that is not the one for `spec.format`. */
  wavFormat?: WavFormat;
  /** Whether the channels are B-format, with Furse-Malham weights. */
  isBFormat?: boolean;
  /** The next samples, valid until the next call; undefined at the end. */
  next(): Promise<Samples | undefined>;
  /**
   * Before the first `next`, passes over up to `frames` cheaply, and returns how many it did. What
   * follows is what a straight read gives from there on. `frames` may be Infinity.
   */
  skip?(frames: number): Promise<number>;
  /** Says that the rest will not be read. */
  leave?(): void;
}
