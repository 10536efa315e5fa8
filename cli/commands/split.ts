import { split } from "../../api/edit/split.ts";
import type { Container } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { CONTAINER_FLAG, FORCE_FLAG, JSON_FLAG, PRE_ROLL_FLAG, READING_FLAGS } from "../flags.ts";
import { type Invocation, stemOf } from "../invocation.ts";

export const usage = "IN DIR";
export const summary = "Split a chain into its links, or any file into chapters or equal parts";
export const flags = {
  every: { value: "T", help: "the length of a part" },
  chapters: { help: "make a part of each chapter, tagged and named from its title" },
  ...PRE_ROLL_FLAG,
  container: { ...CONTAINER_FLAG.container, help: "the parts' container (ogg)" },
  ...READING_FLAGS,
  output: { short: "o", value: "DIR", help: "where to write" },
  ...FORCE_FLAG,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, output] = call.inAndOut();
  if (output === "-") throw new UsageError("the parts need a folder, and cannot go to a pipe");
  const chapters = args.has("chapters") || undefined;
  if (chapters && args.has("every")) {
    throw new UsageError("only one of --chapters and --every may be given");
  }
  call.guardFiles();
  const parts = await split(call.input(name), {
    ...call.options(),
    every: args.time("every"),
    chapters,
    preRoll: args.number("pre-roll"),
    name: name === "-" || chapters ? undefined : stemOf(name).replaceAll("\\", "_"),
    container: args.text<Container>("container"),
    output,
    force: args.has("force"),
  });
  if (!args.has("json")) return call.terminal.printAll(parts.map(({ path }) => path!));
  for (const { path, duration, title } of parts) {
    call.terminal.json({ file: name, output: path, duration, title });
  }
}
