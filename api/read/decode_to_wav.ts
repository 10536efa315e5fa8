import { PCM_FORMAT_NAMES, type PcmFormat } from "../../core/audio/sample_formats.ts";
import { checkChoice, optionError } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { resolveLimits } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { isHttp } from "../../core/base/text.ts";
import { checkPcmOptions, PCM_OPTIONS } from "../../core/decode/pcm_options.ts";
import { withRawName } from "../../core/formats/memory/raw.ts";
import { OUTPUT_FORMATS, type WavOptions, writeWav } from "../../core/formats/wav/writer.ts";
import type { Sink } from "../../core/io/sink.ts";
import { type AudioInput, restartIfMisjudged } from "../../core/process/audio_input.ts";
import { tooMuchPcm } from "../../core/process/collect.ts";
import { type AnyAudio, openAudio } from "../../host/open_audio.ts";
import { accessFor } from "../../host/open_packets.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { kindOfOutput, warnIfMisnamed } from "../../host/packet_output.ts";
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
 * @param input Audio of any kind that oggkit reads, as a path, URL, bytes, stream or samples in
 *   memory.
 * @param options The range, rate, channels and gain, the sample format, and the output.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "output-exists" if the
 *   output is there and `force` is not set.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { decodeToWav } from "oggkit";
 *
 * const { bytes } = await decodeToWav("examples/sample.opus", { format: "s24", end: 1.5 });
 * ```
 */
export async function decodeToWav(
  input: AnyAudio,
  options: DecodeToWavOptions = {},
): Promise<WavResult> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("decodeToWav", options, OPTIONS);
    const wanted = withRawName({ ...options, raw: options.raw ?? kindOfOutput(options) === "raw" });
    checkPcmOptions(wanted);
    checkFormat(wanted);
    const opening = openAudio(input, options, { access: accessFor(options) });
    const result = await use(opening, ({ audio, input: opened }) => {
      const limits = resolveLimits(options.limits);
      const guard = (length: number) => {
        if (length > limits.decodeBytes) throw tooMuchPcm(limits);
      };
      const open = () => openOutput(options, { inputs: [opened?.file?.stats], guard });
      const work = (sink: Sink) => write(audio, sink, wanted, isHttp(input));
      return restartIfMisjudged(audio, () => writeTo(open(), work));
    });
    warnIfMisnamed(options, wanted.raw ? "raw" : "wav");
    return result;
  });
}

type Wanted = Omit<DecodeToWavOptions, "raw"> & { raw?: boolean | PcmFormat };

function checkFormat({ format, raw }: Wanted): void {
  checkChoice("format", format ?? "s16", Object.keys(OUTPUT_FORMATS));
  if (typeof raw !== "string") return;
  checkChoice("raw", raw, PCM_FORMAT_NAMES);
  if (format && OUTPUT_FORMATS[format].name !== raw) {
    throw optionError("format", `is ${format}, but raw says ${raw}`);
  }
}

async function write(
  audio: AudioInput,
  sink: Sink,
  options: Wanted,
  remote: boolean,
): Promise<Omit<WavResult, "bytes">> {
  // A header that cannot be rewritten must be right at once. Where all of a file is to be decoded
  // anyway, reading every page first adds under a percent.
  if (!sink.patch && !options.raw) {
    const whole = options.end === undefined && options.start === undefined;
    await audio.measure(whole && options.exact !== false && !remote ? "full" : "quick");
  }
  const restartable = sink.patch !== undefined;
  return use(audio.source({ ...options, restartable }), async (source) => {
    const { sampleRate, channels } = source.spec;
    return { samples: await writeWav(source, sink, options), sampleRate, channels };
  });
}
