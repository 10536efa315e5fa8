import { check } from "../../api/read/check.ts";
import type { Finding } from "../../core/base/findings.ts";
import { clock, counted } from "../../core/base/text.ts";
import { EXACT_FLAGS, JSON_FLAG, SERIAL_FLAG } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

function countOf(findings: Finding[], severity: Finding["severity"]): number {
  const matching = findings.filter((finding) => finding.severity === severity);
  return matching.reduce((sum, { count = 1 }) => sum + count, 0);
}

export const usage = "FILE...";
export const summary = "List every way in which a file breaks the specs";
export const flags = { ...JSON_FLAG, ...SERIAL_FLAG, ...EXACT_FLAGS };

export async function run(call: Invocation): Promise<void> {
  const options = call.options();
  await call.forEachFile(async (input, name) => {
    const { findings } = await check(input, options);
    const [errors, warnings] = [countOf(findings, "error"), countOf(findings, "warning")];
    if (errors > 0) call.status = 1;
    if (call.args.has("json")) return call.terminal.json({ file: name, findings });
    const verdict = findings.length > 0
      ? `${counted(errors, "error")}, ${counted(warnings, "warning")}`
      : "valid";
    call.terminal.printAll([
      ...findings.map(({ severity, code, offset, time, section, message }) =>
        `${name}: ${severity}: ${message} [${code}, byte ${offset}, ${clock(time)}, ${section}]`
      ),
      `${name}: ${verdict}`,
    ]);
  });
}
