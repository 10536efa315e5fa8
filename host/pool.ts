import type { Pool } from "../core/base/pool.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";

export interface Request {
  job: string;
  input: unknown;
}

export type Reply = { output: unknown } | { failure: string };

export interface LoadJob {
  path: string;
  /** Bun can crash if workers load a library at once, so they take turns by this. */
  lock: Int32Array;
}

interface Port {
  postMessage(request: Request, transfer: ArrayBuffer[]): void;
  terminate(): unknown;
}

/** Starts worker.ts, or worker.js in the npm package. Deno and Bun start their own kind faster. */
function spawn(onReply: (reply: Reply) => void, onError: (error: unknown) => void): Port {
  const extension = import.meta.url.endsWith(".ts") ? "ts" : "js";
  const url = new URL(["./worker", extension].join("."), import.meta.url);
  if (runtimeName() === "node") {
    const { Worker } = builtin<typeof import("node:worker_threads")>("node:worker_threads");
    // Flags such as --input-type are for the main script, and would stop a worker.
    return new Worker(url, { execArgv: [] }).on("message", onReply).on("error", onError);
  }
  const worker = new globalThis.Worker(url, { type: "module" });
  worker.onmessage = (event) => onReply(event.data);
  worker.onerror = (event) => {
    event.preventDefault();
    onError(new Error(event.message));
  };
  return worker;
}

/** One worker. It answers in the order that it was asked. */
class Thread {
  /** Jobs that were given to it and are not done. */
  load = 0;
  /** Settles once it has started, and loaded any codec. Jobs need not wait: they queue there. */
  readonly ready: Promise<unknown>;
  readonly #waiting: { resolve(output: unknown): void; reject(error: unknown): void }[] = [];
  #port: Port | undefined;
  #failure: unknown;

  constructor(load: LoadJob | undefined) {
    try {
      this.#port = spawn((reply) => this.#settle(reply), (error) => this.#fail(error));
    } catch (error) {
      this.#fail(error);
    }
    this.ready = this.ask("load", load, []);
    this.ready.catch((error) => this.#fail(error));
  }

  ask(job: string, input: unknown, transfer: ArrayBuffer[]): Promise<unknown> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#port!.postMessage({ job, input }, transfer);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  /** Not while it is loading, which Bun does not survive either. */
  close(): void {
    const end = () => {
      this.#fail(new Error("the pool is closed"));
      this.#port?.terminate();
    };
    this.ready.then(end, end);
  }

  #settle(reply: Reply): void {
    const waiter = this.#waiting.shift();
    if ("failure" in reply) waiter?.reject(new Error(reply.failure));
    else waiter?.resolve(reply.output);
  }

  #fail(error: unknown): void {
    this.#failure ??= error;
    for (const waiter of this.#waiting.splice(0)) waiter.reject(error);
  }
}

/** Up to `size` workers, each started when a job finds the others busy. */
export class WorkerPool implements Pool {
  readonly #size: number;
  readonly #load: LoadJob | undefined;
  readonly #threads: Thread[] = [];

  constructor(size: number, libopus?: string) {
    this.#size = size;
    if (libopus) this.#load = { path: libopus, lock: new Int32Array(new SharedArrayBuffer(4)) };
  }

  async run<Output>(
    job: string,
    input: unknown,
    transfer: ArrayBuffer[],
    keepUntilReady = false,
  ): Promise<Output> {
    const threads = this.#threads;
    if (threads.length < this.#size && threads.every(({ load }) => load > 0)) {
      threads.push(new Thread(this.#load));
    }
    // Among equals, the one that has gone longest without a new job will be free first.
    const thread = threads.reduce((best, other) => other.load < best.load ? other : best);
    threads.push(...threads.splice(threads.indexOf(thread), 1));
    thread.load++;
    try {
      if (keepUntilReady) await thread.ready;
      return await thread.ask(job, input, transfer) as Output;
    } finally {
      thread.load--;
    }
  }

  prepare(): void {
    if (this.#threads.length === 0) this.#threads.push(new Thread(this.#load));
  }

  close(): void {
    for (const thread of this.#threads.splice(0)) thread.close();
  }
}
