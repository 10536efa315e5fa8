import { cut } from "../../api/edit/cut.ts";
import type { Container } from "../../mod.ts";
import {
  CONTAINER_FLAG,
  JSON_FLAG,
  NATIVE_FLAG,
  OUTPUT_FLAGS,
  PRE_ROLL_FLAG,
  RANGE_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
  TRIM_FLAGS,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT";
export const summary = "Copy a range, exact to the sample, without re-encoding";
export const flags = {
  ...RANGE_FLAGS,
  ...TRIM_FLAGS,
  ...PRE_ROLL_FLAG,
  ...CONTAINER_FLAG,
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, out] = call.inAndOut();
  const options = {
    ...call.options(),
    ...args.range(),
    trimSilence: args.trimSilence(),
    threads: args.number("threads"),
    native: args.has("native"),
    preRoll: args.number("pre-roll"),
    container: args.text<Container>("container"),
  };
  const { duration } = await cut(call.input(name), { ...options, ...call.output(out, [name]) });
  call.wrote({ file: name, output: out, duration });
}
