import type { AudioSpec } from "../../core/audio/audio_source.ts";
import type { PcmFormat } from "../../core/audio/sample_formats.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { finishAll } from "../../core/decode/finish.ts";
import { checkPcmOptions, PCM_OPTIONS } from "../../core/decode/pcm_options.ts";
import {
  type Pcm,
  PcmShape,
  type SampleType,
  SHAPE_OPTIONS,
  type ShapeOptions,
} from "../../core/decode/pcm_shape.ts";
import { resolveSettings } from "../../core/demux/settings.ts";
import type { RawFormat } from "../../core/formats/memory/arrays.ts";
import { withRawName } from "../../core/formats/memory/raw.ts";
import type { OpenSource } from "../../core/process/audio_input.ts";
import { openAudio } from "../../host/open_audio.ts";
import { asBytes, transform } from "../../host/transform.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";
import type { DecodeOptions } from "./decode.ts";

/** Options of a {@link DecoderStream}. */
export interface DecoderStreamOptions<
  As extends SampleType = SampleType,
  Planar extends boolean = boolean,
  Raw extends PcmFormat | RawFormat | undefined = undefined,
> extends DecodeOptions, ShapeOptions<As, Planar> {
  /** Gives bytes of samples in this format. An object also gives the rate and the channels. */
  raw?: Raw;
}

const OPTIONS: OptionNames<DecoderStreamOptions> = {
  ...PCM_OPTIONS,
  ...RANGE_OPTIONS,
  ...SHAPE_OPTIONS,
  raw: true,
};

/**
 * Bytes in, arrays of samples out, for `pipeThrough`. It decodes no further than is read, and a
 * cancel or an error at either end reaches the other. The arrays stay valid.
 *
 * @example
 * ```ts
 * import { DecoderStream } from "oggkit";
 *
 * const file = await Deno.open("examples/sample.opus");
 * const decoder = new DecoderStream({ rate: 16000, channels: 1, as: "int16" });
 * for await (const pcm of file.readable.pipeThrough(decoder)) console.log(pcm.length);
 * ```
 */
export class DecoderStream<
  As extends SampleType = "float32",
  Planar extends boolean = false,
  Raw extends PcmFormat | RawFormat | undefined = undefined,
> {
  /** Takes the input, cut anywhere. */
  readonly writable: WritableStream<Uint8Array | ArrayBuffer>;
  /** Gives whole frames, with `raw` as bytes. */
  readonly readable: ReadableStream<
    Raw extends undefined ? Pcm<As, Planar> : Uint8Array<ArrayBuffer>
  >;
  #spec: AudioSpec | undefined;

  /**
   * Makes a stream. A fault of the data fails both of its ends.
   *
   * @param options Those of `decode`, but `raw` describes what is given.
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(options: DecoderStreamOptions<As, Planar, Raw> = {}) {
    const { raw } = options = withRawName(options);
    warnOfUnknown("DecoderStream", options, OPTIONS);
    checkPcmOptions(options);
    resolveSettings(options, false);
    const shape = new PcmShape(options, raw as PcmFormat | undefined);
    const ends = transform<Uint8Array | ArrayBuffer, Pcm<As, Planar>>(
      options.signal,
      ({ chunks, give, signal }) => {
        const task = { ...options, signal };
        const decode = (source: OpenSource) => {
          const { channels } = this.#spec = source.spec;
          const take = (bytes: Uint8Array) =>
            bytes.length > 0 ? give(shape.copy(bytes, channels)) : undefined;
          return finishAll(source, { kind: "samples", format: shape.format.name }, take);
        };
        const opening = openAudio(asBytes(chunks), task, { access: "once" });
        return use(opening, ({ audio }) => use(audio.source(task), decode));
      },
    );
    this.writable = ends.writable;
    this.readable = ends.readable as typeof this.readable;
  }

  /** The rate of the frames. It is known by the time that the first array comes. */
  get sampleRate(): number | undefined {
    return this.#spec?.sampleRate;
  }

  /** The samples in a frame, known as soon as `sampleRate` is. */
  get channels(): number | undefined {
    return this.#spec?.channels;
  }
}
