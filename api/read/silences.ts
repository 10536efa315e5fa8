import { use } from "../../core/base/closing.ts";
import { knownOptions, type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { checkPcmOptions, type PcmOptions } from "../../core/decode/pcm_options.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { OPUS_RATE } from "../../core/opus/toc.ts";
import { type AudioInput, restartIfMisjudged } from "../../core/process/audio_input.ts";
import {
  findSilences,
  type PauseOptions,
  pauseRule,
  type Silences,
} from "../../core/process/silence.ts";
import { boundsOf, type RangeOptions } from "../../core/seek/range.ts";
import type { CodecOptions } from "../../host/engine.ts";
import type { InputOptions } from "../../host/input.ts";
import { type AnyAudio, openAudio } from "../../host/open_audio.ts";
import { accessFor } from "../../host/open_packets.ts";
import { withStreams } from "../../host/streams.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";

export type { Silences };

/** Options of {@link silences}. */
export interface SilencesOptions
  extends
    InputOptions,
    CodecOptions,
    Omit<PcmOptions, "rate" | "sampleRate">,
    RangeOptions,
    PauseOptions,
    RawOptions {
  /** The rate of a raw input, where `raw` is only a format's name. */
  sampleRate?: number;
}

const OPTIONS: OptionNames<Omit<SilencesOptions, "sampleRate">> = {
  ...RANGE_OPTIONS,
  threshold: true,
  minDuration: true,
  channels: true,
  gain: true,
  volume: true,
  link: true,
  preRoll: true,
  raw: true,
};

/**
 * Lists the pauses in audio of any kind, exact to the sample, with those at its start and its end.
 *
 * @param input Audio of any kind that oggkit reads, as a path, URL, bytes, stream or samples in
 *   memory.
 * @param options How quiet and how long a pause is, and the range to search.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "out-of-range" if
 *   `start` is past the end.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { silences } from "oggkit";
 *
 * const found = await silences("examples/sample.opus", { threshold: -35, minDuration: 0.2 });
 * for (const { start, end } of found.silences) console.log(start, end);
 * ```
 */
export async function silences(input: AnyAudio, options: SilencesOptions = {}): Promise<Silences> {
  return await withStreams(input, options, async () => {
    const { raw } = options = withRawInput(options);
    warnOfUnknown("silences", options, OPTIONS);
    const wanted = knownOptions(options, OPTIONS);
    checkPcmOptions(wanted);
    pauseRule(options, OPUS_RATE);
    const search = (audio: AudioInput) =>
      use(audio.source({ ...wanted, restartable: true }), (source) => {
        const { sampleRate } = source.spec;
        return findSilences(source, options, boundsOf(options, sampleRate, sampleRate).start);
      });
    const opening = openAudio(input, options, { access: accessFor(options), raw });
    return await use(opening, ({ audio }) => restartIfMisjudged(audio, () => search(audio)));
  });
}
