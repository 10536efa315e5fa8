// Movie fragments (ISO/IEC 14496-12 §8.8).
import type { SampleCursor } from "../sample_reader.ts";
import type { Box } from "./boxes.ts";

const TFHD = { base: 1, description: 2, duration: 8, size: 0x10, baseIsMoof: 0x20000 } as const;
const TRUN = { offset: 1, firstFlags: 4, duration: 0x100, size: 0x200, flags: 0x400, shift: 0x800 };

/** What a track's samples are where a fragment does not say. */
export interface SampleDefaults {
  duration: number;
  size: number;
}

/** Samples that lie back to back. */
interface Run extends SampleDefaults {
  view: DataView;
  count: number;
  offset: number;
  /** The first one's time, where the fragment states it. */
  ticks: number | undefined;
  /** Where the first sample's duration and size are stored, or 0, and how far on the next's. */
  durationAt: number;
  sizeAt: number;
  stride: number;
}

function runOf(trun: Box, defaults: SampleDefaults, base: number, follows: number): Run {
  const has = (flag: number) => trun.flags & flag ? 4 : 0;
  const count = trun.uint(4);
  const first = 8 + has(TRUN.offset) + has(TRUN.firstFlags);
  const stride = has(TRUN.duration) + has(TRUN.size) + has(TRUN.flags) + has(TRUN.shift);
  trun.need(first + count * stride);
  return {
    ...defaults,
    view: trun.view,
    count,
    offset: has(TRUN.offset) ? base + trun.view.getInt32(8) : follows,
    ticks: undefined,
    durationAt: has(TRUN.duration) && first,
    sizeAt: has(TRUN.size) && first + has(TRUN.duration),
    stride,
  };
}

function endOf({ view, count, offset, size, sizeAt, stride }: Run): number {
  if (sizeAt === 0) return offset + count * size;
  for (let i = 0; i < count; i++) offset += view.getUint32(sizeAt + i * stride);
  return offset;
}

/** Where writers put the base of a fragment's first track: at the fragment, or else at its data. */
function placeOf(traf: Box, moof: Box, moofOffset: number): number {
  const trun = traf.first("trun");
  const isFromMoof = trun && trun.flags & TRUN.offset && trun.uint(8) > 0;
  return isFromMoof ? moofOffset : moof.offset + moof.body.length + 8;
}

/** One track's runs in the fragment that lies from `moofOffset` to `dataEnd`. */
export function runsOf(
  moof: Box,
  moofOffset: number,
  dataEnd: number,
  track: number,
  defaultsByTrack: ReadonlyMap<number, SampleDefaults>,
): Run[] {
  const runs: Run[] = [];
  // Unless it is told otherwise, each track's data follows that of the one before.
  let follows = moofOffset;
  let shift: number | undefined;
  for (const traf of moof.all("traf")) {
    const tfhd = traf.one("tfhd");
    const { flags } = tfhd;
    const defaults = { duration: 0, size: 0, ...defaultsByTrack.get(tfhd.uint(4)) };
    if (flags & TFHD.base) {
      // It counts from the start of the file, so it is wrong in a fragment that has been moved.
      const stated = tfhd.uint(8, true);
      shift ??= stated >= moofOffset && stated < dataEnd
        ? 0
        : placeOf(traf, moof, moofOffset) - stated;
      follows = stated + shift;
    } else if (flags & TFHD.baseIsMoof) follows = moofOffset;
    const base = follows;
    const at = 8 + (flags & TFHD.base ? 8 : 0) + (flags & TFHD.description ? 4 : 0);
    if (flags & TFHD.duration) defaults.duration = tfhd.uint(at);
    if (flags & TFHD.size) defaults.size = tfhd.uint(at + (flags & TFHD.duration ? 4 : 0));
    const tfdt = traf.first("tfdt");
    let ticks = tfdt?.uint(4, tfdt.wide);
    for (const trun of traf.all("trun")) {
      const run = runOf(trun, defaults, base, follows);
      follows = endOf(run);
      if (tfhd.uint(4) !== track || run.count === 0) continue;
      if (run.sizeAt === 0 && run.size === 0) throw trun.damaged();
      runs.push({ ...run, ticks });
      ticks = undefined;
    }
  }
  return runs;
}

export class FragmentCursor implements SampleCursor {
  offset = 0;
  size = 0;
  time = 0;
  duration = 0;
  /** The time after the samples so far, in the track's units. */
  endTicks: number;
  readonly #runs: readonly Run[];
  readonly #tickFrames: number;
  #run = 0;
  #sample = 0;

  constructor(runs: readonly Run[], tickFrames: number, ticks: number) {
    this.#runs = runs;
    this.#tickFrames = tickFrames;
    this.endTicks = ticks;
  }

  fork(): FragmentCursor {
    const cursor = Object.assign(new FragmentCursor(this.#runs, this.#tickFrames, 0), this);
    cursor.#run = this.#run;
    cursor.#sample = this.#sample;
    return cursor;
  }

  next(): boolean {
    if (this.#run === this.#runs.length) return false;
    const run = this.#runs[this.#run];
    const at = this.#sample * run.stride;
    if (this.#sample === 0) this.endTicks = run.ticks ?? this.endTicks;
    this.offset = this.#sample === 0 ? run.offset : this.offset + this.size;
    this.size = run.sizeAt ? run.view.getUint32(run.sizeAt + at) : run.size;
    const step = run.durationAt ? run.view.getUint32(run.durationAt + at) : run.duration;
    this.time = this.endTicks * this.#tickFrames;
    this.duration = step * this.#tickFrames;
    this.endTicks += step;
    if (++this.#sample === run.count) {
      this.#run++;
      this.#sample = 0;
    }
    return true;
  }
}
