import { mix } from "../../api/edit/mix.ts";
import { counted } from "../../core/base/text.ts";
import { CODEC_NAMES } from "../../core/formats/table.ts";
import type { Container, WavFormat } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { codeOf } from "../failure.ts";
import {
  CHANNELS_FLAG,
  CONTAINER_FLAG,
  COVER_FLAG,
  EXACT_FLAGS,
  GAP_FLAGS,
  JSON_FLAG,
  NATIVE_FLAG,
  OUTPUT_FLAGS,
  RANGE_FLAGS,
  STRICT_FLAG,
  THREADS_FLAG,
  VENDOR_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { toNumber } from "../units.ts";
import { OPUS_FLAGS, opusSettingsOf, RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

export const usage = "IN... -o OUT";
export const summary = "Mix tracks into one file, each at its offset and volume";
export const flags = {
  at: { value: "T", repeats: true, help: "when an input starts; one for each, in order (0)" },
  volume: { value: "DB", repeats: true, help: "an input's gain; one for each, in order (0)" },
  separate: { help: "give each input a channel of its own" },
  rate: { value: "HZ", unit: "hertz" as const, help: "the sample rate (the inputs' highest)" },
  format: { value: "NAME", help: "write WAV in this sample format, as for decode" },
  codec: { value: CODEC_NAMES.join("|"), help: "what to encode to (by OUT's extension, or opus)" },
  ...OPUS_FLAGS,
  ...RAW_FLAGS,
  tag: { value: "K=V", repeats: true, help: "add a tag" },
  ...COVER_FLAG,
  ...VENDOR_FLAG,
  ...CONTAINER_FLAG,
  ...CHANNELS_FLAG,
  ...RANGE_FLAGS,
  ...EXACT_FLAGS,
  ...GAP_FLAGS,
  ...STRICT_FLAG,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const names = call.files();
  const out = args.text("output");
  if (out === undefined) throw new UsageError("no output is given: add -o OUT");
  for (const flag of ["at", "volume"]) {
    const { length } = args.all(flag);
    if (length > names.length) {
      throw new UsageError(
        `--${flag} is given ${length} times, for ${counted(names.length, "input")}`,
      );
    }
  }
  const times = args.times("at");
  const volumes = args.all("volume").map((text) => toNumber("volume", text, "decibels"));
  const options = {
    ...call.options(),
    ...args.range(),
    separate: args.has("separate"),
    rate: args.number("rate"),
    channels: args.number<1 | 2>("channels"),
    format: args.text<WavFormat>("format"),
    codec: args.text<"opus">("codec"),
    container: args.text<Container>("container"),
    ...opusSettingsOf(args),
    raw: rawFormatOf(args),
    tags: args.pairs("tag"),
    cover: await call.bytesOf("cover"),
    vendor: args.text("vendor"),
    threads: args.number("threads"),
    native: args.has("native"),
    onInput: call.follow(names),
  };
  const inputs = call.inputs(names).map((input, index) => {
    return { input, at: times.at(index), volume: volumes.at(index) };
  });
  const { duration } = await mix(inputs, { ...options, ...call.output(out, names) })
    .catch((error) => {
      // A range is of the mix, and not of the input that was opened last.
      if (codeOf(error) === "out-of-range") call.subject = undefined;
      throw error;
    });
  call.wrote({ file: names[0], files: names, output: out, duration });
}
