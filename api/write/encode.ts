import type { Limits } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { checkPcmOptions } from "../../core/decode/pcm_options.ts";
import {
  arrayInput,
  type AudioBufferLike,
  isInMemory,
  type PlanarAudio,
} from "../../core/formats/memory/reader.ts";
import { type Audio, type RawFormat, rawSpec } from "../../core/formats/memory/arrays.ts";
import { ChainEncoder } from "../../core/encode/chain_encoder.ts";
import { checkEncodingSettings, type EncodingSettings } from "../../core/encode/encode_options.ts";
import type { AudioInput } from "../../core/audio/audio_source.ts";
import { shaped } from "../../core/encode/shaping.ts";
import { isSeekable } from "../../core/io/feed.ts";
import type { RangeOptions } from "../../core/seek/range.ts";
import { type CodecOptions, defaultThreads, engineFor } from "../../host/engine.ts";
import type { HttpOptions } from "../../host/http/client.ts";
import { type Input, type SeveralInputsOptions, withInput } from "../../host/input.ts";
import {
  openOutput,
  type OutputOptions,
  statsOf,
  writeTo,
  type Written,
} from "../../host/output.ts";
import { withStreams } from "../../host/streams.ts";
import { ENCODING_OPTIONS, RANGE_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link encode}. */
export interface EncodeOptions
  extends EncodingSettings, RangeOptions, CodecOptions, OutputOptions, SeveralInputsOptions {
  /** Mixes to mono or stereo. By default the input's own channels are kept. */
  channels?: 1 | 2;
  /** Says that the input is samples with no header. */
  raw?: RawFormat;
  /** Raises or lowers the limits on an Ogg input. */
  limits?: Limits;
  /** Whether to read every page of an Ogg input first, to find its links. True by default. */
  exact?: boolean;
  /** How a URL is fetched. */
  http?: HttpOptions;
}

const openFlacDecoder = async (header: Uint8Array) =>
  await (await import("../../ffi/flac/decoder.ts")).openFlacDecoder(header);

const OPTIONS: OptionNames<EncodeOptions> = {
  ...ENCODING_OPTIONS,
  ...RANGE_OPTIONS,
  channels: true,
  raw: true,
  output: true,
};

/**
 * Encodes audio in memory, WAV, AIFF, FLAC, raw samples or Ogg, with its tags. Several inputs become
 * the links of a chain, with no gap between those of the same rate and channels.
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
    warnOfUnknown("encode", options, OPTIONS);
    checkEncodingSettings(options);
    checkPcmOptions({ start: options.start, end: options.end, channels: options.channels });
    if (options.raw) rawSpec(options.raw);
    const inputs = [input].flat() as (Audio | PlanarAudio | AudioBufferLike | Input)[];
    if (inputs.length === 0) throw new RangeError("there is no input to encode");
    const engine = engineFor(options);
    // Not all of `options`: its serial is the output's.
    const { signal, onProgress, onWarning, limits, exact } = options;
    const reading = { signal, onProgress, onWarning, limits, exact };
    return await writeTo(openOutput(options, { inputs: statsOf(inputs) }), async (sink) => {
      const chain = new ChainEncoder(sink, engine, options);
      // Threads hold back over a minute of audio, which a live input's listeners would wait for.
      const add = async (audio: AudioInput, live: boolean) => {
        chain.threads = options.threads ?? (live ? 1 : defaultThreads());
        await chain.beginLink(audio.spec, options, audio.comments, audio.gainQ8);
        for (let samples; (samples = await audio.next());) await chain.write(samples);
      };
      for (const [index, each] of inputs.entries()) {
        options.onInput?.(index);
        if (isInMemory(each)) {
          for await (const audio of shaped([arrayInput(each)], options)) await add(audio, false);
          continue;
        }
        await withInput(each, options, async ({ bytes }) => {
          // On demand, so that a page that only reads tags does not load the formats' readers.
          const { audioInputs } = await import("../../core/encode/file_input.ts");
          const links = audioInputs(bytes, options, engine, openFlacDecoder, reading);
          for await (const audio of shaped(links, options)) {
            await add(audio, !isSeekable(bytes));
          }
        });
      }
      await chain.end();
      return { duration: chain.duration };
    });
  });
}
