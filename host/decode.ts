import { WAV_FORMAT_NAMES } from "../core/audio/formats.ts";
import { checkChoice } from "../core/base/arguments.ts";
import { collectPcm, tooMuchPcm, type WavOptions, writePcm } from "../core/decode/pcm_output.ts";
import { checkPcmOptions, type PcmOptions, PcmStream } from "../core/decode/pcm_stream.ts";
import type { Audio } from "../core/encode/audio_input.ts";
import { Media } from "../core/seek/ogg_input.ts";
import type { RangeOptions } from "../core/seek/range.ts";
import { type CodecOptions, engineFor } from "./engine.ts";
import { type Input, type InputOptions, isHttp, withInput } from "./input.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "./output.ts";

/** Options of {@link decode}. */
export interface DecodeOptions extends InputOptions, CodecOptions, PcmOptions, RangeOptions {}

/** Options of {@link decodeToWav}. */
export interface DecodeToWavOptions extends DecodeOptions, WavOptions, OutputOptions {}

/** What {@link decodeToWav} wrote. */
export interface WavResult extends Written {
  /** The length in frames. */
  samples: number;
  /** Frames per second. */
  sampleRate: number;
  /** The samples in a frame. */
  channels: number;
}

async function withPcm<T>(
  media: Media,
  options: DecodeOptions,
  work: (stream: PcmStream) => Promise<T>,
): Promise<T> {
  const stream = await PcmStream.create(media, engineFor(options), options);
  try {
    return await work(stream);
  } finally {
    stream.close();
  }
}

/**
 * Decodes an input, or a range of it, into one array of interleaved floats.
 *
 * @example
 * ```ts
 * import { decode } from "oggkit";
 *
 * const { pcm } = await decode("examples/sample.opus", { rate: 16000, channels: 1 });
 * ```
 */
export async function decode(
  input: Input,
  options: DecodeOptions = {},
): Promise<Audio<Float32Array<ArrayBuffer>>> {
  checkPcmOptions(options);
  return await withInput(input, options, async ({ bytes }) => {
    const media = await Media.open(bytes, options);
    return withPcm(media, options, async (stream) => {
      const { sampleRate, channels } = stream.spec;
      return { pcm: await collectPcm(stream, media.settings.limits), sampleRate, channels };
    });
  });
}

/**
 * Decodes an input, or a range of it, to WAV or raw samples, in constant memory.
 *
 * @example
 * ```ts
 * import { decodeToWav } from "oggkit";
 *
 * const { bytes } = await decodeToWav("examples/sample.opus", { format: "s24", end: 1.5 });
 * ```
 */
export async function decodeToWav(
  input: Input,
  options: DecodeToWavOptions = {},
): Promise<WavResult> {
  checkPcmOptions(options);
  checkChoice("format", options.format ?? "s16", WAV_FORMAT_NAMES);
  return await withInput(input, options, async ({ bytes, file }) => {
    const media = await Media.open(bytes, options);
    const { limits } = media.settings;
    const guard = (length: number) => {
      if (length > limits.decodeBytes) throw tooMuchPcm(limits);
    };
    return writeTo(openOutput(options, { inputs: [file?.stats], guard }), async (sink) => {
      // A header that cannot be rewritten must be right at once. Where all of a local file is to be
      // decoded anyway, a scan adds about a percent.
      const whole = options.end === undefined && options.start === undefined;
      if (!sink.patch && !options.raw && whole && !isHttp(input)) await media.verify();
      return withPcm(media, options, async (stream) => {
        const { sampleRate, channels } = stream.spec;
        const certain = media.exact || stream.endsEarly;
        return { samples: await writePcm(stream, sink, options, certain), sampleRate, channels };
      });
    });
  });
}
