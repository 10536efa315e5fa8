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
const TURN_MS = 20;

/** Deno looks for I/O only once in some sixty turns, unless it is idle. */
const TURNS_FOR_IO = 64;

/**
 * Whether this is workerd, where a timer and a promise belong to the request that made them. When
 * that request ends they never settle, so no other request may wait for them.
 */
export function isWorkerd(): boolean {
  return "WebSocketPair" in globalThis;
}

/** Browsers have no `setImmediate`, and in Next's edge runtime it throws. */
let hasImmediate = true;

/** Lets whatever is ready run first. A timer idles for up to 4 ms, so it is the second choice. */
export function nextTurn(): Promise<void> {
  const scope = globalThis as unknown as { setImmediate(call: () => void): unknown };
  return new Promise((resolve) => {
    try {
      if (hasImmediate) return void scope.setImmediate(resolve);
    } catch {
      hasImmediate = false;
    }
    setTimeout(resolve);
  });
}

/** Tells when the event loop is due a turn. */
class TurnClock {
  #endMs: number | undefined;
  #pausing: Promise<void> | undefined;

  pause(): Promise<void> | undefined {
    const now = performance.now();
    if (now < (this.#endMs ??= now + TURN_MS)) return undefined;
    return this.#pausing ??= this.#letOthersRun();
  }

  async #letOthersRun(): Promise<void> {
    const turns = "Deno" in globalThis ? TURNS_FOR_IO : 1;
    for (let turn = 0; turn < turns; turn++) await nextTurn();
    this.#endMs = this.#pausing = undefined;
  }
}

/** One clock for all calls, since many short ones in a row block as one long one does. */
let sharedClock: TurnClock | undefined;

/** Reports progress and obeys the signal, for a loop that might otherwise never yield. */
export class TaskMonitor {
  readonly #options: TaskOptions;
  readonly #clock = sharedClock ?? (isWorkerd() ? new TurnClock() : sharedClock = new TurnClock());

  constructor(options: TaskOptions) {
    this.#options = options;
  }

  get signal(): AbortSignal | undefined {
    return this.#options.signal;
  }

  /** Tells how far the work has come, and pauses. */
  advance(progress: Progress): Promise<void> | undefined {
    this.#options.onProgress?.(progress);
    return this.pause();
  }

  /** Throws if the call is aborted. Returns a promise if the event loop is due a turn. */
  pause(): Promise<void> | undefined {
    const { signal } = this.#options;
    signal?.throwIfAborted();
    return this.#clock.pause()?.then(() => signal?.throwIfAborted());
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

/** A copy of this much takes a few milliseconds, with the faults of fresh memory. */
const COPY_BYTES = 1 << 20;

/** `concat` for parts so large that copying them at once would stall the event loop. */
export async function concatInTurns(
  parts: readonly Uint8Array[],
  monitor: TaskMonitor,
): Promise<Uint8Array<ArrayBuffer>> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    for (let at = 0; at < part.length; at += COPY_BYTES) {
      await monitor.pause();
      whole.set(part.subarray(at, at + COPY_BYTES), filled + at);
    }
    filled += part.length;
  }
  return whole;
}
