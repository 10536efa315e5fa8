import { latin1 } from "../core/base/bytes.ts";
import { LiveInputs } from "../core/base/live_inputs.ts";
import { isPermitted, runtimeName, systemName } from "../runtime/globals.ts";
import { endProcess, files, fs, nodeProcess, onSignal } from "./system.ts";

const SIGNAL_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
/** Launchers such as npx and timeout pass on a signal that has reached us already. */
const ECHO_MS = 500;
/** A process's status is under 2 kB, unless its user is in very many groups. */
const STATUS_BYTES = 16 << 10;

/**
 * Whether SIGHUP came to us ignored, as `nohup` leaves it. Only Linux tells, and only until we
 * listen. Node undoes it as it starts, and Deno opens /proc only with all permissions.
 */
function ignoresHangUp(): boolean | undefined {
  const mayTell = systemName() === "linux" && runtimeName() !== "node";
  if (!mayTell || !isPermitted({ name: "read" })) return undefined;
  try {
    const [file, text] = [files().open("/proc/self/status", "r"), new Uint8Array(STATUS_BYTES)];
    const length = file.read(text, 0);
    file.close();
    const mask = /^SigIgn:\s*\w*(\w)$/m.exec(latin1(text.subarray(0, length)));
    return mask ? parseInt(mask[1], 16) % 2 === 1 : undefined;
  } catch {
    return undefined;
  }
}

/** `nohup` leaves neither output on a terminal. After a hang-up, `isatty` no longer knows one. */
function looksDetached(): boolean {
  const nothing = fs().statSync("/dev/null", { throwIfNoEntry: false })?.rdev;
  return [1, 2].map((descriptor) => fs().fstatSync(descriptor))
    .every((stats) => !stats.isCharacterDevice() || stats.rdev === nothing);
}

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

  abort(): void {
    this.#stop.abort();
  }

  /** Until this is called, a signal kills the process at once. */
  listen(): void {
    if (this.listening) return;
    this.listening = true;
    const isIgnored = ignoresHangUp();
    for (const [signal, status] of Object.entries(SIGNAL_STATUS)) {
      if (systemName() === "win32" && signal !== "SIGINT") continue;
      onSignal(signal, () => {
        if (signal !== "SIGHUP" || !(isIgnored ?? looksDetached())) this.#hear(status);
      });
    }
  }

  #hear(status: number): void {
    if (performance.now() - this.#lastMs < ECHO_MS) return;
    this.#lastMs = performance.now();
    if (this.stop.aborted) exit(status);
    this.status = status;
    if (this.live.end()) this.#onEnding();
    else this.abort();
  }
}

/** Ends the process, whatever it still has open. */
export function exit(status: number): never {
  const signal = Object.entries(SIGNAL_STATUS).find(([, own]) => own === status)?.[0];
  // Node's own exit waits for a thread that is stuck reading a FIFO. A shell shows the same status.
  if (signal && runtimeName() === "node" && systemName() !== "win32") {
    const process = nodeProcess().removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  endProcess(status);
}
