import { repair } from "../../api/edit/repair.ts";
import type { Finding } from "../../core/base/findings.ts";
import { kindOfName, KINDS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import type { Container } from "../../mod.ts";
import { runConversion } from "../convert.ts";
import { durationOfOutput } from "../duration.ts";
import type { FileConversion } from "../file_conversion.ts";
import {
  CONTAINER_FLAG,
  JSON_FLAG,
  OUT_DIR_FLAG,
  OUTPUT_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT | IN... --out-dir DIR";
export const summary = "Rewrite to a valid file without re-encoding";
export const flags = {
  ...CONTAINER_FLAG,
  ...READING_FLAGS,
  ...OUTPUT_FLAGS,
  ...OUT_DIR_FLAG,
  ...THREADS_FLAG,
  ...JSON_FLAG,
};

export function conversion(call: Invocation): FileConversion {
  const container = call.args.text<Container>("container");
  const options = { ...call.options(), container };
  return {
    reads: PACKET_EXTENSIONS,
    writes: "packets",
    onWorkers: true,
    extensionFor(name) {
      if (container && container !== "ogg") return `.${KINDS[container].extensions[0]}`;
      const { extension, kind } = kindOfName(name);
      return kind === "ogg" ? `.${extension!.toLowerCase()}` : ".opus";
    },
    async convert(input, own, note) {
      const warnings: Finding[] = [];
      const onWarning = (finding: Finding) => void warnings.push(finding);
      const { changes } = await repair(input, { ...options, ...own, onWarning });
      for (const { code, message } of changes) note(`${code}: ${message}`);
      const listed = new Set(changes);
      for (const warning of warnings) {
        if (!listed.has(warning)) (own.onWarning ?? options.onWarning)?.(warning);
      }
      if (changes.length === 0 && !call.args.has("out-dir")) note("nothing needed repair");
      const duration = typeof own.output === "string"
        ? await durationOfOutput(call, own.output)
        : null;
      return { duration, changes };
    },
  };
}

export function run(call: Invocation): Promise<void> {
  return runConversion(call, conversion(call));
}
