// One thread's part in a collection.
import type { FileTask } from "../file_task.ts";
import { codeOf, isUsageError } from "../failure.ts";
import type { Invocation } from "../invocation.ts";
import { statsOfPath } from "../system.ts";
import type { Printed, RecordedInvocation } from "./recorder.ts";

/** What the summary says. */
export interface Tally {
  files: number;
  seconds: number;
  faulty: number;
  failed: number;
}

export const emptyTally = (): Tally => ({ files: 0, seconds: 0, faulty: 0, failed: 0 });

/** The places in the array that all threads share. */
export const SHARED = { nextFile: 0, stop: 1 } as const;

/** Takes the number of the next file that no thread has, unless that is `end` or more. */
export function claim(shared: Int32Array, end: number): number | undefined {
  for (let next; (next = Atomics.load(shared, SHARED.nextFile)) < end;) {
    if (Atomics.compareExchange(shared, SHARED.nextFile, next, next + 1) === next) return next;
  }
}

/** Goes through files one at a time, and counts them. A file that fails is told of. */
export class FileRunner {
  tally: Tally = emptyTally();
  readonly #call: Invocation;
  readonly #task: FileTask;

  constructor(call: Invocation, task: FileTask) {
    this.#call = call;
    this.#task = task;
  }

  /** Throws only for what concerns all files: a bad flag, a signal, or an output that is closed. */
  async run(name: string, threads: number | undefined): Promise<void> {
    const call = this.#call;
    const warnings = call.warnings;
    try {
      const { seconds = 0, isFaulty } = await this.#task.work(call.input(name), name, threads);
      this.tally.seconds += seconds;
      if (isFaulty || call.warnings > warnings) this.tally.faulty++;
    } catch (error) {
      if (isUsageError(error) || call.interrupted || codeOf(error) === "EPIPE") throw error;
      call.fail(error);
      this.tally.failed++;
    }
    this.tally.files++;
  }

  /** What a file prints, or null if it is left for the first thread to do when its turn comes. */
  async record(name: string): Promise<Printed | null> {
    const { terminal } = this.#call as RecordedInvocation;
    const { largestBytes } = this.#task;
    const isLarge = largestBytes !== undefined &&
      (statsOfPath(name)?.size ?? Infinity) > largestBytes;
    if (name === "-" || isLarge) return null;
    if (name.includes("://")) terminal.hidePasswords([name]);
    try {
      await this.run(name, 1);
      return terminal.take();
    } catch {
      terminal.take();
      return null;
    }
  }
}
