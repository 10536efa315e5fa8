// The flags that describe raw samples and those that tune Opus, each with its way to the options.
import type { OpusSettings, PcmFormat, RawFormat } from "../../mod.ts";
import { type Arguments, UsageError } from "../arguments.ts";

export const RAW_FLAGS = {
  raw: { value: "FORMAT", help: "the input has no header, and samples such as s16le" },
  "raw-rate": { value: "HZ", unit: "hertz" as const, help: "the raw input's rate" },
  "raw-channels": { value: "N", unit: "channels" as const, help: "the raw input's channels" },
};

export function rawFormatOf(args: Arguments): RawFormat | undefined {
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

export const OPUS_FLAGS = {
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
};

export function opusSettingsOf(args: Arguments): OpusSettings {
  const modes = (["vbr", "cvbr", "cbr"] as const).filter((mode) => args.has(mode));
  if (modes.length > 1) throw new UsageError("only one of --vbr, --cvbr and --cbr may be given");
  return {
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
  };
}
