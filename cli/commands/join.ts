import { join } from "../../api/edit/join.ts";
import { counted } from "../../core/base/text.ts";
import type { Container } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { CONTAINER_FLAG, JSON_FLAG, OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN... -o OUT";
export const summary = "Join files into one chain without re-encoding";
export const flags = {
  merge: { help: "make a single link, for players that cannot chain" },
  ...CONTAINER_FLAG,
  ...READING_FLAGS,
  ...OUTPUT_FLAGS,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const names = call.files();
  const out = call.args.text("output");
  if (out === undefined) throw new UsageError("no output is given: add -o OUT");
  const merge = call.args.has("merge");
  const options = {
    ...call.options(),
    merge,
    container: call.args.text<Container>("container"),
    onInput: call.follow(names),
  };
  const inputs = call.inputs(names);
  const { duration, addedFrames } = await join(inputs, { ...options, ...call.output(out, names) });
  call.subject = out;
  if (merge) call.note(`merging added ${counted(addedFrames, "frame")} at the joints`);
  call.wrote({ file: names[0], files: names, output: out, duration, addedFrames });
}
