import { split } from "../../api/edit/split.ts";
import type { Container } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import {
  CONTAINER_FLAG,
  FORCE_FLAG,
  JSON_FLAG,
  NATIVE_FLAG,
  PRE_ROLL_FLAG,
  READING_FLAGS,
} from "../flags.ts";
import { type Invocation, stemOf } from "../invocation.ts";

export const usage = "IN DIR";
export const summary =
  "Split by length, by size, at times or at chapters, or a chain into its links";
export const flags = {
  every: { value: "T", help: "the length of a part" },
  "max-size": { value: "SIZE", unit: "bytes" as const, help: "the largest part, such as 24MB" },
  at: { value: "T", repeats: true, help: "end a part at this time" },
  pauses: { help: "end each part in a pause shortly before its limit" },
  chapters: { help: "make a part of each chapter, tagged and named from its title" },
  ...PRE_ROLL_FLAG,
  container: { ...CONTAINER_FLAG.container, help: "the parts' container (ogg)" },
  ...READING_FLAGS,
  ...NATIVE_FLAG,
  output: { short: "o", value: "DIR", help: "where to write" },
  ...FORCE_FLAG,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, output] = call.inAndOut();
  if (output === "-") throw new UsageError("the parts need a folder, and cannot go to a pipe");
  const chapters = args.has("chapters") || undefined;
  const limit = ["every", "max-size", "at"].find((flag) => args.has(flag));
  if (chapters && limit) throw new UsageError(`only one of --chapters and --${limit} may be given`);
  if (args.has("pauses") && !limit) {
    throw new UsageError("--pauses needs --max-size, --every or --at");
  }
  const maxSize = args.number("max-size");
  if (maxSize !== undefined && maxSize < 1) {
    throw new UsageError("--max-size must be a byte or more");
  }
  call.guardFiles();
  const parts = await split(call.input(name), {
    ...call.options(),
    every: args.time("every"),
    maxBytes: maxSize && Math.floor(maxSize),
    at: args.has("at") ? args.times("at") : undefined,
    pauses: args.has("pauses"),
    native: args.has("native"),
    chapters,
    preRoll: args.number("pre-roll"),
    name: name === "-" || chapters ? undefined : stemOf(name).replaceAll("\\", "_"),
    container: args.text<Container>("container"),
    output,
    force: args.has("force"),
  });
  if (!args.has("json")) return call.terminal.printAll(parts.map(({ path }) => path!));
  for (const { path, start, duration, title } of parts) {
    call.terminal.json({ file: name, output: path, start, duration, title });
  }
}
