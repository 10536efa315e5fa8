// Whole files of a batch on workers, for the commands that the library does on one thread.
import { replay } from "../collection/recorder.ts";
import type { ConvertJob, ConvertResult } from "../collection/worker_jobs.ts";
import type { Workers } from "../collection/workers.ts";
import type { Invocation } from "../invocation.ts";

/** The progress of a file this large is looked at, this often. */
const WATCHED_BYTES = 16 << 20;
const WATCH_MS = 100;

/** A failure that a worker has put into words for the user, since an error does not cross whole. */
export class WordedFailure extends Error {}

/** Gives what --json prints. */
export async function convertAside(
  call: Invocation,
  workers: Workers,
  job: Pick<ConvertJob, "name" | "bytes" | "output">,
  size: number,
  advance: (part: number) => void,
): Promise<{ duration: number | null }> {
  const reached = size < WATCHED_BYTES ? undefined : new Float32Array(new SharedArrayBuffer(4));
  const timer = reached && setInterval(() => advance(reached[0]), WATCH_MS);
  try {
    const { printed, made } = await workers.run<ConvertResult>("convertFile", { ...job, reached });
    if (printed) replay(printed, call.terminal);
    if (typeof made === "string") throw new WordedFailure(made);
    return made;
  } finally {
    clearInterval(timer);
  }
}
