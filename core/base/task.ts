import type { Finding } from "./findings.ts";

/** What every long call takes. */
export interface TaskOptions {
  /** Stops the call, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called as the work advances. */
  onProgress?: (progress: Progress) => void;
  /** Called for each fault that was worked around. */
  onWarning?: (warning: Finding) => void;
}

/** How far a call has come through its input. */
export interface Progress {
  /** The position reached, in bytes. */
  bytes: number;
  /** The input's size, where it is known. */
  totalBytes: number | undefined;
}

/** The longest that we keep the event loop waiting, when reads complete at once. */
const TURN_MS = 100;

/** Deno looks for I/O only once in some sixty turns, unless it is idle. */
const TURNS_FOR_IO = 64;

/** A timer idles for up to 4 ms, and all these turns take half of one. Browsers have only timers. */
async function letOthersRun(): Promise<void> {
  const { setImmediate } = globalThis as { setImmediate?: (call: () => void) => unknown };
  if (!setImmediate) return await new Promise((resolve) => setTimeout(resolve));
  for (let turn = 0; turn < TURNS_FOR_IO; turn++) await new Promise<void>((go) => setImmediate(go));
}

/** Reports progress and obeys the signal, for a loop that might otherwise never yield. */
export class TaskMonitor {
  readonly #options: TaskOptions;
  #turnStartMs = performance.now();

  constructor(options: TaskOptions) {
    this.#options = options;
  }

  async advance(bytes: number, totalBytes: number | undefined): Promise<void> {
    this.#options.onProgress?.({ bytes, totalBytes });
    await this.pause();
  }

  async pause(): Promise<void> {
    if (performance.now() - this.#turnStartMs > TURN_MS) {
      await letOthersRun();
      this.#turnStartMs = performance.now();
    }
    this.#options.signal?.throwIfAborted();
  }
}

/** Settles as `promise` does, or rejects as soon as `signal` aborts. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
