import type { Finding } from "../core/base/findings.ts";
import { findFaults } from "../core/edit/check.ts";
import { repairSource } from "../core/edit/repair.ts";
import { type Input, type InputOptions, withInput, withSource } from "./input.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "./output.ts";

/** Options of {@link check}. */
export type CheckOptions = Pick<
  InputOptions,
  "serial" | "limits" | "http" | "signal" | "onProgress"
>;

/** Options of {@link repair}. */
export interface RepairOptions extends InputOptions, OutputOptions {}

/**
 * Holds an input against the specs. A file that cannot be read at all gives a finding too.
 *
 * @example
 * ```ts
 * import { check } from "oggkit";
 *
 * const { findings } = await check("examples/sample.opus");
 * const valid = findings.every(({ severity }) => severity !== "error");
 * ```
 */
export function check(input: Input, options: CheckOptions = {}): Promise<{ findings: Finding[] }> {
  return withInput(
    input,
    options,
    async ({ bytes }) => ({ findings: await findFaults(bytes, options) }),
  );
}

/**
 * Writes an input again as a valid file, without re-encoding, and lists what it changed.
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
  return withSource(
    input,
    options,
    (source, { file }) =>
      writeTo(openOutput(options, { inputs: [file?.stats] }), async (sink) => {
        const changes = await repairSource(source, sink, options);
        for (const change of changes) options.onWarning?.(change);
        return { changes };
      }),
  );
}
