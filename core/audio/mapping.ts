import type { Complain } from "../base/findings.ts";
import type { SampleFormat } from "./sample_formats.ts";
import type { Layout, Matrix } from "./layout.ts";

/** Why a packet cannot be used, as `Mapping.frames` returns it. */
export const BAD_PACKET = { empty: -1, malformed: -2, unequal: -3 } as const;

/** The streams inside an Opus packet, and the decoded channel for each output (RFC 7845 §5.1.1). */
export interface StreamLayout {
  streams: number;
  coupledStreams: number;
  mapping: Uint8Array;
}

/** How packets become samples: through libopus, or as they are. `demix` then makes the layout. */
export type Coding =
  | { kind: "opus"; streams: StreamLayout; demix: Matrix | undefined }
  | { kind: "raw"; format: SampleFormat; significantBits: number; demix: Matrix | undefined };

/** Makes the packets that stand in for missing audio. */
export interface GapFiller {
  /** Shows it the good packet before a gap. */
  follow(bytes: Uint8Array, start: number, end: number): void;
  /** A packet for the first part of a gap, which is a multiple of `gapUnitFrames` long. */
  fill(frames: number): Uint8Array;
}

/** One codec's way into Ogg, as its ID header sets it up. Code above this asks no further. */
export interface Mapping {
  readonly codec: "opus" | "pcm";
  readonly channels: number;
  /** The rate that granules count at. */
  readonly sampleRate: number;
  readonly inputSampleRate: number;
  readonly preSkip: number;
  /** The header's gain in 1/256 dB; undefined if the header has no such field. */
  readonly gainQ8: number | undefined;
  readonly family: number;
  readonly layout: Layout;

  /** What the comment header begins with. */
  readonly commentMagic: string;
  /** How many header packets follow the comment header. */
  readonly extraHeaders: number;
  readonly maxPacketFrames: number;
  /** Gaps can be filled in multiples of this. */
  readonly gapUnitFrames: number;
  /**
   * A frame's size, where packets can be cut between any two frames. Such a mapping has no
   * pre-skip, pre-roll or end trim. 0 where packets are opaque.
   */
  readonly frameBytes: number;

  /** Whether a packet is a single Opus packet, so that the page kernel can time it. */
  readonly isPlainOpus: boolean;

  /** The longest packet, given the limit for one Opus stream. */
  maxPacketBytes(limitBytes: number): number;
  /** A packet's duration, or a `BAD_PACKET`. */
  frames(bytes: Uint8Array, start: number, end: number): number;
  /** Complains of what only `check` cares about in a usable packet. */
  inspectPacket(bytes: Uint8Array, start: number, end: number, complain: Complain): void;
  /** Takes in the extra headers, and complains of flaws in any header that do not stop us. */
  readExtras(packets: readonly Uint8Array[], complain: Complain): void;
  gapFiller(): GapFiller;
  /** Throws an `OggError` if the audio cannot be decoded. */
  coding(): Coding;
  /** The file's own way down to this many channels, if it has one. */
  conversion(channels: number): Matrix | undefined;
  /** A valid ID header like this one, with some fields changed. */
  idHeader(changes?: HeaderChanges): Uint8Array;
}

export interface HeaderChanges {
  preSkip?: number;
  gainQ8?: number;
  extraHeaders?: number;
  significantBits?: number;
}
