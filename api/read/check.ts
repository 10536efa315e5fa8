import type { Finding } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { findFaults } from "../../core/edit/check.ts";
import { type Input, type InputOptions, withInput } from "../../host/input.ts";
import { saverFor } from "../../host/open_ogg.ts";

/** Options of {@link check}. */
export type CheckOptions = Pick<
  InputOptions,
  "serial" | "exact" | "limits" | "http" | "signal" | "onProgress" | "onWarning"
>;

const OPTIONS: OptionNames<CheckOptions> = {};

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
  return withInput(input, options, async (opened) => {
    warnOfUnknown("check", options, OPTIONS);
    const save = saverFor(opened, options);
    return { findings: await findFaults(opened.bytes, options, { save }) };
  });
}
