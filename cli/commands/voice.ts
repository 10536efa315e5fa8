import { type VoiceApp, voiceNote } from "../../api/write/voice_note.ts";
import { toBase64 } from "../../core/base/bytes.ts";
import { UsageError } from "../arguments.ts";
import {
  JSON_FLAG,
  NATIVE_FLAG,
  OUTPUT_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
  TRIM_FLAGS,
  VENDOR_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

const APPS = "whatsapp|telegram|discord|matrix";

export const usage = "IN OUT";
export const summary = "Make a voice note for a messenger; --json prints its waveform";
export const flags = {
  app: { value: APPS, help: "the messenger that it is for" },
  bitrate: {
    value: "KBPS",
    unit: "bitrate",
    help: "encode at this rate, even what fits (32)",
  } as const,
  ...TRIM_FLAGS,
  ...VENDOR_FLAG,
  ...JSON_FLAG,
  ...READING_FLAGS,
  ...THREADS_FLAG,
  ...RAW_FLAGS,
  ...NATIVE_FLAG,
  ...OUTPUT_FLAGS,
};

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  const [file, output] = call.inAndOut();
  const app = args.text<VoiceApp>("app");
  if (app === undefined) throw new UsageError(`no app is given. Add --app ${APPS}`);
  const options = {
    ...call.options(),
    app,
    trimSilence: args.trimSilence(),
    vendor: args.text("vendor"),
    bitrate: args.number("bitrate"),
    threads: args.number("threads"),
    raw: rawFormatOf(args),
    native: args.has("native"),
  };
  const note = await voiceNote(call.input(file), { ...options, ...call.output(output, [file]) });
  const { duration, mimeType } = note;
  const waveform = note.waveform instanceof Uint8Array ? toBase64(note.waveform) : note.waveform;
  call.wrote({ file, output, duration, mimeType, waveform });
}
