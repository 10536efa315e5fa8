// What the first thread asks of the command line's code on a worker.
import type { CommandLine } from "../invocation.ts";
import type { Tally } from "./file_runner.ts";
import type { Printed } from "./recorder.ts";

interface CommandJob {
  line: CommandLine;
  /** Laid out as `SHARED` says. */
  shared: Int32Array;
}

/** Go through files for a while, each time taking the next that no thread has. */
export interface FilesJob extends CommandJob {
  /** The names from the file number `first` on, with a zero between them. One text is quick to copy. */
  names: string;
  first: number;
}

export interface FilesResult {
  numbers: number[];
  printed: (Printed | null)[];
  tally: Tally;
  status: number;
}

/** Convert one file of a batch. */
export interface ConvertJob extends CommandJob {
  name: string;
  /** The file, if it has been read already. */
  bytes: Uint8Array | undefined;
  output: string;
  /** How much of the input has been read, as a part of 1. */
  reached: Float32Array | undefined;
}

export interface ConvertResult {
  printed: Printed;
  /** What --json prints, or else the line that says why there is none. */
  made: { duration: number | null } | string;
}
