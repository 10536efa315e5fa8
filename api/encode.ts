import type { Limits } from "../core/base/limits.ts";
import {
  arrayInput,
  type Audio,
  type AudioInput,
  audioInputs,
  type RawFormat,
  rawSpec,
} from "../core/encode/audio_input.ts";
import { ChainEncoder } from "../core/encode/chain_encoder.ts";
import { checkEncodingSettings, type EncodingSettings } from "../core/encode/encode_options.ts";
import { isSeekable } from "../core/io/feed.ts";
import { type CodecOptions, defaultThreads, engineFor } from "../host/engine.ts";
import type { HttpOptions } from "../host/http/client.ts";
import { type Input, type SeveralInputsOptions, withInput } from "../host/input.ts";
import { openOutput, type OutputOptions, statsOf, writeTo, type Written } from "../host/output.ts";
import { withStreams } from "../host/streams.ts";

/** Options of {@link encode}. */
export interface EncodeOptions
  extends EncodingSettings, CodecOptions, OutputOptions, SeveralInputsOptions {
  /** Says that the input is samples with no header. */
  raw?: RawFormat;
  /** Raises or lowers the limits on an Ogg input. */
  limits?: Limits;
  /** Whether to read every page of an Ogg input first, to find its links. True by default. */
  exact?: boolean;
  /** How a URL is fetched. */
  http?: HttpOptions;
}

/**
 * Encodes audio in memory, WAV, raw samples or OggPCM. Several inputs become the links of a chain,
 * with no gap between those of the same rate and channels.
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
  input: Audio | Input | readonly (Audio | Input)[],
  options: EncodeOptions = {},
): Promise<Written> {
  return await withStreams(input, options, async () => {
    checkEncodingSettings(options);
    if (options.raw) rawSpec(options.raw);
    const inputs = [input].flat() as (Audio | Input)[];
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
        await chain.beginLink(audio.spec, options, audio.comments);
        for (let samples; (samples = await audio.next());) await chain.write(samples);
      };
      for (const [index, each] of inputs.entries()) {
        options.onInput?.(index);
        if (typeof each === "object" && each !== null && "pcm" in each) {
          await add(arrayInput(each), false);
          continue;
        }
        await withInput(each, options, async ({ bytes }) => {
          for await (const audio of audioInputs(bytes, options, engine, reading)) {
            await add(audio, !isSeekable(bytes));
          }
        });
      }
      await chain.end();
      return {};
    });
  });
}
