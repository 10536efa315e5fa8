import { encode } from "../../api/write/encode.ts";
import {
  extensionsOf,
  FORMAT_EXTENSIONS,
  KINDS,
  PACKET_EXTENSIONS,
} from "../../core/formats/extensions.ts";
import { CODEC_NAMES, formatNames, FORMATS } from "../../core/formats/table.ts";
import type { Container, PcmFormat } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { runConversion } from "../convert.ts";
import {
  CHANNELS_FLAG,
  CONTAINER_FLAG,
  COVER_FLAG,
  EXACT_FLAGS,
  GAP_FLAGS,
  JSON_FLAG,
  NATIVE_FLAG,
  OUT_DIR_FLAG,
  OUTPUT_FLAGS,
  RANGE_FLAGS,
  STRICT_FLAG,
  THREADS_FLAG,
  TRIM_FLAGS,
  VENDOR_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { OPUS_FLAGS, opusSettingsOf, RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

export const usage = "IN [OUT] | IN... -o OUT | IN... --out-dir DIR";
export const summary =
  `Encode ${formatNames()}, Opus, OggPCM or raw samples; several inputs make a gapless chain`;
export const flags = {
  ...OPUS_FLAGS,
  tag: { value: "K=V", repeats: true, help: "add a tag" },
  ...COVER_FLAG,
  ...VENDOR_FLAG,
  ...RAW_FLAGS,
  "page-delay": {
    value: "MS",
    unit: "milliseconds" as const,
    help: "the most audio on one page (1000)",
  },
  serial: { value: "N", help: "the first link's serial number (random)" },
  codec: {
    value: CODEC_NAMES.join("|"),
    help: "what to encode to; pcm is OggPCM (by OUT's extension, or else opus)",
  },
  ...CONTAINER_FLAG,
  "pcm-format": { value: "NAME", help: "OggPCM's sample format (the input's)" },
  ...CHANNELS_FLAG,
  ...RANGE_FLAGS,
  ...TRIM_FLAGS,
  ...EXACT_FLAGS,
  ...GAP_FLAGS,
  ...STRICT_FLAG,
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
  ...OUT_DIR_FLAG,
  ...JSON_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const names = call.files();
  const out = args.has("out-dir") ? undefined : args.text("output");
  if (out === undefined && !args.has("out-dir") && /\.wav$/i.test(names[1] ?? "")) {
    throw new UsageError(
      "the output is named like an input. For several inputs, give -o OUT or --out-dir DIR. " +
        "To write WAV, use oggkit decode",
    );
  }
  const options = {
    ...call.options(),
    codec: args.text<"opus" | "pcm">("codec"),
    container: args.text<Container>("container"),
    ...opusSettingsOf(args),
    channels: args.number<1 | 2>("channels"),
    ...args.range(),
    tags: args.pairs("tag"),
    trimSilence: args.trimSilence(),
    vendor: args.text("vendor"),
    raw: rawFormatOf(args),
    pageDelay: args.number("page-delay"),
    serial: args.number("serial"),
    pcmFormat: args.text<PcmFormat>("pcm-format"),
    threads: args.number("threads"),
    native: args.has("native"),
    cover: await call.bytesOf("cover"),
  };
  if (out !== undefined) {
    const own = { ...call.output(out, names), onInput: call.follow(names) };
    const { duration } = await encode(call.inputs(names), { ...options, ...own });
    return call.wrote({ file: names[0], files: names, output: out, duration });
  }
  const { codec, container = "ogg" } = options;
  const format = FORMATS.find((each) => each.writer && each.codec === codec);
  const kind = codec === "pcm" ? "oggPcm" : container;
  await runConversion(call, {
    reads: options.raw ? extensionsOf("raw") : [...extensionsOf("wav", "flac", "aiff"), "oga"],
    // Opus is not encoded to Opus again unless it is named, as that only loses quality.
    alsoReads: options.raw ? [] : [...FORMAT_EXTENSIONS, ...format ? PACKET_EXTENSIONS : []],
    writes: "packets",
    beside: true,
    extensionFor: () => `.${(format ?? KINDS[kind] ?? KINDS.ogg).extensions[0]}`,
    async convert(input, own) {
      const { duration } = await encode(input, { ...options, ...own });
      return { duration };
    },
  });
}
