// The option `raw`, in both of its forms, and samples that come in pieces.
import type { SampleSpec } from "../../audio/audio_source.ts";
import type { PcmFormat, SampleFormat, Samples } from "../../audio/sample_formats.ts";
import { checkBuffer, optionError } from "../../base/arguments.ts";
import { concat, copyOf, EMPTY, isArrayBuffer, isBytes } from "../../base/bytes.ts";
import { arraySamples, type RawFormat, rawSpec, type SampleArray } from "./arrays.ts";
import { planarSamples } from "./planes.ts";

/** What the calls that take any audio need for bytes without a header. */
export interface RawOptions {
  /**
   * Says that the input is samples with no header. It is an object with their format, rate and
   * channels, or the format's name, and then the options `sampleRate` and `channels` give the rest.
   */
  raw?: PcmFormat | RawFormat;
}

interface WithRaw {
  raw?: RawOptions["raw"] | boolean;
  sampleRate?: unknown;
  channels?: unknown;
}

/** For a call that reads an input: `raw` as an object, which has taken in the options beside a name. */
export function withRawInput<Options extends WithRaw>(
  options: Options,
): Options & { raw?: RawFormat } {
  const { raw, sampleRate, channels } = options;
  if (!raw) return options as never;
  const isName = typeof raw !== "object";
  const format = isName ? { format: raw, sampleRate, channels } as RawFormat : raw;
  rawSpec(format);
  const taken = isName && { sampleRate: undefined, channels: undefined };
  return { ...options, ...taken, raw: format } as never;
}

/** For a call whose own `sampleRate` and `channels` describe the bytes: `raw` as a name beside them. */
export function withRawName<Options extends WithRaw>(
  options: Options,
): Options & Omit<RawFormat, "format"> & { raw?: PcmFormat | Extract<Options["raw"], boolean> } {
  const { raw } = options;
  if (typeof raw !== "object" || raw === null) return options as never;
  const { sampleRate, channels } = rawSpec(raw);
  for (const name of ["sampleRate", "channels"] as const) {
    if ((options[name] ?? raw[name]) === raw[name]) continue;
    throw optionError(name, `is ${options[name]}, but raw says ${raw[name]}`);
  }
  return { ...options, raw: raw.format, sampleRate, channels } as never;
}

/** A piece of audio: interleaved, one array for each channel, or bytes that are cut anywhere. */
export type SamplePiece = SampleArray | readonly SampleArray[] | Uint8Array | ArrayBuffer;

/** Turns pieces into whole frames. It keeps the start of a frame that bytes end in. */
export class PieceReader {
  readonly #channels: number;
  readonly #format: SampleFormat | undefined;
  #partial = EMPTY;

  /** With `takesBytes`, bytes are samples in the format of `spec`. */
  constructor(spec: SampleSpec, takesBytes: boolean) {
    this.#channels = spec.channels;
    this.#format = takesBytes ? spec.format : undefined;
  }

  /** Checks a piece at once. Its samples are borrowed. */
  read(piece: SamplePiece): Iterable<Samples> {
    if (Array.isArray(piece)) return planarSamples(piece, this.#channels);
    if (!isBytes(piece) && !isArrayBuffer(piece)) {
      return [arraySamples(piece as SampleArray, this.#channels)];
    }
    const format = this.#format;
    if (!format) {
      throw new TypeError('these are bytes, so say what samples they hold, as in raw: "s16le"');
    }
    let bytes = isBytes(piece) ? piece : checkBuffer("pcm", piece);
    if (this.#partial.length > 0) bytes = concat([this.#partial, bytes]);
    const whole = bytes.length - bytes.length % (format.bytes * this.#channels);
    this.#partial = whole < bytes.length ? copyOf(bytes, whole) : EMPTY;
    return [{ format, bytes: whole < bytes.length ? bytes.subarray(0, whole) : bytes }];
  }
}
