import type { Input } from "../mod.ts";
import type { Invocation } from "./invocation.ts";

/** A file of this size has audio enough to keep several threads decoding by itself. */
export const THREADED_AUDIO_BYTES = 2 << 20;

/** The files that a command is to go through. */
export interface FileList {
  names: string[];
  /** Whether they come from a folder or a list, and are not just those that were typed. */
  isGathered: boolean;
  /** How many entries of the folders are hidden, or of another kind. */
  passedOver: number;
}

/** What the summary counts of a file. */
export interface FileOutcome {
  /** The length of its audio, where the command learns it. */
  seconds?: number;
  /** Whether the command's own output names a fault. Warnings are counted anyway. */
  isFaulty?: boolean;
}

/**
 * What a command does with each of its files. Any thread can make one from the command line, so it
 * prints only through its invocation's terminal.
 */
export interface FileTask {
  /** Whether files are changed in place, and so have to be given by name and only once. */
  edits?: boolean;
  /** A file larger than this is not given to a worker, as it has threads or a long output of its own. */
  largestBytes?: number;
  /** `threads` is the most that the library may use for this file. */
  work(input: Input, name: string, threads: number | undefined): Promise<FileOutcome>;
}

/** `isSeveral` says that the output has to name the file that each part is about. */
export type TaskMaker = (call: Invocation, isSeveral: boolean) => FileTask | Promise<FileTask>;
