import { checkNumber } from "./arguments.ts";
import { quoted } from "./text.ts";

/** Seconds, or text: "1.5", "1:30.25", "1:02:03", or frames at the stream's rate, "48000smp". */
export type Time = number | string;

const FRAMES = /^(\d+)smp$/;
const CLOCK = /^(?:\d+:(?:[0-5]?\d:)?(?=[0-5]?\d(?:\.|$)))?(?:\d+\.?\d*|\.\d+)$/;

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
  const text = time.trim();
  const frames = Number(FRAMES.exec(text)?.[1]);
  if (Number.isSafeInteger(frames)) return rescale(frames, streamRate, rate);
  if (!CLOCK.test(text)) {
    throw new RangeError(
      `${name} must be a time such as 90, 1.5, 1:30.25 or 48000smp, not ${quoted(time)}`,
    );
  }
  return Math.round(text.split(":").reduce((sum, part) => sum * 60 + Number(part), 0) * rate);
}

/** The length of some links in seconds. Frames are summed first, as fractions would round. */
export function durationOf(links: readonly { sampleRate: number; samples: number }[]): number {
  const frames = new Map<number, number>();
  for (const { sampleRate, samples } of links) {
    frames.set(sampleRate, (frames.get(sampleRate) ?? 0) + samples);
  }
  return [...frames].reduce((sum, [rate, count]) => sum + count / rate, 0);
}
