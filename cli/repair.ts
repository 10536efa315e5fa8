import { repair } from "../api/repair.ts";
import type { Invocation } from "./invocation.ts";

export async function run(call: Invocation): Promise<void> {
  const [name, out] = call.inAndOut();
  const options = { ...call.options(), onWarning: undefined };
  const { changes } = await repair(call.input(name), { ...options, ...call.output(out, [name]) });
  for (const { code, message } of changes) call.note(`${code}: ${message}`);
  if (changes.length === 0) call.note("nothing needed repair");
}
