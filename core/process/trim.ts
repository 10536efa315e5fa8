// Silence at the ends, as a range. Every call that trims goes on as if it had been given that range.
import { optionError } from "../base/arguments.ts";
import { use } from "../base/closing.ts";
import { OggError } from "../base/error.ts";
import type { Finding } from "../base/findings.ts";
import { quoted } from "../base/text.ts";
import { type Time, toFrames } from "../base/time.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { boundsOf, type RangeOptions } from "../seek/range.ts";
import type { AudioInput, OpenSource, SourceOptions } from "./audio_input.ts";
import { DEFAULT_THRESHOLD_DB, findSound, pauseRule } from "./silence.ts";

/** The soft start and the fading end of a word lie under the threshold for less than this. */
const DEFAULT_MARGIN_SECONDS = 0.2;
/** Most recordings have sound this near their ends. */
const FIRST_STRETCH_SECONDS = 5;

/** The option of the calls that can leave out the silence at the ends. */
export interface TrimOptions {
  /**
   * Takes the silence off both ends, of the range if there is one. Silence is what stays under
   * `threshold`, -40 dBFS by default. A `margin` of it is kept, 0.2 seconds by default.
   */
  trimSilence?: boolean | { threshold?: number; margin?: Time };
}

interface TrimSettings {
  threshold: number;
  margin: Time;
}

/** Checks the option, and returns its settings if it is on. */
export function checkTrim(
  { trimSilence = false }: TrimOptions,
): TrimSettings | undefined {
  if (trimSilence === false) return undefined;
  if (trimSilence !== true && (typeof trimSilence !== "object" || trimSilence === null)) {
    const problem = `must be true, false or an object of settings, not ${quoted(trimSilence)}`;
    throw optionError("trimSilence", problem, TypeError);
  }
  const { threshold = DEFAULT_THRESHOLD_DB, margin = DEFAULT_MARGIN_SECONDS } = trimSilence === true
    ? {}
    : trimSilence;
  pauseRule({ threshold }, OPUS_RATE);
  toFrames("margin", margin, OPUS_RATE);
  return { threshold, margin };
}

/**
 * The range of the options, less the silence that `trimSilence` takes off. A bound that does not
 * move stays as it was given. To trim, the input must not be live, as only its ends are decoded.
 */
export async function trimmedRange(
  audio: AudioInput,
  options: TrimOptions & RangeOptions & Pick<SourceOptions, "signal" | "threads">,
): Promise<RangeOptions> {
  const settings = checkTrim(options);
  if (!settings) return { start: options.start, end: options.end };
  // Packets know their length by their ends, and other audio may have to be counted.
  await audio.measure(audio.ogg ? "quick" : "full");
  // Faults are told by the reading that follows.
  let changes = false;
  const onWarning = ({ code }: Finding) => void (changes ||= code === "links-differ");
  const found = searchEnds(audio, options, settings, { onWarning });
  await found.catch(() => {});
  if (!changes || audio.ogg) return await found;
  // Other audio comes at the rate that it begins with, which may hide later sound of a higher one.
  return await searchEnds(audio, options, settings, { onWarning, rate: OPUS_RATE });
}

async function searchEnds(
  audio: AudioInput,
  { start, end, signal, threads }: SourceOptions,
  settings: TrimSettings,
  reading: SourceOptions,
): Promise<RangeOptions> {
  const open = (range: RangeOptions) => audio.source({ ...range, ...reading, signal, threads });
  const peek = (opening: Promise<OpenSource>) => use(opening, (source) => Promise.resolve(source));
  const { frames, spec } = await peek(open({ start, end }));
  const rate = spec.sampleRate;
  const ownRate = reading.rate ? (await peek(audio.source({ signal }))).spec.sampleRate : rate;
  const rule = pauseRule(settings, rate);
  const first = boundsOf({ start, end }, rate, ownRate).start;
  const last = first + frames!;

  const sound = { start: Infinity, end: -Infinity };
  const search = (from: number, to: number) =>
    use(
      open({ start: from / rate, end: to / rate }),
      (source) =>
        findSound(source, rule, (start, end) => {
          sound.start = Math.min(sound.start, from + start);
          sound.end = Math.max(sound.end, from + end);
        }),
    );
  // Each stretch is twice the one before, so that a long silence takes few seeks.
  let [front, back] = [first, last];
  for (let step = FIRST_STRETCH_SECONDS * rate; sound.start === Infinity; step *= 2) {
    await search(front, front = Math.min(front + step, last));
    if (front === last && sound.start === Infinity) throw allSilence(settings.threshold);
  }
  for (let step = FIRST_STRETCH_SECONDS * rate; back > front && sound.end <= back; step *= 2) {
    const to = back;
    await search(back = Math.max(to - step, front), to);
  }

  const margin = toFrames("margin", settings.margin, rate);
  return {
    start: sound.start - margin > first ? (sound.start - margin) / rate : start,
    end: sound.end + margin < last ? (sound.end + margin) / rate : end,
  };
}

function allSilence(threshold: number): OggError {
  const message = `the audio is all silence: nothing in it reaches ${threshold} dBFS`;
  return new OggError("all-silence", `${message}, so trimming would leave nothing`);
}
