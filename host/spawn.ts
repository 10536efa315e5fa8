import { VERSION } from "../core/base/version.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";
import type { Greeting, JobRequest, Reply } from "./messages.ts";

/** A worker thread, on any runtime. */
export interface WorkerPort {
  post(message: Greeting | JobRequest, transfer: ArrayBuffer[]): void;
  /** Says whether the worker may keep the process alive. Undefined where that cannot be said. */
  keepAlive: ((alive: boolean) => void) | undefined;
  terminate(): void;
}

export interface WorkerEvents {
  onReply(reply: Reply): void;
  /** The worker could not start, or has died. */
  onDeath(cause: unknown): void;
}

/** Bun has `ref` and `unref`. Deno has the same as one method, under a symbol with no name. */
function keepAliveOf(worker: Worker): WorkerPort["keepAlive"] {
  const methods = worker as unknown as Record<string | symbol, (alive?: boolean) => void>;
  if ("unref" in methods) return (alive) => alive ? methods.ref() : methods.unref();
  const key = Object.getOwnPropertySymbols(Worker.prototype)
    .find((key) => key.description === undefined && /ref/i.test(String(methods[key])));
  // It counts its calls, so it must hear only of changes.
  let held = true;
  return key && ((alive) => {
    if (alive !== held) methods[key](alive);
    held = alive;
  });
}

/**
 * Where our worker lies, if anywhere. In a bundle this module's neighbours are the application's
 * files, so the package's worker has a name that only it can have. scripts/build.js gives it.
 */
function workerUrl(): URL {
  const isSource = import.meta.url.endsWith("/host/spawn.ts");
  const name = isSource ? "worker.ts" : `oggkit-${VERSION}-worker.js`;
  return new URL(name, import.meta.url);
}

/**
 * Starts a worker. Deno and Bun start their own kind faster. Where there is none to start, as in a
 * bundle, this throws or the worker dies before its first reply.
 */
export function spawnWorker({ onReply, onDeath }: WorkerEvents): WorkerPort {
  const url = workerUrl();
  if (runtimeName() === "node") {
    const { Worker } = builtin<typeof import("node:worker_threads")>("node:worker_threads");
    // Flags such as --input-type are for the main script, and would stop a worker.
    const worker = new Worker(url, { execArgv: [] });
    worker.on("message", onReply).on("error", onDeath).on("exit", () => onDeath("it exited"));
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      keepAlive: (alive) => alive ? worker.ref() : worker.unref(),
      terminate: () => void worker.terminate(),
    };
  }
  const worker = new Worker(url, { type: "module" });
  worker.onmessage = (event) => onReply(event.data);
  worker.onerror = (event) => {
    event.preventDefault();
    onDeath(event.message);
  };
  worker.addEventListener("close", () => onDeath("it exited"));
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    keepAlive: keepAliveOf(worker),
    terminate: () => worker.terminate(),
  };
}
