import { use } from "../../core/base/closing.ts";
import { resolveLimits } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { checkPcmOptions, PCM_OPTIONS, type PcmOptions } from "../../core/decode/pcm_options.ts";
import {
  type Pcm,
  PcmShape,
  type SampleType,
  SHAPE_OPTIONS,
  type ShapeOptions,
} from "../../core/decode/pcm_shape.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { type AudioInput, restartIfMisjudged } from "../../core/process/audio_input.ts";
import { collectPcm } from "../../core/process/collect.ts";
import type { RangeOptions } from "../../core/seek/range.ts";
import type { CodecOptions } from "../../host/engine.ts";
import type { InputOptions } from "../../host/input.ts";
import { type AnyAudio, openAudio } from "../../host/open_audio.ts";
import { accessFor } from "../../host/open_packets.ts";
import { withStreams } from "../../host/streams.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link decode}. */
export interface DecodeOptions extends InputOptions, CodecOptions, PcmOptions, RangeOptions {}

/** What {@link decode} gives. */
export interface DecodeResult<As extends SampleType = "float32", Planar extends boolean = false> {
  /** The samples, with channels in WAV order. */
  pcm: Pcm<As, Planar>;
  /** Frames per second. */
  sampleRate: number;
  /** The samples in a frame. */
  channels: number;
}

const OPTIONS: OptionNames<DecodeOptions & RawOptions & ShapeOptions> = {
  ...PCM_OPTIONS,
  ...RANGE_OPTIONS,
  ...SHAPE_OPTIONS,
  raw: true,
};

/**
 * Decodes an input, or a range of it, into floats or 16-bit integers, interleaved or planar.
 *
 * @param input Audio of any kind that oggkit reads, as a path, URL, bytes, stream or samples in
 *   memory.
 * @param options The range, rate, channels and gain, and the kind of array.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "out-of-range" if
 *   `start` is past the end.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { decode } from "oggkit";
 *
 * const { pcm } = await decode("examples/sample.opus", { rate: 16000, channels: 1 });
 * ```
 */
export function decode<As extends SampleType = "float32", Planar extends boolean = false>(
  input: AnyAudio,
  options?: DecodeOptions & RawOptions & ShapeOptions<As, Planar>,
): Promise<DecodeResult<As, Planar>>;
/** Decodes an input, or a range of it, into one array of interleaved floats. */
export function decode(input: AnyAudio, options?: DecodeOptions): Promise<DecodeResult>;
export async function decode(
  input: AnyAudio,
  options: DecodeOptions & RawOptions & ShapeOptions = {},
): Promise<DecodeResult<SampleType, boolean>> {
  return await withStreams(input, options, async () => {
    const { raw } = options = withRawInput(options);
    warnOfUnknown("decode", options, OPTIONS);
    checkPcmOptions(options);
    const shape = new PcmShape(options);
    const opening = openAudio(input, options, { access: accessFor(options), raw });
    return await use(
      opening,
      ({ audio }) => restartIfMisjudged(audio, () => collect(audio, options, shape)),
    );
  });
}

async function collect(
  audio: AudioInput,
  options: DecodeOptions,
  shape: PcmShape<SampleType, boolean>,
) {
  const limits = resolveLimits(options.limits);
  const open = () => audio.source({ ...options, restartable: true });
  let source = await open();
  const { frames = 0, isEstimate, spec } = source;
  // The length is only a hint, unless it is the reason to refuse.
  if (isEstimate && frames * spec.channels * shape.format.bytes > limits.decodeBytes) {
    source.close();
    await audio.measure("quick");
    source = await open();
  }
  const monitor = new TaskMonitor({ signal: options.signal });
  const pcm = await use(source, () => collectPcm(source, limits, monitor, shape));
  return { pcm, sampleRate: source.spec.sampleRate, channels: source.spec.channels };
}
