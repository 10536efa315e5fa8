import { use } from "../../core/base/closing.ts";
import { remark } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { isHttp, quoted } from "../../core/base/text.ts";
import type { Container } from "../../core/containers/container.ts";
import { Joiner } from "../../core/edit/join.ts";
import { Retagger } from "../../core/edit/retag.ts";
import type { Sink } from "../../core/io/sink.ts";
import { OggInput } from "../../core/seek/ogg_input.ts";
import type { Input, InputOptions, SeveralInputsOptions } from "../../host/input.ts";
import { accessFor, openPackets } from "../../host/open_packets.ts";
import { type OutputOptions, statsOf, writeTo, type Written } from "../../host/output.ts";
import { openPacketOutput } from "../../host/packet_output.ts";
import { createSpool } from "../../host/spool.ts";
import { isInputStream, withStreams } from "../../host/streams.ts";

/** Options of {@link join}. */
export interface JoinOptions extends InputOptions, OutputOptions, SeveralInputsOptions {
  /** Makes one link, for players that cannot chain. The inputs must agree in layout and gain. */
  merge?: boolean;
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
  /** The vendor string to write, in place of the one that is there. Only Ogg has one. */
  vendor?: string;
}

/** What {@link join} wrote. */
export interface JoinResult extends Written {
  /** The length in seconds. */
  duration: number;
  /** How many links there are. */
  links: number;
  /** The frames that merging could not trim at the joints; 0 for a chain. */
  addedFrames: number;
}

/** The headers come first and hold the chapters, whose times are known only at the end. */
function mergeThroughSpool<T>(
  sink: Sink,
  addAll: (joiner: Joiner) => Promise<T>,
  options: JoinOptions,
): Promise<T> {
  const { signal, limits } = options;
  return use(createSpool({ limits }, sink.path), async (spool) => {
    const joiner = new Joiner(spool.sink, true, options);
    const result = await addAll(joiner);
    const source = await spool.source();
    const links = joiner.hasLateChapters
      ? (await OggInput.open(source, { signal, limits })).links
      : [];
    const edits = links.map((link) => ({ link, comments: joiner.withChapters(link.comments) }));
    await new Retagger(source, sink, { signal }).write(edits);
    return result;
  });
}

const OPTIONS: OptionNames<JoinOptions> = {
  merge: true,
  container: true,
  vendor: true,
  output: true,
};

/**
 * Joins inputs into one chain, exact to the sample, without re-encoding.
 *
 * @param inputs Opus in any container, or OggPCM, in order.
 * @param options Whether to make one link, and the output.
 * @throws {OggError} If an input cannot be read, or with "layouts-differ" if `merge` cannot be
 *   done.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { join } from "oggkit";
 *
 * const { bytes } = await join(["examples/sample.opus", "examples/sample.opus"]);
 * ```
 */
export async function join(
  inputs: readonly Input[],
  options: JoinOptions = {},
): Promise<JoinResult> {
  return await withStreams(inputs, options, async () => {
    warnOfUnknown("join", options, OPTIONS);
    if (!Array.isArray(inputs)) {
      throw new TypeError(`inputs must be an array, not ${quoted(inputs)}`);
    }
    if (inputs.length === 0) throw new RangeError("there is no input to join");
    const addAll = async (joiner: Joiner) => {
      for (const [index, input] of inputs.entries()) {
        options.onInput?.(index);
        await use(
          openPackets(input, options, accessFor(options), options.merge),
          ({ ogg }) => joiner.add(ogg, options),
        );
      }
      return joiner.end();
    };
    return await writeTo(openPacketOutput(options, { inputs: statsOf(inputs) }), async (sink) => {
      if (!options.merge) return await addAll(new Joiner(sink, false, options));
      // One input on its way to a stream may be a radio station, and cannot be held back.
      const mayBeLive = !sink.patch && inputs.length === 1 &&
        (isInputStream(inputs[0]) || isHttp(inputs[0]));
      if (!mayBeLive) return await mergeThroughSpool(sink, addAll, options);
      const joiner = new Joiner(sink, true, options);
      const result = await addAll(joiner);
      if (joiner.hasLateChapters) {
        const message =
          "the headers had gone out before the later links' chapters came; dropped those. To keep them, write to a file";
        options.onWarning?.(remark("chapters-dropped", message));
      }
      return result;
    });
  });
}
