// The arrays that decoded samples are handed out in.
import {
  PCM_FORMAT_NAMES,
  type PcmFormat,
  SAMPLE_FORMATS,
  type SampleFormat,
} from "../audio/sample_formats.ts";
import { checkChoice, optionError } from "../base/arguments.ts";
import { bytesOf, copyOf } from "../base/bytes.ts";
import type { OptionNames } from "../base/options.ts";

/** What a sample is. */
export type SampleType = "float32" | "int16";

/** Which arrays decoding gives. */
export interface ShapeOptions<
  As extends SampleType = SampleType,
  Planar extends boolean = boolean,
> {
  /** "float32" by default. "int16" is soft-clipped and rounded as a 16-bit WAV file is. */
  as?: As;
  /** Gives one array for each channel, in place of one with interleaved frames. */
  planar?: Planar;
}

/** Samples in the shape that {@link ShapeOptions} ask for. */
export type Pcm<As extends SampleType = "float32", Planar extends boolean = false> = Planar extends
  true ? Pcm<As>[]
  : As extends "int16" ? Int16Array<ArrayBuffer>
  : Float32Array<ArrayBuffer>;

export const SHAPE_OPTIONS: OptionNames<ShapeOptions> = { as: true, planar: true };

const TYPES = {
  float32: { format: SAMPLE_FORMATS.f32le, type: Float32Array },
  int16: { format: SAMPLE_FORMATS.s16le, type: Int16Array },
};

export class PcmShape<As extends SampleType = "float32", Planar extends boolean = false> {
  readonly format: SampleFormat;
  readonly type: Float32ArrayConstructor | Int16ArrayConstructor | Uint8ArrayConstructor;
  readonly planar: boolean;

  /** With `raw`, the one array is of bytes, whatever the types say. */
  constructor({ as, planar }: ShapeOptions<As, Planar> = {}, raw?: PcmFormat) {
    if (raw !== undefined && (as !== undefined || planar)) {
      throw optionError(planar ? "planar" : "as", "does not go with raw, which gives bytes");
    }
    const names = Object.keys(TYPES) as SampleType[];
    const { format, type } = raw === undefined
      ? TYPES[checkChoice("as", as ?? "float32", names)]
      : { format: SAMPLE_FORMATS[checkChoice("raw", raw, PCM_FORMAT_NAMES)], type: Uint8Array };
    this.format = format;
    this.type = type;
    this.planar = checkChoice("planar", planar ?? false, [true, false]);
  }

  /** Interleaved frames in `format`, as the bytes of each array. Those of planes are new. */
  split(bytes: Uint8Array, channels: number): Uint8Array[] {
    if (!this.planar) return [bytes];
    const { buffer, byteOffset, length } = bytes.byteOffset % this.format.bytes
      ? copyOf(bytes)
      : bytes;
    const woven = new this.type(buffer as ArrayBuffer, byteOffset, length / this.format.bytes);
    return Array.from({ length: channels }, (_, channel) => {
      const plane = new this.type(woven.length / channels);
      for (let i = 0; i < plane.length; i++) plane[i] = woven[i * channels + channel];
      return bytesOf(plane);
    });
  }

  /** The arrays over `parts`, each of which is all of its buffer. */
  wrap(parts: readonly Uint8Array[]): Pcm<As, Planar> {
    const arrays = parts.map(({ buffer }) => new this.type(buffer as ArrayBuffer));
    return (this.planar ? arrays : arrays[0]) as Pcm<As, Planar>;
  }

  /** Interleaved frames in `format` that are all of their buffer, as arrays that take it over. */
  take(bytes: Uint8Array, channels: number): Pcm<As, Planar> {
    if (this.planar) return this.wrap(this.split(bytes, channels));
    return new this.type(bytes.buffer as ArrayBuffer) as Pcm<As, Planar>;
  }

  /** Interleaved frames in `format`, as arrays that stay valid. */
  copy(bytes: Uint8Array, channels: number): Pcm<As, Planar> {
    return this.wrap(this.planar ? this.split(bytes, channels) : [copyOf(bytes)]);
  }
}
