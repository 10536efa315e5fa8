import { abortable } from "./task.ts";

/** After a longer stall, to catch up would overflow a listener's jitter buffer. */
const MAX_LATE_MS = 200;

/** Keeps steps to the clock. Each is due by its number, so that late timers do not add up. */
export class Pacer {
  readonly #stepMs: number;
  readonly #signal: AbortSignal | undefined;
  #dueMs = -Infinity;

  constructor(stepMs: number, signal: AbortSignal | undefined) {
    this.#stepMs = stepMs;
    this.#signal = signal;
  }

  /** Waits until the next step is due. The first is due at once. */
  async wait(): Promise<void> {
    const now = performance.now();
    this.#dueMs += this.#stepMs;
    if (now > this.#dueMs + MAX_LATE_MS) this.#dueMs = now;
    if (this.#dueMs <= now) return;
    await abortable(new Promise((wake) => setTimeout(wake, this.#dueMs - now)), this.#signal);
  }
}
