import type { AudioSource } from "../../core/audio/audio_source.ts";
import { argumentError, checkChoice, optionError } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { remark } from "../../core/base/findings.ts";
import { checkSeconds, resolveLimits } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { quoted } from "../../core/base/text.ts";
import { type Time, toFrames } from "../../core/base/time.ts";
import { checkPcmOptions } from "../../core/decode/pcm_options.ts";
import { checkEncodingSettings, type EncodingSettings } from "../../core/encode/encode_options.ts";
import { shaped } from "../../core/encode/shaping.ts";
import { type RawFormat, rawSpec } from "../../core/formats/memory/arrays.ts";
import { withRawInput } from "../../core/formats/memory/raw.ts";
import { OUTPUT_FORMATS, type WavOptions, writeWav } from "../../core/formats/wav/writer.ts";
import type { Engine } from "../../core/opus/codec.ts";
import { inBlocks } from "../../core/process/blocks.ts";
import { tooMuchPcm } from "../../core/process/collect.ts";
import { limited } from "../../core/process/limited.ts";
import { mixdown, type Track } from "../../core/process/mixdown.ts";
import { ranged } from "../../core/process/range.ts";
import { defaultThreads, engineFor } from "../../host/engine.ts";
import type { AnyAudio } from "../../host/open_audio.ts";
import { openEncoder } from "../../host/open_encoder.ts";
import { openOutput, type OutputSetup, statsOf, writeTo, type Written } from "../../host/output.ts";
import { kindOfOutput, warnIfMisnamed } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";
import { MixInputs } from "../internal/mix_inputs.ts";
import { ENCODING_OPTIONS, RANGE_OPTIONS } from "../internal/option_names.ts";
import type { EncodeOptions } from "../write/encode.ts";

/** An input of {@link mix}, with its place and its level. */
export interface MixInput {
  /** Audio of any kind that oggkit reads. */
  input: AnyAudio;
  /** When it starts in the mix. 0 by default. */
  at?: Time;
  /** Its gain in dB. 0 by default. */
  volume?: number;
  /** Says that this input is samples with no header. */
  raw?: RawFormat;
}

/** Options of {@link mix}. */
export interface MixOptions extends Omit<EncodeOptions, "trimSilence"> {
  /** Gives each input one channel of its own, in order. */
  separate?: boolean;
  /** The sample rate to mix at. By default the highest of the inputs'. */
  rate?: number;
  /** Another name for `rate`, which counts if both are given. */
  sampleRate?: number;
  /** Writes WAV in this sample format. An output that is named .wav gets WAV without it. */
  format?: WavOptions["format"];
}

const OPTIONS: OptionNames<MixOptions> = {
  ...ENCODING_OPTIONS,
  ...RANGE_OPTIONS,
  separate: true,
  rate: true,
  sampleRate: true,
  channels: true,
  format: true,
  raw: true,
  output: true,
};
const INPUT_OPTIONS: OptionNames<MixInput> = { input: true, at: true, volume: true, raw: true };

/** No Opus stream has more channels (RFC 7845 §5.1). */
const MAX_SEPARATE = 255;
/** A later start is a slip, such as a date in place of an offset, and would fill a disk. */
const MAX_AT_SECONDS = 7 * 24 * 3600;

/** So many inputs take as long to decode as their mix takes to encode, and keep a core busy meanwhile. */
const DECODES_PER_ENCODE = 3;

type Result = Written & { duration: number };

function toMixInput(each: AnyAudio | MixInput): MixInput {
  return typeof each === "object" && each !== null && "input" in each
    ? { ...each }
    : { input: each };
}

/** Checks what can be checked before any input is touched. */
function check(inputs: readonly MixInput[], options: MixOptions): void {
  const { separate = false, format, rate, sampleRate, channels, start, end } = options;
  warnOfUnknown("mix", options, OPTIONS);
  checkEncodingSettings(options);
  checkPcmOptions({ rate, sampleRate, channels, start, end });
  if (inputs.length === 0) throw argumentError("there is no input to mix");
  if (checkChoice("separate", separate, [true, false])) {
    if (channels !== undefined) {
      throw argumentError("only one of separate and channels may be given");
    }
    if (inputs.length > MAX_SEPARATE) {
      throw optionError("separate", `takes ${MAX_SEPARATE} inputs at most, not ${inputs.length}`);
    }
  }
  if (format !== undefined) {
    checkChoice("format", format, Object.keys(OUTPUT_FORMATS));
    if (options.codec ?? options.container) {
      throw optionError("format", "is for WAV, which has no codec or container to choose");
    }
  }
  for (const each of inputs) {
    const { at = 0, volume, raw } = each;
    warnOfUnknown("an input of mix", each, INPUT_OPTIONS, options.onWarning);
    checkPcmOptions({ volume });
    if (raw) rawSpec(raw);
    if (toFrames("at", at, 1, 48000) > MAX_AT_SECONDS) {
      throw optionError("at", `counts from the start of the mix, and ${at} is over a week`);
    }
  }
}

