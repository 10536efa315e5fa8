import { TaskMonitor } from "../core/base/task.ts";
import { checkPcmOptions, type PcmOptions } from "../core/decode/pcm_options.ts";
import { collectPcm } from "../core/decode/pcm_output.ts";
import { PcmStream, startingOver } from "../core/decode/pcm_stream.ts";
import type { Audio } from "../core/encode/audio_input.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import type { RangeOptions } from "../core/seek/range.ts";
import { type CodecOptions, engineFor } from "../host/engine.ts";
import type { Input, InputOptions } from "../host/input.ts";
import { withOgg } from "../host/open_ogg.ts";
import { withStreams } from "../host/streams.ts";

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
  return await withStreams(input, options, async () => {
    checkPcmOptions(options);
    return await withOgg(input, options, (ogg) => startingOver(ogg, () => collect(ogg, options)));
  });
}

function collect(ogg: OggInput, options: DecodeOptions): Promise<Audio<Float32Array<ArrayBuffer>>> {
  return PcmStream.use(ogg, engineFor(options), options, async (stream) => {
    const { sampleRate, channels } = stream.spec;
    const { limits } = ogg.settings;
    // The length is only a hint, unless it is the reason to refuse.
    if ((stream.frames ?? 0) * channels * 4 > limits.decodeBytes) await ogg.settle();
    const pcm = await collectPcm(stream, limits, new TaskMonitor({ signal: options.signal }));
    return { pcm, sampleRate, channels };
  });
}
