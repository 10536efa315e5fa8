import { repair } from "../../api/repair.ts";
import { OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT";
export const summary = "Rewrite to a valid file without re-encoding";
export const flags = { ...READING_FLAGS, ...OUTPUT_FLAGS };

export async function run(call: Invocation): Promise<void> {
  const [name, out] = call.inAndOut();
  const options = { ...call.options(), onWarning: undefined };
  const { changes } = await repair(call.input(name), { ...options, ...call.output(out, [name]) });
  for (const { code, message } of changes) call.note(`${code}: ${message}`);
  if (changes.length === 0) call.note("nothing needed repair");
}
