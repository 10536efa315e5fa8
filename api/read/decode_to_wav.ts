import { WAV_FORMAT_NAMES } from "../../core/audio/sample_formats.ts";
import { checkChoice } from "../../core/base/arguments.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { isHttp } from "../../core/base/text.ts";
import { checkPcmOptions, PCM_OPTIONS } from "../../core/decode/pcm_options.ts";
import { PcmStream, restartIfMisjudged } from "../../core/decode/pcm_stream.ts";
import { type WavOptions, writePcm } from "../../core/formats/wav/writer.ts";
import type { Sink } from "../../core/io/sink.ts";
import { tooMuchPcm } from "../../core/process/collect.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import { engineFor } from "../../host/engine.ts";
import type { Input } from "../../host/input.ts";
import { withOgg } from "../../host/open_ogg.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { withStreams } from "../../host/streams.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";
import type { DecodeOptions } from "./decode.ts";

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

const OPTIONS: OptionNames<DecodeToWavOptions> = {
  ...PCM_OPTIONS,
  ...RANGE_OPTIONS,
  format: true,
  raw: true,
  dither: true,
  output: true,
};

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
  return await withStreams(input, options, async () => {
    warnOfUnknown("decodeToWav", options, OPTIONS);
    checkPcmOptions(options);
    checkChoice("format", options.format ?? "s16", WAV_FORMAT_NAMES);
    return await withOgg(input, options, (ogg, { file }) => {
      const { limits } = ogg.settings;
      const guard = (length: number) => {
        if (length > limits.decodeBytes) throw tooMuchPcm(limits);
      };
      const open = () => openOutput(options, { inputs: [file?.stats], guard });
      const work = (sink: Sink) => write(ogg, sink, options, isHttp(input));
      return restartIfMisjudged(ogg, () => writeTo(open(), work));
    });
  });
}

async function write(
  ogg: OggInput,
  sink: Sink,
  options: DecodeToWavOptions,
  remote: boolean,
): Promise<Omit<WavResult, "bytes">> {
  // A header that cannot be rewritten must be right at once. Where all of a file is to be decoded
  // anyway, reading every page first adds under a percent.
  if (!sink.patch && !options.raw) {
    const whole = options.end === undefined && options.start === undefined;
    await (whole && options.exact !== false && !remote ? ogg.verify() : ogg.verifyIfWanted());
  }
  return PcmStream.use(ogg, engineFor(options), options, async (stream) => {
    const { sampleRate, channels } = stream.spec;
    return { samples: await writePcm(stream, sink, options), sampleRate, channels };
  });
}
