import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { checkPcmOptions, PCM_OPTIONS, type PcmOptions } from "../../core/decode/pcm_options.ts";
import { collectPcm } from "../../core/process/collect.ts";
import {
  type Pcm,
  PcmShape,
  type SampleType,
  SHAPE_OPTIONS,
  type ShapeOptions,
} from "../../core/decode/pcm_shape.ts";
import { PcmStream, restartIfMisjudged } from "../../core/decode/pcm_stream.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import type { RangeOptions } from "../../core/seek/range.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { withOgg } from "../../host/open_ogg.ts";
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

const OPTIONS: OptionNames<DecodeOptions & ShapeOptions> = {
  ...PCM_OPTIONS,
  ...RANGE_OPTIONS,
  ...SHAPE_OPTIONS,
};

/**
 * Decodes an input, or a range of it, into floats or 16-bit integers, interleaved or planar.
 *
 * @example
 * ```ts
 * import { decode } from "oggkit";
 *
 * const { pcm } = await decode("examples/sample.opus", { rate: 16000, channels: 1 });
 * ```
 */
export function decode<As extends SampleType = "float32", Planar extends boolean = false>(
  input: Input,
  options?: DecodeOptions & ShapeOptions<As, Planar>,
): Promise<DecodeResult<As, Planar>>;
/** Decodes an input, or a range of it, into one array of interleaved floats. */
export function decode(input: Input, options?: DecodeOptions): Promise<DecodeResult>;
export async function decode(
  input: Input,
  options: DecodeOptions & ShapeOptions = {},
): Promise<DecodeResult<SampleType, boolean>> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("decode", options, OPTIONS);
    checkPcmOptions(options);
    const shape = new PcmShape(options);
    return await withOgg(
      input,
      options,
      (ogg) => restartIfMisjudged(ogg, () => collect(ogg, options, shape)),
    );
  });
}

function collect(ogg: OggInput, options: DecodeOptions, shape: PcmShape<SampleType, boolean>) {
  return PcmStream.use(ogg, engineFor(options), options, async (stream) => {
    const { sampleRate, channels } = stream.spec;
    const { limits } = ogg.settings;
    // The length is only a hint, unless it is the reason to refuse.
    if ((stream.frames ?? 0) * channels * shape.format.bytes > limits.decodeBytes) {
      await ogg.verifyIfWanted();
    }
    const pcm = await collectPcm(
      stream,
      limits,
      new TaskMonitor({ signal: options.signal }),
      shape,
    );
    return { pcm, sampleRate, channels };
  });
}
