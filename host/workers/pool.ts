// The one pool of the process. It starts on first use, and never keeps the process alive.
import { messageOf, OggError } from "../../core/base/error.ts";
import type { Pool } from "../../core/base/pool.ts";
import { quoted } from "../../core/base/text.ts";
import { loadLock } from "../../runtime/load_lock.ts";
import { unrefTimer } from "../../runtime/globals.ts";
import { fromFailure, type JobRequest, type Reply } from "./messages.ts";
import { spawnWorker, type WorkerPort } from "./spawn.ts";

/** An idle worker gives its memory back after this long. */
const IDLE_MS = 30_000;
/** The same where a worker cannot be kept from holding the process. */
const HOLDING_IDLE_MS = 20;

interface QueuedJob {
  request: JobRequest;
  transfer: ArrayBuffer[];
  signal: AbortSignal | undefined;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** A worker has one job at a time, so that its death concerns one call. */
interface Thread {
  port: WorkerPort;
  /** Whether it has answered the greeting. */
  up: boolean;
  job?: QueuedJob;
}

const threads = new Set<Thread>();
const queue: QueuedJob[] = [];
/** Those who wait to hear whether a worker comes up. */
const waiting: ((up: boolean) => void)[] = [];
/** Set for good when a worker fails to start and no other is there. */
let unavailable = false;
let idleTimer: ReturnType<typeof setTimeout> | undefined;

const isWarm = () => [...threads].some(({ up }) => up);

function addThread(): void {
  try {
    const port = spawnWorker({
      onReply: (reply) => takeReply(thread, reply),
      onDeath: (cause) => replaceDead(thread, cause),
    });
    const thread: Thread = { port, up: false };
    port.post({ loadLock: loadLock() }, []);
    threads.add(thread);
  } catch {
    unavailable = threads.size === 0;
  }
}

function takeReply(thread: Thread, reply: Reply): void {
  const { job } = thread;
  thread.job = undefined;
  thread.up = true;
  dispatch();
  if ("failure" in reply) job?.reject(fromFailure(reply.failure));
  else job?.resolve(reply.output);
}

function workerFailed(cause: unknown): OggError {
  return new OggError("worker-failed", `a worker thread failed (${quoted(messageOf(cause))})`);
}

function replaceDead(thread: Thread, cause: unknown): void {
  if (!threads.delete(thread)) return;
  thread.port.terminate();
  thread.job?.reject(workerFailed(cause));
  if (thread.up) addThread();
  else unavailable = threads.size === 0;
  dispatch();
}

/** Gives jobs to the workers that are free. Call it after every change. */
function dispatch(): void {
  if (threads.size === 0 && queue.length > 0 && !unavailable) addThread();
  for (const thread of threads) {
    while (thread.up && !thread.job && queue.length > 0) {
      const job = queue.shift()!;
      try {
        job.signal?.throwIfAborted();
        thread.port.post(job.request, job.transfer);
        thread.job = job;
      } catch (error) {
        job.reject(error);
      }
    }
  }
  if (unavailable) {
    for (const job of queue.splice(0)) {
      job.reject(workerFailed("none can start"));
    }
  }
  if (unavailable || isWarm()) { for (const tell of waiting.splice(0)) tell(!unavailable); }
  holdProcessWhileBusy();
}

function holdProcessWhileBusy(): void {
  const all = [...threads];
  const awaited = queue.length > 0 || waiting.length > 0;
  // Bun does not survive the end of the process while a worker is starting.
  for (const { port, job, up } of all) port.keepAlive?.(awaited || !up || job !== undefined);
  clearTimeout(idleTimer);
  if (awaited || all.length === 0 || all.some(({ job, up }) => job || !up)) return;
  idleTimer = setTimeout(() => {
    threads.clear();
    for (const { port } of all) port.terminate();
  }, all[0].port.keepAlive ? IDLE_MS : HOLDING_IDLE_MS);
  unrefTimer(idleTimer);
}

/** The pool, for a caller whose jobs need the libopus that `libopus` names, if they need one. */
export function sharedPool(libopus: () => string | undefined = () => undefined): Pool {
  return {
    get warm() {
      return isWarm();
    },
    start: (wanted) =>
      new Promise((resolve) => {
        for (let n = threads.size; n < wanted && !unavailable; n++) addThread();
        waiting.push(resolve);
        dispatch();
      }),
    run: <Output>(
      job: string,
      input: unknown,
      transfer: ArrayBuffer[] = [],
      signal?: AbortSignal,
    ) =>
      new Promise<Output>((resolve, reject) => {
        const request = { job, input, libopus: libopus() };
        queue.push({ request, transfer, signal, resolve, reject });
        dispatch();
      }),
  };
}
