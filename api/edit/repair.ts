import type { Finding } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { repairSource } from "../../core/edit/repair.ts";
import { misnamed } from "../../host/extensions.ts";
import { type Input, type InputOptions, withSource } from "../../host/input.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";

/** Options of {@link repair}. */
export interface RepairOptions extends InputOptions, OutputOptions {}

const OPTIONS: OptionNames<RepairOptions> = { output: true };

/**
 * Writes an input again as a valid Ogg file, without re-encoding, and lists what it changed.
 *
 * @example
 * ```ts
 * import { repair } from "oggkit";
 *
 * const killed = (await Deno.readFile("examples/sample.opus")).subarray(0, -100);
 * const { bytes, changes } = await repair(killed);
 * ```
 */
export function repair(
  input: Input,
  options: RepairOptions = {},
): Promise<Written & { changes: Finding[] }> {
  return withSource(input, options, (source, { file }) => {
    warnOfUnknown("repair", options, OPTIONS);
    return writeTo(openOutput(options, { inputs: [file?.stats] }), async (sink) => {
      const changes = await repairSource(source, sink, options);
      const warning = misnamed(options);
      if (warning) changes.push(warning);
      for (const change of changes) options.onWarning?.(change);
      return { changes };
    });
  });
}
