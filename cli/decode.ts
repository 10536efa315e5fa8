import { decodeToWav, type DecodeToWavOptions } from "../api/decode_to_wav.ts";
import { checkPcmOptions } from "../core/decode/pcm_stream.ts";
import { besideInput, type Invocation } from "./invocation.ts";

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [name, out] = call.inAndOut((name) => besideInput(name, args.has("raw") ? ".raw" : ".wav"));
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
  checkPcmOptions(options);
  await decodeToWav(call.input(name), { ...options, ...call.output(out, [name]) });
}
