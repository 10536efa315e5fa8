// The pauses of some audio.
import type { PauseRule } from "../audio/sound_runs.ts";
import { checkNumber } from "../base/arguments.ts";
import { type Time, toFrames } from "../base/time.ts";
import { finishAll, type FinishingSource } from "../decode/finish.ts";

/** Under the quiet sounds of speech at a usual level, and over the noise of a quiet room. */
export const DEFAULT_THRESHOLD_DB = -40;
/** Longer than the stops within a word, and than most gaps between words. */
export const DEFAULT_MIN_PAUSE_SECONDS = 0.5;

/** What counts as a pause. */
export interface PauseOptions {
  /** The level in dBFS that no sample of a pause reaches, in any channel. -40 by default. */
  threshold?: number;
  /** The shortest pause. Half a second by default. */
  minDuration?: Time;
}

/** The pauses of some audio. */
export interface Silences {
  /** The length of the audio that was searched, in seconds. */
  duration: number;
  /** Each pause in order, in seconds from the start of the input. */
  silences: { start: number; end: number }[];
}

/** Checks the options, and puts them in samples and frames. */
export function pauseRule(options: PauseOptions, sampleRate: number): PauseRule {
  const { threshold = DEFAULT_THRESHOLD_DB, minDuration = DEFAULT_MIN_PAUSE_SECONDS } = options;
  const frames = toFrames("minDuration", minDuration, sampleRate);
  return {
    level: 10 ** (checkNumber("threshold", threshold, -200, 0, "dB") / 20),
    minFrames: Math.min(Math.max(1, frames), Number.MAX_SAFE_INTEGER),
  };
}

/** Tells `onSound` of each run of sound in a source, in order. Returns the number of frames. */
export function findSound(
  source: FinishingSource,
  rule: PauseRule,
  onSound: (start: number, end: number) => void,
): Promise<number> {
  return finishAll(source, { kind: "sound", rule }, (bytes) => {
    const runs = new Float64Array(bytes.slice().buffer);
    for (let at = 0; at < runs.length; at += 2) onSound(runs[at], runs[at + 1]);
  });
}

/** Reads all of a source, which begins at `firstFrame` of its input, and lists its pauses. */
export async function findSilences(
  source: FinishingSource,
  options: PauseOptions = {},
  firstFrame = 0,
): Promise<Silences> {
  const { sampleRate } = source.spec;
  const rule = pauseRule(options, sampleRate);
  const timeOf = (frame: number) => (firstFrame + frame) / sampleRate;
  const silences: Silences["silences"] = [];
  let silentFrom = 0;
  const onSound = (start: number, end: number) => {
    if (start - silentFrom >= rule.minFrames) {
      silences.push({ start: timeOf(silentFrom), end: timeOf(start) });
    }
    silentFrom = end;
  };
  const frames = await findSound(source, rule, onSound);
  // The end closes a pause as a sound would.
  onSound(frames, frames);
  return { duration: frames / sampleRate, silences };
}
