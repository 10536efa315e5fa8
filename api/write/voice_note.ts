import { checkChoice } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { writeVoiceNote } from "../../core/edit/voice.ts";
import {
  packLevels,
  VOICE_APPS,
  type VoiceApp,
  type VoiceWaveforms,
} from "../../core/edit/voice_apps.ts";
import { checkEncodingSettings } from "../../core/encode/encode_options.ts";
import type { Audio, AudioBufferLike, PlanarAudio } from "../../core/formats/memory/arrays.ts";
import { checkTrim, type TrimOptions } from "../../core/process/trim.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openAudio } from "../../host/open_audio.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { warnIfMisnamed } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";

export type { VoiceApp, VoiceWaveforms };

/** Options of {@link voiceNote}. */
export interface VoiceNoteOptions<App extends VoiceApp = VoiceApp>
  extends InputOptions, CodecOptions, OutputOptions, TrimOptions, RawOptions {
  /** The messenger, which decides the waveform's form and the MIME type. */
  app: App;
  /** Encodes at this many kb/s, even audio that fits. By default what must be encoded gets 32. */
  bitrate?: number;
  /** The most threads to use. */
  threads?: number;
  /** The vendor string to write. By default a copy keeps its own, and what is encoded names oggkit. */
  vendor?: string;
  /** The rate of a raw input, where `raw` is only a format's name. */
  sampleRate?: number;
  /** The channels of such an input. */
  channels?: number;
}

/** A voice note, with what an app wants to be told of it. */
export interface VoiceNote<App extends VoiceApp = VoiceApp> extends Written {
  /** The length in seconds. */
  duration: number;
  /** The type to send the file as. */
  mimeType: string;
  /** The waveform, in the app's form. */
  waveform: VoiceWaveforms[App];
}

const OPTIONS: OptionNames<Omit<VoiceNoteOptions, "sampleRate" | "channels">> = {
  app: true,
  bitrate: true,
  trimSilence: true,
  vendor: true,
  raw: true,
  output: true,
};

/**
 * Makes a voice note, one link of mono Ogg Opus, of audio of any kind. Mono Opus is not encoded
 * again.
 *
 * @param input Audio of any kind that oggkit reads, as a path, URL, bytes, stream or samples in
 *   memory.
 * @param options The messenger, and the output.
 * @throws {OggError} If the input cannot be read or passes a limit, with "no-audio" if it is
 *   empty, or with "all-silence" if `trimSilence` would leave nothing.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { voiceNote } from "oggkit";
 *
 * const { bytes, duration, waveform } = await voiceNote("examples/sample.opus", { app: "discord" });
 * ```
 */
export async function voiceNote<App extends VoiceApp>(
  input: Audio | PlanarAudio | AudioBufferLike | Input,
  options: VoiceNoteOptions<App>,
): Promise<VoiceNote<App>> {
  return await withStreams(input, options, async () => {
    const form = VOICE_APPS[checkChoice("app", options?.app, Object.keys(VOICE_APPS) as App[])];
    const { raw } = options = withRawInput(options);
    warnOfUnknown("voiceNote", options, OPTIONS);
    checkEncodingSettings({
      bitrate: options.bitrate,
      threads: options.threads,
      vendor: options.vendor,
    });
    checkTrim(options);
    const engine = engineFor(options);
    const note = await use(
      openAudio(input, options, { access: "always", engine, raw }),
      ({ audio, input }) =>
        writeTo(openOutput(options, { inputs: [input?.file?.stats] }), async (sink) => {
          const { duration, rms } = await writeVoiceNote(audio, engine, sink, form, options);
          return { duration, mimeType: form.mimeType, waveform: packLevels(form, rms) };
        }),
    );
    warnIfMisnamed(options, "ogg", "messengers take only that for a voice note");
    return note;
  });
}
