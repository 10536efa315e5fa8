import { decodeToWav, type DecodeToWavOptions } from "../../api/read/decode_to_wav.ts";
import { PACKET_EXTENSIONS, runConversion } from "../convert.ts";
import {
  CHANNELS_FLAG,
  JSON_FLAG,
  NATIVE_FLAG,
  OUT_DIR_FLAG,
  OUTPUT_FLAGS,
  PRE_ROLL_FLAG,
  RANGE_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN [OUT] | IN... --out-dir DIR";
export const summary = "Decode to WAV or raw samples";
export const flags = {
  format: {
    value: "s16|s24|s32|f32|f64|u8",
    help: "the sample format (s16, or what OggPCM needs)",
  },
  raw: { help: "write no header" },
  dither: { help: "add shaped dither" },
  rate: {
    value: "HZ|original",
    unit: "hertz" as const,
    help: "the sample rate (the stream's own)",
  },
  ...CHANNELS_FLAG,
  gain: { value: "header|track|album|none", help: "which gain to apply (header)" },
  volume: { value: "DB", unit: "decibels" as const, help: "a further gain" },
  ...RANGE_FLAGS,
  ...PRE_ROLL_FLAG,
  link: { value: "N", help: "decode only this link, counting from 0" },
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
  ...OUT_DIR_FLAG,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const options: DecodeToWavOptions = {
    ...call.options(),
    format: args.text("format"),
    raw: args.has("raw"),
    dither: args.has("dither"),
    rate: args.text("rate") === "original" ? "original" : args.number("rate"),
    channels: args.number("channels"),
    gain: args.text("gain"),
    volume: args.number("volume"),
    ...args.range(),
    preRoll: args.number("pre-roll"),
    link: args.number("link"),
    threads: args.number("threads"),
    native: args.has("native"),
  };
  const content = args.has("raw") ? "raw" : "wav";
  await runConversion(call, {
    reads: PACKET_EXTENSIONS,
    writes: "samples",
    beside: true,
    extensionFor: () => `.${content}`,
    async convert(input, own) {
      const { samples, sampleRate, channels } = await decodeToWav(input, { ...options, ...own });
      return { content, fields: { duration: samples / sampleRate, samples, sampleRate, channels } };
    },
  });
}