/** Which samples the options or the output's name ask for, in place of encoded audio. */
function samplesWanted(options: MixOptions): "wav" | "raw" | undefined {
  if (options.codec ?? options.container) return undefined;
  const kind = kindOfOutput(options);
  return kind === "raw" ? kind : kind === "wav" || options.format ? "wav" : undefined;
}

async function writeSamples(
  open: () => Promise<AudioSource>,
  kind: "wav" | "raw",
  options: MixOptions,
  setup: OutputSetup,
): Promise<Result> {
  for (const name of Object.keys(ENCODING_OPTIONS) as (keyof EncodingSettings)[]) {
    if ([options[name] ?? []].flat().length === 0) continue;
    const message = `a mix that is not encoded has no use for the setting ${name}; ignored it`;
    options.onWarning?.(remark("setting-ignored", message));
  }
  const limits = resolveLimits(options.limits);
  const guard = (length: number) => {
    if (length > limits.decodeBytes) throw tooMuchPcm(limits);
  };
  const result = await writeTo(openOutput(options, { ...setup, guard }), async (sink) => {
    const source = await open();
    const frames = await writeWav(source, sink, { format: options.format, raw: kind === "raw" });
    return { duration: frames / source.spec.sampleRate };
  });
  warnIfMisnamed(options, kind);
  return result;
}

/** Each thread that encodes holds over a minute of audio, so there are several only where that pays. */
function encodingThreads({ hasLive, onWorkers }: MixInputs, asked: number | undefined): number {
  // A live input's listeners would wait for that minute.
  const threads = asked ?? (hasLive ? 1 : defaultThreads());
  return onWorkers >= DECODES_PER_ENCODE * (threads - 1) ? 1 : threads;
}

/** Opens every input, and returns their mix. */
async function openMix(
  inputs: readonly MixInput[],
  opened: MixInputs,
  engine: Engine,
  options: MixOptions,
): Promise<AudioSource> {
  const { signal, threads, separate = false, rate = options.sampleRate, start, end } = options;
  const channels = separate ? 1 : options.channels;
  const keepsTags = samplesWanted(options) === undefined;
  const wanted = { signal, threads, rate, channels, keepsTags, sideBySide: inputs.length };
  const tracks: Track[] = [];
  for (const { input, at = 0, volume, raw } of inputs) {
    const access = { access: "anywhere", raw, engine, unknownCode: "unsupported-format" } as const;
    tracks.push({ source: await opened.open(input, access, { ...wanted, volume }), at });
  }
  const limits = resolveLimits(options.limits);
  const secondsOf = ({ source }: Track) => (source.frames ?? 0) / source.spec.sampleRate;
  if (end === undefined) {
    checkSeconds(tracks.reduce((sum, track) => sum + secondsOf(track), 0), limits);
  }
  const whole = mixdown(tracks, separate);
  // Where no input has begun, nothing else would let the event loop run or count the seconds.
  const paced = inBlocks(whole, new TaskMonitor({ signal }));
  const bounded = limited(end === undefined ? paced : { ...paced, frames: undefined }, limits);
  return await ranged({ ...bounded, frames: whole.frames }, { start, end }, whole.spec.sampleRate);
}

/**
 * Sums audio of any kinds, rates and channels, each input at its offset and volume, in constant
 * memory. Where the sum would pass full scale it is turned down for a moment, so it never clips.
 *
 * @param inputs Audio of any kind that oggkit reads, each alone or with its `at` and `volume`.
 * @param options Whether to keep the inputs in separate channels, the encoding, and the output.
 * @throws {OggError} If an input cannot be read or passes a limit, or with "output-exists" if the
 *   output is there and `force` is not set.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { mix } from "oggkit";
 *
 * const input = "examples/sample.opus";
 * const { bytes, duration } = await mix([input, { input, at: 1.5, volume: -3 }]);
 * ```
 */
export async function mix(
  inputs: readonly (AnyAudio | MixInput)[],
  options: MixOptions = {},
): Promise<Written & { duration: number }> {
  const all = [inputs].flat().map(toMixInput);
  const audio = all.map(({ input }) => input);
  return await withStreams(audio, options, async () => {
    if (!Array.isArray(inputs)) {
      throw new TypeError(`inputs must be an array, not ${quoted(inputs)}`);
    }
    const { raw } = options = withRawInput(options);
    for (const each of all) each.raw ??= raw;
    check(all, options);
    const engine = engineFor(options);
    const setup = { inputs: statsOf(audio) };
    return await use(new MixInputs(options), (opened) => {
      const open = () => openMix(all, opened, engine, options);
      const kind = samplesWanted(options);
      if (kind) return writeSamples(open, kind, options, setup);
      const { destination, chain } = openEncoder(options, engine, setup);
      return writeTo(destination, async () => {
        const { codec, family } = options;
        for await (const source of shaped([await open()], { codec, family })) {
          chain.threads = encodingThreads(opened, options.threads);
          await chain.add(source, true);
        }
        await chain.end();
        return { duration: chain.duration };
      });
    });
  });
}
