import { checkInput } from "../../api/internal/check_input.ts";
import type { Finding } from "../../core/base/findings.ts";
import { clock, counted } from "../../core/base/text.ts";
import { COLLECTION_FLAGS, EXACT_FLAGS, JSON_FLAG, SERIAL_FLAG } from "../flags.ts";
import { PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import type { FileTask } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";

function countOf(findings: Finding[], severity: Finding["severity"]): number {
  const matching = findings.filter((finding) => finding.severity === severity);
  return matching.reduce((sum, { count = 1 }) => sum + count, 0);
}

function lineOf({ severity, code, offset, time, section, message }: Finding): string {
  return `${severity}: ${message} [${code}, byte ${offset}, ${clock(time)}, ${section}]`;
}

export const usage = "FILE...";
export const summary = "List every way in which a file breaks the specs";
export const flags = { ...JSON_FLAG, ...SERIAL_FLAG, ...EXACT_FLAGS, ...COLLECTION_FLAGS };

export function task(call: Invocation): FileTask {
  const options = call.options();
  return {
    async work(input, name) {
      const { findings, seconds } = await checkInput(input, options);
      const [errors, warnings] = [countOf(findings, "error"), countOf(findings, "warning")];
      if (errors > 0) call.status = 1;
      if (call.args.has("json")) call.terminal.json({ file: name, findings });
      else {
        const verdict = findings.length > 0
          ? `${counted(errors, "error")}, ${counted(warnings, "warning")}`
          : "valid";
        call.terminal.printAll(
          [...findings.map(lineOf), verdict].map((line) => `${name}: ${line}`),
        );
      }
      return { seconds, isFaulty: findings.length > 0 };
    },
  };
}

export async function run(call: Invocation): Promise<void> {
  await forEachFile(call, await findFiles(call, PACKET_EXTENSIONS), task);
}
