import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Container } from "../../core/containers/container.ts";
import { checkPcmOptions } from "../../core/decode/pcm_options.ts";
import { commonRate } from "../../core/demux/link.ts";
import { checkCutPreRoll, cutRange } from "../../core/edit/cut.ts";
import { checkTrim, trimmedRange, type TrimOptions } from "../../core/process/trim.ts";
import { boundsOf, type RangeOptions } from "../../core/seek/range.ts";
import type { CodecOptions } from "../../host/engine.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openPackets } from "../../host/open_packets.ts";
import { type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { openPacketOutput } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";
import { audioOfPackets } from "../internal/audio_of_packets.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link cut}. */
export interface CutOptions
  extends InputOptions, RangeOptions, OutputOptions, TrimOptions, CodecOptions {
  /** The most threads to use in searching a long silence. */
  threads?: number;
  /** How many milliseconds to keep in front, for decoders to settle. 640 by default; 1,245 at most. */
  preRoll?: number;
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
  /** The vendor string to write, in place of the one that is there. Only Ogg has one. */
  vendor?: string;
}

const OPTIONS: OptionNames<CutOptions> = {
  ...RANGE_OPTIONS,
  trimSilence: true,
  preRoll: true,
  container: true,
  vendor: true,
  output: true,
};

/**
 * Copies a range to a file of its own, exact to the sample, without re-encoding.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options The range, and the output.
 * @throws {OggError} If the input cannot be read or passes a limit, with "out-of-range" if
 *   `start` is past the end, or with "all-silence" if `trimSilence` would leave nothing.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { cut } from "oggkit";
 *
 * const { bytes } = await cut("examples/sample.opus", { start: 0.5, end: "0:01.25" });
 * ```
 */
export async function cut(
  input: Input,
  options: CutOptions = {},
): Promise<Written & { duration: number }> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("cut", options, OPTIONS);
    checkPcmOptions(options);
    const trims = checkTrim(options) !== undefined;
    const preRollMs = checkCutPreRoll(options.preRoll);
    const reading = { ...options, needsLength: true };
    return await use(openPackets(input, reading, "always"), async ({ ogg, input: { file } }) => {
      await ogg.verifyIfWanted();
      const rate = commonRate(ogg.links);
      const kept = trims
        ? await trimmedRange(await audioOfPackets(ogg, options), options)
        : options;
      const bounds = boundsOf(kept, rate, rate);
      const range = { ...bounds, rate, firstLink: 0, oneLink: false, preRollMs };
      return writeTo(openPacketOutput(options, { inputs: [file?.stats] }), async (sink) => {
        const duration = await cutRange(ogg, range, sink, options);
        ogg.reporter.flush();
        return { duration };
      });
    });
  });
}
