import { collectPcm } from "../core/decode/pcm_output.ts";
import { checkPcmOptions, type PcmOptions, PcmStream } from "../core/decode/pcm_stream.ts";
import type { Audio } from "../core/encode/audio_input.ts";
import type { RangeOptions } from "../core/seek/range.ts";
import { type CodecOptions, engineFor } from "../host/engine.ts";
import type { Input, InputOptions } from "../host/input.ts";
import { withOgg } from "../host/open_ogg.ts";

/** Options of {@link decode}. */
export interface DecodeOptions extends InputOptions, CodecOptions, PcmOptions, RangeOptions {}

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
  return await withOgg(input, options, (ogg) => {
    return PcmStream.use(ogg, engineFor(options), options, async (stream) => {
      const { sampleRate, channels } = stream.spec;
      return { pcm: await collectPcm(stream, ogg.settings.limits), sampleRate, channels };
    });
  });
}
