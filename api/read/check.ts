import type { Finding } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { withStreams } from "../../host/streams.ts";
import { checkInput } from "../internal/check_input.ts";

/** Options of {@link check}. */
export type CheckOptions = Pick<
  InputOptions,
  "serial" | "exact" | "limits" | "http" | "signal" | "onProgress" | "onWarning"
>;

const OPTIONS: OptionNames<CheckOptions> = {};

/**
 * Holds an input against the specs. A file that cannot be read at all gives a finding too.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options Which stream to check, and the limits.
 * @throws {OggError} If a URL cannot be fetched. The input's own faults are findings.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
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
  return withStreams(input, options, async () => {
    warnOfUnknown("check", options, OPTIONS);
    return { findings: (await checkInput(input, options)).findings };
  });
}
