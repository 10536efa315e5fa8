import { cut } from "../api/cut.ts";
import type { Invocation } from "./invocation.ts";

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, out] = call.inAndOut();
  const range = {
    start: args.text("start"),
    end: args.text("end"),
    preRoll: args.number("pre-roll"),
  };
  await cut(call.input(name), { ...call.options(), ...range, ...call.output(out, [name]) });
}
