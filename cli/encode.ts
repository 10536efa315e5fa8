import { encode } from "../api/encode.ts";
import { type PcmFormat, WAV_FORMATS, type WavFormat } from "../core/audio/formats.ts";
import type { RawFormat } from "../core/encode/audio_input.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { besideInput, type Invocation } from "./invocation.ts";

function rawFormatOf(args: Arguments): RawFormat | undefined {
  const [name, sampleRate, channels] = [
    args.text("raw"),
    args.number("raw-rate"),
    args.number("raw-channels"),
  ];
  if ((name ?? sampleRate ?? channels) === undefined) return undefined;
  if (name === undefined || sampleRate === undefined || channels === undefined) {
    throw new UsageError("raw input needs all of --raw, --raw-rate and --raw-channels");
  }
  // The names that `decode --format` takes serve too.
  const format = Object.hasOwn(WAV_FORMATS, name)
    ? WAV_FORMATS[name as WavFormat].name
    : name as PcmFormat;
  return { format, sampleRate, channels };
}

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const modes = (["vbr", "cvbr", "cbr"] as const).filter((mode) => args.has(mode));
  if (modes.length > 1) throw new UsageError("only one of --vbr, --cvbr and --cbr may be given");
  const extension = args.text("codec") === "pcm" ? ".oga" : ".opus";
  const names = args.has("output") ? call.files() : call.files().slice(0, 1);
  const out = args.text("output") ?? call.inAndOut((name) => besideInput(name, extension))[1];
  if (!args.has("output") && /\.wav$/i.test(out)) {
    throw new UsageError("the output is named like an input. For several inputs, give -o OUT");
  }
  const { http, limits, signal, onProgress, onWarning } = call.options();
  const options = {
    http,
    limits,
    signal,
    onProgress,
    onWarning,
    codec: args.text<"opus" | "pcm">("codec"),
    bitrate: args.number("bitrate"),
    mode: modes.at(0),
    application: args.text<"audio">("application"),
    frameSize: args.number("frame-size"),
    complexity: args.number("complexity"),
    family: args.number<0>("family"),
    tags: args.pairs("tag"),
    raw: rawFormatOf(args),
    pageDelay: args.number("page-delay"),
    serial: args.number("serial"),
    pcmFormat: args.text<PcmFormat>("pcm-format"),
    threads: args.number("threads"),
    cover: await call.bytesOf("cover"),
  };
  await encode(call.inputs(names), {
    ...options,
    ...call.output(out, names),
    onInput: call.follow(names),
  });
}
