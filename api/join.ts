import { quoted } from "../core/base/text.ts";
import { Joiner } from "../core/edit/join.ts";
import type { Input, InputOptions, SeveralInputsOptions } from "../host/input.ts";
import { withOgg } from "../host/open_ogg.ts";
import { openOutput, type OutputOptions, statsOf, writeTo, type Written } from "../host/output.ts";

/** Options of {@link join}. */
export interface JoinOptions extends InputOptions, OutputOptions, SeveralInputsOptions {
  /** Makes one link, for players that cannot chain. The inputs must agree in layout and gain. */
  merge?: boolean;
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

/**
 * Joins inputs into one chain, exact to the sample, without re-encoding.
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
  if (!Array.isArray(inputs)) throw new TypeError(`inputs must be an array, not ${quoted(inputs)}`);
  if (inputs.length === 0) throw new RangeError("there is no input to join");
  return await writeTo(openOutput(options, { inputs: statsOf(inputs) }), async (sink) => {
    const joiner = new Joiner(sink, options.merge ?? false);
    for (const [index, input] of inputs.entries()) {
      options.onInput?.(index);
      await withOgg(input, options, (ogg) => joiner.add(ogg, options));
    }
    return joiner.end();
  });
}
