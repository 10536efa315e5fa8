import { remux } from "../../api/remux.ts";
import type { Container } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { JSON_FLAG, OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT";
export const summary = "Move Opus between Ogg, WebM, MP4 and CAF without re-encoding";
export const flags = {
  container: { value: "ogg|webm|mp4|caf", help: "what to write (by OUT's extension, or else ogg)" },
  ...JSON_FLAG,
  ...READING_FLAGS,
  ...OUTPUT_FLAGS,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, out] = call.inAndOut();
  if (args.has("json") && out === "-") {
    throw new UsageError("--json and the audio cannot both go to standard output");
  }
  const options = { ...call.options(), container: args.text<Container>("container") };
  const { duration } = await remux(call.input(name), { ...options, ...call.output(out, [name]) });
  if (args.has("json")) call.terminal.json({ file: name, output: out, duration });
}
