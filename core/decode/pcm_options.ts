import type { AudioSpec } from "../audio/audio_source.ts";
import { defaultLayout } from "../audio/layout.ts";
import { losslessWavFormat, type WavFormat } from "../audio/sample_formats.ts";
import { checkChoice, checkInteger, checkNumber, MAX_THREADS } from "../base/arguments.ts";
import type { OptionNames } from "../base/options.ts";
import type { TaskOptions } from "../base/task.ts";
import { toFrames } from "../base/time.ts";
import { commonRate, type LinkState } from "../demux/link.ts";
import { isSaneRate } from "../opus/mapping.ts";
import type { RangeOptions } from "../seek/range.ts";
import { GAIN_KEY, gainOf } from "../tags/gain.ts";

/** What decoding yields. */
export interface PcmOptions extends TaskOptions {
  /** The sample rate, or "original" for the one before encoding. By default the stream's own. */
  rate?: number | "original";
  /** Another name for `rate`, which counts if both are given. */
  sampleRate?: number | "original";
  /** Mixes to mono or stereo. By default the file's own channels, or stereo if links differ. */
  channels?: 1 | 2;
  /** Which gain to apply. "track" and "album" come on top of "header", the default. */
  gain?: "header" | "track" | "album" | "none";
  /** A further gain, in dB. */
  volume?: number;
  /** Reads only this link of a chain. Positions then count from its start. */
  link?: number;
  /** How many milliseconds to decode and drop before a seek's target. 640 by default. */
  preRoll?: number;
  /** The most threads to use. The result is the same for any number. */
  threads?: number;
}

export const PCM_OPTIONS: OptionNames<PcmOptions> = {
  rate: true,
  sampleRate: true,
  channels: true,
  gain: true,
  volume: true,
  link: true,
  preRoll: true,
};

export const GAINS = ["header", "track", "album", "none"] as const;

/** Checks what can be checked before any input is touched. */
export function checkPcmOptions(options: PcmOptions & RangeOptions): void {
  const { channels, gain, volume, link, preRoll, threads, start = 0, end } = options;
  const name = options.rate === undefined ? "sampleRate" : "rate";
  const rate = options[name];
  if (rate !== undefined && rate !== "original") checkInteger(name, rate, 1000, 768_000);
  if (channels !== undefined) checkChoice("channels", channels, [1, 2]);
  if (gain !== undefined) checkChoice("gain", gain, GAINS);
  if (volume !== undefined) checkNumber("volume", volume, -200, 200);
  if (link !== undefined) checkInteger("link", link, 0);
  if (preRoll !== undefined) checkNumber("preRoll", preRoll, 0, Infinity);
  if (threads !== undefined) checkInteger("threads", threads, 1, MAX_THREADS);
  toFrames("start", start, 1);
  if (end !== undefined) toFrames("end", end, 1);
}

/** The output's rate and channels, for these links. */
export function specOf(links: readonly LinkState[], options: PcmOptions): AudioSpec {
  const { rate = options.sampleRate, channels } = options;
  const first = links[0].mapping;
  const count = channels ??
    (links.every(({ mapping }) => mapping.channels === first.channels) ? first.channels : 2);
  const original = first.frameBytes > 0 || isSaneRate(first.inputSampleRate);
  return {
    sampleRate: rate === "original"
      ? (original ? first.inputSampleRate : first.sampleRate)
      : rate ?? commonRate(links),
    channels: count,
    layout: count === first.channels ? first.layout : defaultLayout(count),
  };
}

export function gainDbOf({ mapping, comments }: LinkState, options: PcmOptions): number {
  const { gain = "header", volume = 0 } = options;
  if (gain === "none") return volume;
  const tagQ8 = gain === "header" ? 0 : gainOf(comments, GAIN_KEY[gain]) ?? 0;
  return ((mapping.gainQ8 ?? 0) + tagQ8) / 256 + volume;
}

/** The WAV format that loses nothing of what is stored. Opus has no depth, and gets 16 bits. */
export function wavFormatOf(links: readonly LinkState[]): WavFormat {
  return losslessWavFormat(links.map(({ mapping }) => {
    const coding = mapping.coding();
    return coding.kind === "raw" ? coding.format.wav : "s16";
  }));
}
