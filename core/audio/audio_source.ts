import type { Layout } from "./layout.ts";
import type { SampleFormat, Samples } from "./sample_formats.ts";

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

/** Samples of one kind, in blocks. */
export interface SampleRun {
  spec: SampleSpec;
  /** Whether the channels are B-format, with Furse-Malham weights. */
  isBFormat?: boolean;
  /** The next samples, valid until the next call. */
  next(): Promise<Samples | undefined>;
  /** Before the first `next`, passes over up to `frames` cheaply, and returns how many it did. */
  skip?(frames: number): Promise<number>;
  /** Says that the rest will not be read. */
  leave?(): void;
}

/** Audio to encode. */
export interface AudioInput extends SampleRun {
  /** The comments that came with it. */
  comments: readonly Uint8Array[];
  /** The gain for its Opus header, in 1/256 dB. R128 tags among the comments come on top of it. */
  gainQ8?: number;
}
