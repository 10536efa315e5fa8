import { use } from "../../core/base/closing.ts";
import { type Limits, resolveLimits } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Time } from "../../core/base/time.ts";
import { checkPcmOptions } from "../../core/decode/pcm_options.ts";
import { checkEncodingSettings, type EncodingSettings } from "../../core/encode/encode_options.ts";
import { shaped } from "../../core/encode/shaping.ts";
import type { Audio, AudioBufferLike, PlanarAudio } from "../../core/formats/memory/arrays.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { limited } from "../../core/process/limited.ts";
import { checkTrim, trimmedRange, type TrimOptions } from "../../core/process/trim.ts";
import type { RangeOptions } from "../../core/seek/range.ts";
import { type CodecOptions, defaultThreads, engineFor } from "../../host/engine.ts";
import type { HttpOptions } from "../../host/http/client.ts";
import type { Input, SeveralInputsOptions } from "../../host/input.ts";
import { type AnyAudio, type OpenAudio, openAudio } from "../../host/open_audio.ts";
import { formatFor, openEncoder } from "../../host/open_encoder.ts";
import { type OutputOptions, statsOf, writeTo, type Written } from "../../host/output.ts";
import { withStreams } from "../../host/streams.ts";
import { ENCODING_OPTIONS, RANGE_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link encode}. */
export interface EncodeOptions
  extends
    EncodingSettings,
    RangeOptions,
    RawOptions,
    TrimOptions,
    CodecOptions,
    OutputOptions,
    SeveralInputsOptions {
  /** Mixes to mono or stereo. By default the input's own channels are kept. */
  channels?: 1 | 2;
  /** The rate of a raw input, where `raw` is only a format's name. */
  sampleRate?: number;
  /** Raises or lowers the limits on an input. */
  limits?: Limits;
  /** Whether to read every page of an Ogg input first, to find its links. True by default. */
  exact?: boolean;
  /** Where granules jump ahead and nothing is lost, "fill" keeps the time. "close" by default. */
  gaps?: "close" | "fill";
  /** The most audio to invent for one gap; a longer gap is closed. 10 minutes by default. */
  maxGap?: Time;
  /** Throw at the input's first fault, where we would warn and go on. */
  strict?: boolean;
  /** How a URL is fetched. */
  http?: HttpOptions;
}

const OPTIONS: OptionNames<Omit<EncodeOptions, "sampleRate">> = {
  ...ENCODING_OPTIONS,
  ...RANGE_OPTIONS,
  trimSilence: true,
  channels: true,
  raw: true,
  output: true,
};

/**
 * Encodes audio of any kind, with its tags. Several inputs become the links of a chain, with no gap
 * between those of the same rate and channels.
 *
 * @param input Audio of any kind that oggkit reads, or an array of several.
 * @param options The codec and its settings, the range, the tags, and the output.
 * @throws {OggError} If the input cannot be read or passes a limit, with "output-exists" if the
 *   output is there and `force` is not set, or with "all-silence" if `trimSilence` would leave nothing.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { encode } from "oggkit";
 *
 * const pcm = Float32Array.from({ length: 24000 }, (_, n) => 0.5 * Math.sin(n / 8));
 * const { bytes } = await encode({ pcm, sampleRate: 24000, channels: 1 }, { bitrate: 24 });
 * ```
 */
export async function encode(
  input:
    | Audio
    | PlanarAudio
    | AudioBufferLike
    | Input
    | readonly (Audio | PlanarAudio | AudioBufferLike | Input)[],
  options: EncodeOptions = {},
): Promise<Written & { duration: number }> {
  return await withStreams(input, options, async () => {
    const { raw } = options = withRawInput(options);
    warnOfUnknown("encode", options, OPTIONS);
    checkEncodingSettings(options);
    checkPcmOptions({ start: options.start, end: options.end, channels: options.channels });
    const inputs = [input].flat() as AnyAudio[];
    if (inputs.length === 0) throw new RangeError("there is no input to encode");
    const { signal, onProgress, channels } = options;
    // The serial is the output's.
    const reading = { ...options, serial: undefined };
    const access = checkTrim(options) ? "always" : "anywhere";
    const how = { access, raw, unknownCode: "unsupported-format" } as const;
    const limits = resolveLimits(options.limits);
    const engine = engineFor(options);
    const { destination, chain } = openEncoder(options, engine, { inputs: statsOf(inputs) });
    // A format's header states the length, and on a stream it cannot be filled in later.
    const needsLength = inputs.length === 1 && !destination.sink.patch &&
      formatFor(options) !== undefined;
    const add = async ({ audio }: OpenAudio) => {
      if (audio.ogg && options.exact !== false) await audio.measure("full");
      // Threads hold back over a minute of audio, which a live input's listeners would wait for.
      chain.threads = options.threads ?? (audio.isLive ? 1 : defaultThreads());
      const range = await trimmedRange(audio, options);
      if (!needsLength) {
        const links = audio.links({ signal, onProgress, channels });
        for await (const link of shaped(links, { ...options, ...range })) {
          await chain.add(limited(link, limits, chain.duration));
        }
        return;
      }
      await audio.measure("full");
      const whole = audio.source({ signal, onProgress, channels, ...range, keepsTags: true });
      await use(whole, (source) => chain.add(source, true));
    };
    return await writeTo(destination, async () => {
      for (const [index, each] of inputs.entries()) {
        options.onInput?.(index);
        await use(openAudio(each, reading, { ...how, engine }), add);
      }
      await chain.end();
      return { duration: chain.duration };
    });
  });
}
