import type { SampleSpec } from "../../audio/audio_source.ts";
import { defaultLayout } from "../../audio/layout.ts";
import {
  PCM_FORMAT_NAMES,
  type PcmFormat,
  SAMPLE_FORMATS,
  type Samples,
} from "../../audio/sample_formats.ts";
import { checkChoice, checkInteger } from "../../base/arguments.ts";
import { bytesOf, classOf } from "../../base/bytes.ts";

/** Interleaved samples. Floats have full scale at ±1. */
export type SampleArray = Float32Array | Float64Array | Int16Array | Int32Array;

/** Audio in memory, with channels in WAV order. */
export interface Audio<Pcm extends SampleArray = SampleArray> {
  /** The samples, interleaved. */
  pcm: Pcm;
  /** Frames per second. */
  sampleRate: number;
  /** The samples in a frame. */
  channels: number;
}

/** Audio in memory, with one array for each channel, in WAV order. */
export interface PlanarAudio {
  /** The channels, all of one type and length. */
  pcm: readonly SampleArray[];
  /** Frames per second. */
  sampleRate: number;
  /** If given, it must be the number of arrays. */
  channels?: number;
}

/** What is needed of Web Audio's `AudioBuffer`. */
export interface AudioBufferLike {
  /** Frames per second. */
  readonly sampleRate: number;
  /** The samples in a frame. */
  readonly numberOfChannels: number;
  /** One channel's samples. */
  getChannelData(channel: number): Float32Array;
}

export type AudioInMemory = Audio | PlanarAudio | AudioBufferLike;

export function isInMemory(input: unknown): input is AudioInMemory {
  return typeof input === "object" && input !== null &&
    ("pcm" in input || "getChannelData" in input);
}

/** What bytes without a header are. */
export interface RawFormat {
  /** How each sample is stored. */
  format: PcmFormat;
  /** Frames per second. */
  sampleRate: number;
  /** The samples in a frame. */
  channels: number;
}

const ARRAY_FORMATS = [
  [Float32Array, SAMPLE_FORMATS.f32le],
  [Float64Array, SAMPLE_FORMATS.f64le],
  [Int16Array, SAMPLE_FORMATS.s16le],
  [Int32Array, SAMPLE_FORMATS.s32le],
] as const;

export function rawSpec({ format, sampleRate, channels }: RawFormat): SampleSpec {
  return {
    format: SAMPLE_FORMATS[checkChoice("the raw format", format, PCM_FORMAT_NAMES)],
    sampleRate: checkInteger("sampleRate", sampleRate, 1, 0xffffffff),
    channels: checkInteger("channels", channels, 1, 255),
    layout: defaultLayout(channels),
    significantBits: 0,
  };
}

export function arraySamples(pcm: SampleArray, channels: number): Samples {
  const format = ARRAY_FORMATS.find(([type]) => classOf(pcm) === type.name)?.[1];
  if (!format) {
    throw new TypeError("pcm must be a Float32Array, Float64Array, Int16Array or Int32Array");
  }
  if (pcm.length % channels !== 0) {
    throw new RangeError(`${pcm.length} samples are not whole frames of ${channels} channels`);
  }
  return { format, bytes: bytesOf(pcm) };
}
