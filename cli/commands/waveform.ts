import { writeFile } from "../../api/internal/write_file.ts";
import { waveform } from "../../api/read/waveform.ts";
import { utf8 } from "../../core/base/bytes.ts";
import type { Waveform } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { toLines, toSvg } from "../drawing.ts";
import {
  JSON_FLAG,
  NATIVE_FLAG,
  OUTPUT_FLAGS,
  RANGE_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { isTerminal, nodeProcess } from "../system.ts";
import { RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

const USUAL_COLUMNS = 80;

export const usage = "IN [OUT.svg]";
export const summary = "Draw the waveform in the terminal or as SVG, or print it as JSON";
export const flags = {
  points: { value: "N", help: "how many parts to measure (1000, or the terminal's width)" },
  ...JSON_FLAG,
  ...RANGE_FLAGS,
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...RAW_FLAGS,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
};

/** Six digits say all that a float holds. */
const listOf = (levels: Float32Array) => Array.from(levels, (level) => +level.toPrecision(6));

function fieldsOf({ duration, peaks, rms }: Waveform) {
  return { duration, peaks: listOf(peaks), rms: listOf(rms) };
}

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const [file, second] = call.files();
  const measure = (usualPoints?: number) =>
    waveform(call.input(file), {
      ...call.options(),
      ...args.range(),
      points: args.number("points") ?? usualPoints,
      threads: args.number("threads"),
      raw: rawFormatOf(args),
      native: args.has("native"),
    });
  if (second === undefined && !args.has("output")) {
    if (args.has("json")) return terminal.json({ file, ...fieldsOf(await measure()) });
    const columns = (isTerminal(1) && nodeProcess().stdout.columns) || USUAL_COLUMNS;
    return terminal.printAll(toLines(await measure(columns)));
  }
  if (second !== undefined && second !== "-" && !/\.svg$/i.test(second)) {
    throw new UsageError("there is one input, and OUT must end in .svg. For another name, use -o");
  }
  const [, output] = call.inAndOut();
  let levels!: Waveform;
  const draw = async () => utf8(toSvg(levels = await measure()));
  const options = { ...call.output(output, [file]), signal: call.signals.stop };
  await writeFile(draw, options, file === "-" ? [] : [file]);
  call.wrote({ file, output, ...fieldsOf(levels) }, "svg");
}
