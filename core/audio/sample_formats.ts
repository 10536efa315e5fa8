/** Interleaved samples, with full scale at ±1. Doubles serve where 24 bits are too few. */
export type Floats = Float32Array | Float64Array;

/** The ways to store a sample, named as in OggPCM. */
export type PcmFormat =
  | "s8"
  | "u8"
  | "s16le"
  | "s16be"
  | "s24le"
  | "s24be"
  | "s32le"
  | "s32be"
  | "ulaw"
  | "alaw"
  | "f32le"
  | "f32be"
  | "f64le"
  | "f64be";

/** The sample formats of the WAV files that we write. */
export type WavFormat = "u8" | "s16" | "s24" | "s32" | "f32" | "f64";

export interface SampleFormat {
  name: PcmFormat;
  /** OggPCM's format id. */
  id: number;
  kind: "signed" | "unsigned" | "ulaw" | "alaw" | "float";
  bytes: number;
  littleEndian: boolean;
  /** The smallest WAV format that holds it without loss. */
  wav: WavFormat;
}

function format(
  name: PcmFormat,
  id: number,
  kind: SampleFormat["kind"],
  bytes: number,
  wav: WavFormat,
): SampleFormat {
  return { name, id, kind, bytes, littleEndian: !name.endsWith("be"), wav };
}

export const SAMPLE_FORMATS: Readonly<Record<PcmFormat, SampleFormat>> = {
  s8: format("s8", 0x00, "signed", 1, "u8"),
  u8: format("u8", 0x01, "unsigned", 1, "u8"),
  s16le: format("s16le", 0x02, "signed", 2, "s16"),
  s16be: format("s16be", 0x03, "signed", 2, "s16"),
  s24le: format("s24le", 0x04, "signed", 3, "s24"),
  s24be: format("s24be", 0x05, "signed", 3, "s24"),
  s32le: format("s32le", 0x06, "signed", 4, "s32"),
  s32be: format("s32be", 0x07, "signed", 4, "s32"),
  ulaw: format("ulaw", 0x10, "ulaw", 1, "s16"),
  alaw: format("alaw", 0x11, "alaw", 1, "s16"),
  f32le: format("f32le", 0x20, "float", 4, "f32"),
  f32be: format("f32be", 0x21, "float", 4, "f32"),
  f64le: format("f64le", 0x22, "float", 8, "f64"),
  f64be: format("f64be", 0x23, "float", 8, "f64"),
};

export const PCM_FORMAT_NAMES = Object.keys(SAMPLE_FORMATS) as PcmFormat[];

/** From the narrowest to the widest. */
export const WAV_FORMATS: Readonly<Record<WavFormat, SampleFormat>> = {
  u8: SAMPLE_FORMATS.u8,
  s16: SAMPLE_FORMATS.s16le,
  s24: SAMPLE_FORMATS.s24le,
  f32: SAMPLE_FORMATS.f32le,
  s32: SAMPLE_FORMATS.s32le,
  f64: SAMPLE_FORMATS.f64le,
};

const WAV_FORMAT_NAMES = Object.keys(WAV_FORMATS) as WavFormat[];

/** The WAV format that holds all of `formats` without loss. */
export function losslessWavFormat(formats: readonly WavFormat[]): WavFormat {
  if (formats.includes("s32") && formats.includes("f32")) return "f64";
  return WAV_FORMAT_NAMES.findLast((name) => formats.includes(name)) ?? "s16";
}

/** Whether a 32-bit float would round it. */
export function isWide(format: SampleFormat): boolean {
  return format.wav === "s32" || format.wav === "f64";
}

/** Whole frames in one format, borrowed until their maker's next call. */
export interface Samples {
  format: SampleFormat;
  bytes: Uint8Array;
}

export function framesIn({ format, bytes }: Samples, channels: number): number {
  return bytes.length / format.bytes / channels;
}

/** The stages after the decoder take this many samples at a time, so as to stay in the cache. */
export const BLOCK_SAMPLES = 32768;
