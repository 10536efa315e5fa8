import { silences } from "../../api/read/silences.ts";
import {
  COLLECTION_FLAGS,
  JSON_FLAG,
  NATIVE_FLAG,
  RANGE_FLAGS,
  READING_FLAGS,
  THRESHOLD_FLAG,
} from "../flags.ts";
import { AUDIO_EXTENSIONS } from "../../core/formats/extensions.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import { type FileTask, THREADED_AUDIO_BYTES } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";
import { shownName } from "../failure.ts";
import { RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

export const usage = "IN...";
export const summary = "List the pauses, each with its start and its end in seconds";
export const flags = {
  ...THRESHOLD_FLAG,
  "min-duration": { value: "T", help: "the shortest pause (0.5)" },
  link: { value: "N", help: "search only this link, counting from 0" },
  ...JSON_FLAG,
  ...RANGE_FLAGS,
  ...READING_FLAGS,
  ...COLLECTION_FLAGS,
  ...RAW_FLAGS,
  ...NATIVE_FLAG,
};

export function task(call: Invocation, isSeveral: boolean): FileTask {
  const { args, terminal } = call;
  const options = {
    ...call.options(),
    ...args.range(),
    threshold: args.number("threshold"),
    link: args.number("link"),
    minDuration: args.time("min-duration"),
    raw: rawFormatOf(args),
    native: args.has("native"),
  };
  const work: FileTask["work"] = async (input, file, threads) => {
    const found = await silences(input, { ...options, threads });
    const front = isSeveral ? `${shownName(file)}: ` : "";
    // Six decimals tell any two frames apart, so a time can be given to another command as it is.
    const lineOf = ({ start, end }: { start: number; end: number }) =>
      `${front}${start.toFixed(6)} ${end.toFixed(6)}`;
    if (args.has("json")) terminal.json({ file, ...found });
    else terminal.printAll(found.silences.map(lineOf));
    return { seconds: found.duration };
  };
  return { work, largestBytes: THREADED_AUDIO_BYTES };
}

export async function run(call: Invocation): Promise<void> {
  await forEachFile(call, await findFiles(call, AUDIO_EXTENSIONS), task);
}
