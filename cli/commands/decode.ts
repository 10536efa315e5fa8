import { decodeToWav, type DecodeToWavOptions } from "../../api/decode_to_wav.ts";
import {
  NATIVE_FLAG,
  OUTPUT_FLAGS,
  PRE_ROLL_FLAG,
  RANGE_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
} from "../flags.ts";
import { besideInput, type Invocation } from "../invocation.ts";

export const usage = "IN [OUT]";
export const summary = "Decode to WAV or raw samples";
export const flags = {
  format: {
    value: "s16|s24|s32|f32|f64|u8",
    help: "the sample format (s16, or what OggPCM needs)",
  },
  raw: { help: "write no header" },
  dither: { help: "add shaped dither" },
  rate: { value: "HZ|original", help: "the sample rate (the stream's own)" },
  channels: { value: "1|2", help: "mix to mono or stereo" },
  gain: { value: "header|track|album|none", help: "which gain to apply (header)" },
  volume: { value: "DB", help: "a further gain" },
  ...RANGE_FLAGS,
  ...PRE_ROLL_FLAG,
  link: { value: "N", help: "decode only this link, counting from 0" },
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, out] = call.inAndOut(
    (name) => besideInput(name, args.has("raw") ? ".raw" : ".wav"),
    "samples",
  );
  const options: DecodeToWavOptions = {
    ...call.options(),
    format: args.text("format"),
    raw: args.has("raw"),
    dither: args.has("dither"),
    rate: args.text("rate") === "original" ? "original" : args.number("rate"),
    channels: args.number("channels"),
    gain: args.text("gain"),
    volume: args.number("volume"),
    start: args.text("start"),
    end: args.text("end"),
    preRoll: args.number("pre-roll"),
    link: args.number("link"),
    threads: args.number("threads"),
    native: args.has("native"),
  };
  await decodeToWav(call.input(name), { ...options, ...call.output(out, [name]) });
}
