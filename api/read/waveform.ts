import { checkInteger } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { checkPcmOptions, type PcmOptions } from "../../core/decode/pcm_options.ts";
import type { Audio, AudioBufferLike, PlanarAudio } from "../../core/formats/memory/arrays.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { measureWaveform, type Waveform } from "../../core/process/waveform.ts";
import type { RangeOptions } from "../../core/seek/range.ts";
import type { CodecOptions } from "../../host/engine.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openAudio } from "../../host/open_audio.ts";
import { withStreams } from "../../host/streams.ts";
import { PCM_OPTIONS, RANGE_OPTIONS } from "../internal/option_names.ts";

export type { Waveform };

/** Options of {@link waveform}. */
export interface WaveformOptions
  extends InputOptions, CodecOptions, PcmOptions, RangeOptions, RawOptions {
  /** How many equal parts to measure. 1,000 by default. */
  points?: number;
}

const OPTIONS: OptionNames<WaveformOptions> = {
  ...PCM_OPTIONS,
  ...RANGE_OPTIONS,
  points: true,
  raw: true,
};
const DEFAULT_POINTS = 1000;
/** The result then takes 800 MB. */
const MAX_POINTS = 100_000_000;

/**
 * Measures the peak and the RMS of equal parts of audio of any kind.
 *
 * @param input Audio of any kind that oggkit reads, as a path, URL, bytes, stream or samples in
 *   memory.
 * @param options How many parts to measure, and of which range and channels.
 * @throws {OggError} If the input cannot be read or passes a limit.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { waveform } from "oggkit";
 *
 * const { duration, peaks, rms } = await waveform("examples/sample.opus", { points: 64 });
 * ```
 */
export async function waveform(
  input: Audio | PlanarAudio | AudioBufferLike | Input,
  options: WaveformOptions = {},
): Promise<Waveform> {
  return await withStreams(input, options, async () => {
    const { raw } = options = withRawInput(options);
    warnOfUnknown("waveform", options, OPTIONS);
    checkPcmOptions(options);
    const points = checkInteger("points", options.points ?? DEFAULT_POINTS, 1, MAX_POINTS);
    const opening = openAudio(input, options, { access: "always", raw });
    return await use(opening, ({ audio }) => measureWaveform(audio, points, options));
  });
}
