import { checkChoice, checkSerial } from "../base/arguments.ts";
import type { Report, ReporterOptions } from "../base/findings.ts";
import { DEFAULT_MAX_GAP_SECONDS, type Limits, resolveLimits } from "../base/limits.ts";
import type { TaskOptions } from "../base/task.ts";
import { type Time, toFrames } from "../base/time.ts";
import type { DroppedPages } from "./dropped_pages.ts";

/** How the container is read. */
export interface ReadOptions {
  /** The logical stream to read, where several are multiplexed. By default the first we know. */
  serial?: number;
  /**
   * Where granules jump ahead and no page is lost, "close" (the default) plays the packets back
   * to back, and "fill" keeps the time between them.
   */
  gaps?: "close" | "fill";
  /** The most audio to invent for one gap; a longer gap is closed. 10 minutes by default. */
  maxGap?: Time;
  /** Throw at the first fault, where we would warn and go on. */
  strict?: boolean;
  /** Raises or lowers limits. */
  limits?: Limits;
}

export interface ReadTask extends ReadOptions, TaskOptions {
  exact?: boolean;
  restate?: ReporterOptions["restate"];
  /** Says that a length will be relied on, so that a look at the ends alone may be of no use. */
  needsLength?: boolean;
}

/** `ReadOptions`, checked and complete. */
export interface Settings {
  serial: number | undefined;
  fillGaps: boolean;
  maxGap: Time;
  limits: Required<Limits>;
  /** The list to fill or to follow, where an index is made or used. */
  dropped?: DroppedPages;
  /** Look for the faults that only `check` tells of. */
  thorough: boolean;
  /** How much of another format to read in the hope that ours follows. */
  foreignBytes: number;
}

/** A stream may never end, so it gets some seconds' worth. */
export const STREAM_FOREIGN_BYTES = 256 << 10;

export function resolveSettings(options: ReadOptions, seekable: boolean): Settings {
  const maxGap = options.maxGap ?? DEFAULT_MAX_GAP_SECONDS;
  toFrames("maxGap", maxGap, 1);
  return {
    serial: options.serial === undefined ? undefined : checkSerial(options.serial),
    fillGaps: checkChoice("gaps", options.gaps ?? "close", ["close", "fill"]) === "fill",
    maxGap,
    limits: resolveLimits(options.limits, options.gaps === "fill"),
    thorough: false,
    foreignBytes: seekable ? Infinity : STREAM_FOREIGN_BYTES,
  };
}

/** What the links that one demuxer reads have in common. */
export interface DemuxContext {
  settings: Settings;
  report: Report;
  /** The audio that has been invented for gaps so far. */
  invented: { seconds: number };
  dropped: DroppedPages;
}
