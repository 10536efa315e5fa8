// What is done to an input of any kind before it is encoded: a range of it, and other channels.
import type { AudioSource, Links } from "../audio/audio_source.ts";
import { defaultLayout } from "../audio/layout.ts";
import { asSphere, mixed } from "../process/channels.ts";
import { within } from "../process/range.ts";
import type { RangeOptions } from "../seek/range.ts";
import type { EncodingSettings } from "./encode_options.ts";

/** Which of an input's audio is encoded. */
export interface Shaping extends RangeOptions {
  /** Mixes to mono or stereo. By default the input's own channels are kept. */
  channels?: 1 | 2;
}

/** One input's links, as the options want them. */
export async function* shaped(
  links: Links,
  options: Shaping & EncodingSettings,
): AsyncGenerator<AudioSource> {
  const { start, end, channels, codec = "opus", family = 2 } = options;
  const isWhole = start === undefined && end === undefined;
  for await (const audio of isWhole ? links : within(links, options)) {
    if (channels !== undefined) yield mixed(audio, { channels, layout: defaultLayout(channels) });
    else yield audio.isBFormat && codec === "opus" && family === 2 ? asSphere(audio) : audio;
  }
}
