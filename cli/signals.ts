import process from "node:process";
import { LiveInputs } from "../core/base/live_inputs.ts";

const SIGNAL_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
/** Launchers such as npx and timeout pass on a signal that has reached us already. */
const ECHO_MS = 500;

/** What a signal does: it ends a live input, or else stops the work, or else the process. */
export class Signals {
  readonly live: LiveInputs = new LiveInputs(() => this.writes && this.listen());
  /** Whether the command has an output, which a live input's end would finish. */
  writes = false;
  listening = false;
  /** The exit status that a signal has called for. */
  status: number | undefined;
  readonly #stop = new AbortController();
  readonly #onEnding: () => void;
  #lastMs = -Infinity;

  constructor(onEnding: () => void) {
    this.#onEnding = onEnding;
  }

  get stop(): AbortSignal {
    return this.#stop.signal;
  }

  /** Until this is called, a signal kills the process at once. */
  listen(): void {
    if (this.listening) return;
    this.listening = true;
    for (const [signal, status] of Object.entries(SIGNAL_STATUS)) {
      if (process.platform === "win32" && signal !== "SIGINT") continue;
      process.on(signal, () => this.#hear(status));
    }
  }

  #hear(status: number): void {
    if (performance.now() - this.#lastMs < ECHO_MS) return;
    this.#lastMs = performance.now();
    if (this.stop.aborted) exit(status);
    this.status = status;
    if (this.live.end()) this.#onEnding();
    else this.#stop.abort();
  }
}

/** Ends the process, whatever it still has open. */
export function exit(status: number): never {
  const signal = Object.entries(SIGNAL_STATUS).find(([, own]) => own === status)?.[0];
  // Node's own exit waits for a thread that is stuck reading a FIFO. A shell shows the same status.
  if (signal && !process.versions.deno && !process.versions.bun && process.platform !== "win32") {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exit(status);
}
