import { silences } from "../../api/read/silences.ts";
import {
  JSON_FLAG,
  NATIVE_FLAG,
  RANGE_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
  THRESHOLD_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { shownName } from "../failure.ts";

export const usage = "IN...";
export const summary = "List the pauses, each with its start and its end in seconds";
export const flags = {
  ...THRESHOLD_FLAG,
  "min-duration": { value: "T", help: "the shortest pause (0.5)" },
  ...JSON_FLAG,
  ...RANGE_FLAGS,
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const options = {
    ...call.options(),
    ...args.range(),
    threshold: args.number("threshold"),
    minDuration: args.time("min-duration"),
    threads: args.number("threads"),
    native: args.has("native"),
  };
  await call.forEachFile(async (input, file) => {
    const found = await silences(input, options);
    if (args.has("json")) return terminal.json({ file, ...found });
    const front = call.files().length > 1 ? `${shownName(file)}: ` : "";
    // Six decimals tell any two frames apart, so a time can be given to another command as it is.
    terminal.printAll(
      found.silences.map(({ start, end }) => `${front}${start.toFixed(6)} ${end.toFixed(6)}`),
    );
  });
}
