import { encode } from "../../api/write/encode.ts";
import {
  extensionsOf,
  FORMAT_EXTENSIONS,
  KINDS,
  PACKET_EXTENSIONS,
} from "../../core/formats/extensions.ts";
import { CODEC_NAMES, formatNames, FORMATS } from "../../core/formats/table.ts";
import type { Container, PcmFormat, RawFormat } from "../../mod.ts";
import { type Arguments, UsageError } from "../arguments.ts";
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

function rawFormatOf(args: Arguments): RawFormat | undefined {
  const name = args.text("raw");
  const [sampleRate, channels] = [args.number("raw-rate"), args.number("raw-channels")];
  if ((name ?? sampleRate ?? channels) === undefined) return undefined;
  if (name === undefined || sampleRate === undefined || channels === undefined) {
    throw new UsageError("raw input needs all of --raw, --raw-rate and --raw-channels");
  }
  // The names that `decode --format` takes serve too.
  const format = name.replace(/^(s16|s24|s32|f32|f64)$/, "$1le") as PcmFormat;
  return { format, sampleRate, channels };
}

export const usage = "IN [OUT] | IN... -o OUT | IN... --out-dir DIR";
export const summary =
  `Encode ${formatNames()}, Opus, OggPCM or raw samples; several inputs make a gapless chain`;
export const flags = {
  bitrate: {
    value: "KBPS",
    unit: "bitrate" as const,
    help: "for all channels (64 per stream, 32 more per pair)",
  },
  vbr: { help: "variable bitrate (the default)" },
  cvbr: { help: "constrained variable bitrate" },
  cbr: { help: "constant bitrate" },
  application: { value: "audio|voip|lowdelay", help: "what to tune for (audio)" },
  "frame-size": {
    value: "MS",
    unit: "milliseconds" as const,
    help: "2.5, 5, 10, 20, 40, 60, 80, 100 or 120 (20)",
  },
  complexity: { value: "N", help: "0 to 10 (10)" },
  content: { value: "speech|music", help: "what the audio is (libopus judges)" },
  bandwidth: { value: "NAME", help: "the widest band: narrow, medium, wide, superwide or full" },
  dtx: { help: "spend almost nothing on silence" },
  fec: { help: "add to speech what repairs a lost packet" },
  "packet-loss": { value: "N", help: "the loss to expect, in percent (0, or 10 with --fec)" },
  family: { value: "N", help: "the channel mapping family: 0, 1, 2 or 255" },
  tag: { value: "K=V", repeats: true, help: "add a tag" },
  ...COVER_FLAG,
  ...VENDOR_FLAG,
  raw: { value: "FORMAT", help: "the input has no header, and samples such as s16le" },
  "raw-rate": { value: "HZ", unit: "hertz" as const, help: "the raw input's rate" },
  "raw-channels": { value: "N", unit: "channels" as const, help: "the raw input's channels" },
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
  const modes = (["vbr", "cvbr", "cbr"] as const).filter((mode) => args.has(mode));
  if (modes.length > 1) throw new UsageError("only one of --vbr, --cvbr and --cbr may be given");
  const names = call.files();
  const out = args.has("out-dir") ? undefined : args.text("output");
  if (out === undefined && !args.has("out-dir") && /\.wav$/i.test(names[1] ?? "")) {
    throw new UsageError(
      "the output is named like an input. For several inputs, give -o OUT or --out-dir DIR",
    );
  }
  const options = {
    ...call.options(),
    codec: args.text<"opus" | "pcm">("codec"),
    container: args.text<Container>("container"),
    bitrate: args.number("bitrate"),
    mode: modes.at(0),
    application: args.text<"audio">("application"),
    frameSize: args.number("frame-size"),
    complexity: args.number("complexity"),
    content: args.text<"speech">("content"),
    bandwidth: args.text<"full">("bandwidth"),
    dtx: args.has("dtx") || undefined,
    fec: args.has("fec") || undefined,
    packetLoss: args.number("packet-loss"),
    family: args.number<0>("family"),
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
