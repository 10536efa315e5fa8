import { split } from "../api/split.ts";
import { UsageError } from "./arguments.ts";
import { type Invocation, stemOf } from "./invocation.ts";

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, output] = call.inAndOut();
  if (output === "-") throw new UsageError("the parts need a folder, and cannot go to a pipe");
  call.guardFiles();
  const parts = await split(call.input(name), {
    ...call.options(),
    every: args.text("every"),
    preRoll: args.number("pre-roll"),
    name: name === "-" ? undefined : stemOf(name).replaceAll("\\", "_"),
    output,
    force: args.has("force"),
  });
  call.terminal.printAll(parts.map(({ path }) => path!));
}
