import { repair } from "../../api/edit/repair.ts";
import { kindOfName } from "../../core/base/extensions.ts";
import { PACKET_EXTENSIONS, runConversion } from "../convert.ts";
import { durationOfOutput } from "../duration.ts";
import { JSON_FLAG, OUT_DIR_FLAG, OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT | IN... --out-dir DIR";
export const summary = "Rewrite to a valid file without re-encoding";
export const flags = { ...READING_FLAGS, ...OUTPUT_FLAGS, ...OUT_DIR_FLAG, ...JSON_FLAG };

export async function run(call: Invocation): Promise<void> {
  const options = call.options();
  await runConversion(call, {
    reads: PACKET_EXTENSIONS,
    writes: "packets",
    extensionFor(name) {
      const { extension, kind } = kindOfName(name);
      return kind === "ogg" ? `.${extension!.toLowerCase()}` : ".opus";
    },
    async convert(input, own, note) {
      const result = await repair(input, { ...options, ...own, onWarning: undefined });
      const changes = result.changes.filter(({ code }) => code !== "output-misnamed");
      for (const { code, message } of changes) note(`${code}: ${message}`);
      if (changes.length === 0 && !call.args.has("out-dir")) note("nothing needed repair");
      const duration = typeof own.output === "string"
        ? await durationOfOutput(call, own.output)
        : null;
      return { content: "ogg", fields: { duration, changes } };
    },
  });
}
