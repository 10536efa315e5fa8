import { checkNumber, optionError } from "./arguments.ts";
import { quoted } from "./text.ts";

/**
 * Seconds, or text: "1.5", "1:30.25", "1:02:03", "1m30s", "500ms", frames at the stream's rate as
 * "48000smp", or a sum such as "1:30+480smp".
 */
export type Time = number | string;

const FRAMES = /^(\d+)\s*smp$/i;
const CLOCK = /^(?:\d+:(?:[0-5]?\d:)?(?=[0-5]?\d(?:\.|$)))?(?:\d+\.?\d*|\.\d+)$/;
const AMOUNT = String.raw`(\d+(?:\.\d+)?|\.\d+)\s*`;
const UNITS = ["h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?", "ms"];
const WITH_UNITS = RegExp(
  `^${UNITS.map((unit) => `(?:${AMOUNT}(?:${unit})\\s*)?`).join("")}$`,
  "i",
);

/** floor(frames × to / from), exact even where the product passes 2^53. */
export function rescale(frames: number, from: number, to: number): number {
  if (from === to || !Number.isFinite(frames)) return frames;
  if (Math.abs(frames * to) < 2 ** 53) return Math.floor(frames * to / from);
  return Number(BigInt(frames) * BigInt(to) / BigInt(from));
}

/** ceil(frames × to / from), for frames that are not negative. */
export function rescaleUp(frames: number, from: number, to: number): number {
  const below = rescale(frames, from, to);
  return rescale(below, to, from) < frames ? below + 1 : below;
}

/** `time` in frames at `rate`. A frame count in `time` is at `streamRate`. */
export function toFrames(name: string, time: Time, rate: number, streamRate = rate): number {
  if (typeof time !== "string") return Math.round(checkNumber(name, time, 0, Infinity) * rate);
  // Each term is rounded alone, so that the second spans the same frames after any first.
  const terms = time.split("+").map((term) => termToFrames(term.trim(), rate, streamRate));
  const frames = terms.reduce((sum, term) => sum + term);
  if (!Number.isNaN(frames)) return frames;
  throw optionError(
    name,
    `must be a time such as 90, 1.5, 1:30.25, 1m30s, 500ms or 48000smp, not ${quoted(time)}`,
  );
}

/** NaN for text that is no time. */
function termToFrames(text: string, rate: number, streamRate: number): number {
  const frames = Number(FRAMES.exec(text)?.[1]);
  if (Number.isSafeInteger(frames)) return rescale(frames, streamRate, rate);
  if (CLOCK.test(text)) {
    return Math.round(text.split(":").reduce((sum, part) => sum * 60 + Number(part), 0) * rate);
  }
  const amounts = text && WITH_UNITS.exec(text);
  if (!amounts) return NaN;
  const [hours, minutes, seconds, ms] = amounts.slice(1).map((amount) => Number(amount ?? 0));
  return Math.round((hours * 3600 + minutes * 60 + seconds + ms / 1000) * rate);
}

/** The length of some links in seconds. Frames are summed first, as fractions would round. */
export function durationOf(links: readonly { sampleRate: number; samples: number }[]): number {
  const frames = new Map<number, number>();
  for (const { sampleRate, samples } of links) {
    frames.set(sampleRate, (frames.get(sampleRate) ?? 0) + samples);
  }
  return [...frames].reduce((sum, [rate, count]) => sum + count / rate, 0);
}
