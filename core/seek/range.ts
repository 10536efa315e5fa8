import { filterTaps } from "../audio/polyphase.ts";
import { optionError } from "../base/arguments.ts";
import { OggError, RemediableError } from "../base/error.ts";
import { clock } from "../base/text.ts";
import { rescale, type Time, toFrames } from "../base/time.ts";
import type { LinkState } from "../demux/link.ts";

/** A part of the audio. */
export interface RangeOptions {
  /** Where to start. Past the end is an error. */
  start?: Time;
  /** Where to stop. Past the end is the end. */
  end?: Time;
}

/** After 80 ms, the RFC's floor, music still errs by up to 0.09; after this, by about 1e-7. */
export const DEFAULT_PRE_ROLL_MS = 640;

/** A range's bounds in frames at `rate`. */
export function boundsOf(
  { start = 0, end = Infinity }: RangeOptions,
  rate: number,
  streamRate: number,
) {
  const bounds = {
    start: toFrames("start", start, rate, streamRate),
    end: toFrames("end", end, rate, streamRate),
  };
  if (bounds.end < bounds.start) throw optionError("end", `${end} is before start ${start}`);
  return bounds;
}

/** A range of the audio, in frames at `rate` from the start of link `firstLink`. */
export interface FrameRange {
  rate: number;
  firstLink: number;
  /** Whether the range stays within `firstLink`. */
  oneLink: boolean;
  start: number;
  end: number;
  preRollMs: number;
}

/** How far a resampler on its way to `rate` reads beyond the frames that it makes. */
export function marginFrames(link: LinkState, rate: number): number {
  const { sampleRate } = link.mapping;
  return sampleRate === rate ? 0 : filterTaps(sampleRate, rate) / 2 + 8;
}

/** The position in a link from which packets are needed for the output from `frame` on. */
export function leadPosition(link: LinkState, range: FrameRange, frame: number): number {
  if (frame === 0) return -Infinity;
  const { sampleRate, frameBytes } = link.mapping;
  const preRoll = frameBytes > 0 ? 0 : Math.ceil(range.preRollMs * sampleRate / 1000);
  return rescale(frame, range.rate, sampleRate) - preRoll - marginFrames(link, range.rate);
}

export function pastTheEnd(startSeconds: number, lengthSeconds: number, byEnds = false): OggError {
  const times = `${clock(startSeconds)} is past the end of the audio, at ${clock(lengthSeconds)}`;
  if (!byEnds) return new OggError("out-of-range", `the start ${times}`);
  return new RemediableError(
    "out-of-range",
    `the start ${times}, by the ends of the file`,
    "readAll",
  );
}
