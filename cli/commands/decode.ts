import { decodeToWav, type DecodeToWavOptions } from "../../api/read/decode_to_wav.ts";
import { FORMAT_EXTENSIONS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import { formatNames } from "../../core/formats/table.ts";
import { UsageError } from "../arguments.ts";
import { runConversion } from "../convert.ts";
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

/** Other commands take such a name after --raw. Here it would become the name of the output. */
const FORMAT_NAME = /^([suf](8|16|24|32|64)([lb]e)?|[ua]law)$/;

export const usage = "IN [OUT] | IN... --out-dir DIR";
export const summary = `Decode Opus, OggPCM, ${formatNames()} to WAV or raw samples`;
export const flags = {
  format: {
    value: "NAME",
    help: "s16, s24, s32, f32, f64, u8, ulaw or alaw (s16, or what a lossless input needs)",
  },
  raw: { help: "write no header, as for an OUT that ends in .raw or .pcm" },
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
  const format = args.positionals.slice(1).find((word) => FORMAT_NAME.test(word));
  if (format && args.has("raw")) {
    throw new UsageError(
      `--raw takes no value here. Type --raw --format ${format.replace(/[lb]e$/, "")}`,
    );
  }
  const options: DecodeToWavOptions = {
    ...call.options(),
    format: args.text("format"),
    raw: args.has("raw") || undefined,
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
  await runConversion(call, {
    reads: PACKET_EXTENSIONS,
    alsoReads: FORMAT_EXTENSIONS,
    writes: "samples",
    beside: true,
    extensionFor: () => options.raw ? ".raw" : ".wav",
    async convert(input, own) {
      const { samples, sampleRate, channels } = await decodeToWav(input, { ...options, ...own });
      return { duration: samples / sampleRate, samples, sampleRate, channels };
    },
  });
}
