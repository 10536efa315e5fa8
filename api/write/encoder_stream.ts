import type { PcmFormat } from "../../core/audio/sample_formats.ts";
import type { Finding } from "../../core/base/findings.ts";
import { knownOptions, type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { checkEncodingSettings, type EncodingSettings } from "../../core/encode/encode_options.ts";
import { type RawFormat, rawSpec, type SampleArray } from "../../core/formats/memory/arrays.ts";
import { type SamplePiece, withRawName } from "../../core/formats/memory/raw.ts";
import type { OutputOptions } from "../../host/output.ts";
import { asBytes, transform } from "../../host/transform.ts";
import { ENCODING_OPTIONS } from "../internal/option_names.ts";
import { createEncoder, type EncoderOptions } from "./create_encoder.ts";
import { encode } from "./encode.ts";

/** Options of an {@link EncoderStream}. */
export interface EncoderStreamOptions extends Omit<EncoderOptions, keyof OutputOptions> {
  /** Says that the chunks are bytes, cut anywhere, of samples in this format. */
  raw?: PcmFormat | RawFormat;
}

const ENCODER_OPTIONS = { ...ENCODING_OPTIONS, sampleRate: true, channels: true } as const;
const OPTIONS: OptionNames<EncoderStreamOptions> = { ...ENCODER_OPTIONS, raw: true };

/**
 * Arrays of samples in, the bytes of an Ogg file out, for `pipeThrough`. It encodes no further than
 * is read, and a cancel or an error at either end reaches the other.
 *
 * @example
 * ```ts
 * import { EncoderStream } from "oggkit";
 *
 * const speech = new Blob([new Int16Array(24000)]).stream();
 * const encoder = new EncoderStream({ sampleRate: 24000, channels: 1, raw: "s16le" });
 * const bytes = await new Response(speech.pipeThrough(encoder)).bytes();
 * ```
 */
export class EncoderStream {
  /** Takes whole frames, interleaved or as one array for each channel. With `raw`, it takes bytes. */
  readonly writable: WritableStream<
    SampleArray | readonly SampleArray[] | Uint8Array | ArrayBuffer
  >;
  /** Gives whole pages. */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;

  /**
   * Makes a stream. A fault of the data fails both of its ends.
   *
   * @param options Those of `createEncoder`, without the output.
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(
    options:
      | EncoderStreamOptions
      | Omit<EncoderStreamOptions, "sampleRate" | "channels"> & { raw: RawFormat },
  ) {
    warnOfUnknown("EncoderStream", options, OPTIONS);
    checkEncodingSettings(options);
    const { raw, sampleRate, channels } = withRawName(options);
    const format = { format: raw ?? "f32le", sampleRate, channels };
    rawSpec(format);
    // These calls would warn of the same options again.
    const onWarning = (warning: Finding) => {
      if (warning.code !== "unknown-option") options.onWarning?.(warning);
    };
    const settings = { ...knownOptions<EncodingSettings>(options, ENCODING_OPTIONS), onWarning };
    const ends = transform<SamplePiece, Uint8Array<ArrayBuffer>>(
      options.signal,
      async ({ chunks, give, signal }) => {
        const task = { ...settings, signal, output: new WritableStream({ write: give }) };
        if (raw) return encode(asBytes(chunks), { ...task, raw: format });
        const encoder = await createEncoder({ ...task, sampleRate, channels });
        for await (const chunk of chunks) await encoder.write(chunk);
        return encoder.close();
      },
    );
    this.writable = ends.writable;
    this.readable = ends.readable;
  }
}
