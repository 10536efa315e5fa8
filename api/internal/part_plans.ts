// What the parts of a split are: their ranges, names and tags.
import {
  argumentError,
  checkChoice,
  checkInteger,
  optionError,
} from "../../core/base/arguments.ts";
import { OggError } from "../../core/base/error.ts";
import { checkSeconds } from "../../core/base/limits.ts";
import { TaskMonitor, type TaskOptions } from "../../core/base/task.ts";
import { clock, quoted, shortened } from "../../core/base/text.ts";
import { type Time, toFrames } from "../../core/base/time.ts";
import type { Container } from "../../core/containers/container.ts";
import { commonRate, framesAt, type LinkState, totalFrames } from "../../core/demux/link.ts";
import { MAX_PARTS, type PartLimits, partStarts } from "../../core/edit/boundaries.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import type { FrameRange } from "../../core/seek/range.ts";
import type { Comments } from "../../core/tags/comments.ts";
import type { CodecOptions } from "../../host/engine.ts";
import { audioOfPackets } from "./audio_of_packets.ts";

/** The options of `split` that say where its parts lie. */
interface Splitting extends TaskOptions, CodecOptions {
  every?: Time;
  maxBytes?: number;
  at?: readonly Time[];
  pauses?: boolean;
  chapters?: boolean;
  name?: string;
  container?: Container;
}

export interface PartPlan {
  range: Omit<FrameRange, "preRollMs">;
  /** In seconds from the start of the input. */
  start: number;
  /** The links that its codec depends on. */
  links: readonly LinkState[];
  /** Its file's name, without the extension. */
  name(): string;
  title?: string;
  comments?(): Comments;
}

interface Plans {
  count: number;
  planAt(index: number): PartPlan;
}

/** The bytes that a range would have as a part. */
type SizeOf = (range: PartPlan["range"]) => Promise<number>;

const limitIn = (options: Splitting) =>
  (["every", "maxBytes", "at"] as const).find((name) => options[name] !== undefined);

/** Checks what can be checked before any input is touched. */
export function checkPartLimits(options: Splitting): void {
  const { every, maxBytes, at = [], pauses = false } = options;
  if (every !== undefined) toFrames("every", every, 1);
  if (maxBytes !== undefined) checkInteger("maxBytes", maxBytes, 1);
  if (!Array.isArray(at)) {
    throw optionError("at", `must be an array of times, not ${quoted(at)}`, TypeError);
  }
  for (const time of at) toFrames("at", time, 1);
  const limit = limitIn(options);
  if (limit && options.chapters) {
    throw argumentError(`only one of ${limit} and chapters may be given`);
  }
  if (checkChoice("pauses", pauses, [true, false]) && !limit) {
    throw optionError("pauses", "needs a length, a size or times to split at");
  }
}

/** `stem` gives what numbered names begin with. */
export async function planParts(
  ogg: OggInput,
  options: Splitting,
  stem: () => string,
  sizeOf: SizeOf,
): Promise<Plans> {
  if (options.chapters) return await byChapters(ogg, options.name);
  const { count, planAt } = limitIn(options) ? await byLimits(ogg, options, sizeOf) : byLinks(ogg);
  const digits = Math.max(3, String(count - 1).length);
  const nameOf = (index: number) => `${stem()}-${String(index).padStart(digits, "0")}`;
  return { count, planAt: (index) => ({ ...planAt(index), name: () => nameOf(index) }) };
}

function byLinks({ links }: OggInput) {
  const rate = commonRate(links);
  const planAt = (index: number) => ({
    range: { rate, firstLink: index, oneLink: true, start: 0, end: Infinity },
    start: links[index].startSeconds,
    links: [links[index]],
  });
  return { count: links.length, planAt };
}

async function byLimits(ogg: OggInput, options: Splitting, sizeOf: SizeOf) {
  const { links } = ogg;
  const { maxBytes, signal } = options;
  const [rate, frames] = [commonRate(links), totalFrames(links)];
  const every = toFrames("every", options.every ?? Infinity, rate);
  if (frames / every > MAX_PARTS) {
    const length = shortened(String(options.every), 60);
    throw optionError("every", `${length} is too short: it makes over a million parts`);
  }
  const at = (options.at ?? []).map((time) => toFrames("at", time, rate));
  const late = at.find((frame) => frame > frames);
  if (late !== undefined) {
    const end = `the end of the audio, at ${clock(frames / rate)}`;
    throw new OggError("out-of-range", `cannot split at ${clock(late / rate)}: it is past ${end}`);
  }
  // The last part is open, since a length that rests on the ends of a file may be short.
  const rangeOf = (start: number, end: number) => {
    return { rate, firstLink: 0, oneLink: false, start, end: end < frames ? end : Infinity };
  };
  let passed = 0;
  const linkEnds = links.map((link) => passed += framesAt(link, rate));
  const isInside = (frame: number) => frame > 0 && frame < frames;
  const limits: PartLimits = {
    rate,
    frames,
    every,
    at: at.filter(isInside),
    // Only Ogg holds several links in one file.
    fixed: options.container === "ogg" ? [] : linkEnds.filter(isInside),
    size: maxBytes === undefined ? undefined : {
      maxBytes,
      frameBytes: ogg.source!.size / Math.max(1, frames),
      sizeOf: (start, end) => sizeOf(rangeOf(start, end)),
    },
    findPause: options.pauses ? await pauseFinder(ogg, rate, options) : undefined,
  };
  const starts = await partStarts(limits, new TaskMonitor({ signal }));
  const planAt = (index: number) => ({
    range: rangeOf(starts[index], starts[index + 1] ?? frames),
    start: starts[index] / rate,
    links,
  });
  return { count: starts.length, planAt };
}

async function pauseFinder(
  ogg: OggInput,
  rate: number,
  options: Splitting,
): Promise<PartLimits["findPause"]> {
  const { bestCut } = await import("../../core/process/best_pause.ts");
  const audio = await audioOfPackets(ogg, options);
  // Faults are told when the parts are written.
  const quietly = { signal: options.signal, onWarning() {} };
  let decodedFrames = 0;
  return (start, end) => {
    checkSeconds((decodedFrames += end - start) / rate, ogg.settings.limits);
    return bestCut(audio, { start, end, rate }, quietly);
  };
}

async function byChapters(ogg: OggInput, stem: string | undefined): Promise<Plans> {
  const { chapterParts, titleInName } = await import("../../core/edit/chapter_parts.ts");
  const parts = chapterParts(ogg.links, ogg.reporter);
  const digits = Math.max(2, String(parts.length).length);
  const planAt = (index: number) => {
    const { link, start, end, number, title, comments } = parts[index];
    const rate = link.mapping.sampleRate;
    // The number comes first, so no title can hide a file, name a device or meet another's name.
    const front = `${stem ? `${stem}-` : ""}${String(number).padStart(digits, "0")}`;
    return {
      range: { rate, firstLink: link.index, oneLink: true, start, end },
      start: link.startSeconds + start / rate,
      links: [link],
      name: () => [front, titleInName(title)].filter(Boolean).join(" - "),
      title,
      comments,
    };
  };
  return { count: parts.length, planAt };
}
