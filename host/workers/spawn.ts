import { VERSION } from "../../core/base/version.ts";
import { builtin, isPermitted, runtimeName } from "../../runtime/globals.ts";
import type { Greeting, JobRequest, Reply } from "./messages.ts";

// Bundlers act on a name that is spelled out inside `new URL`.
const SOURCE_WORKER = "worker.ts";
const PACKAGE_WORKER = `oggkit-${VERSION}-worker.js`;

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
 * Where our worker lies. In a bundle this module is part of the application's file, whose
 * neighbours are not ours, so it looks only if its own file has the name that we gave it. The
 * package's names come from scripts/build.js, and are such that no application has them.
 */
function workerUrl(): URL {
  const here = import.meta.url ?? "";
  if (here.endsWith("/host/workers/spawn.ts")) return new URL(SOURCE_WORKER, here);
  if (/\/oggkit-(cli(-\w+)?|chunk-\w{8})\.js$/.test(here)) return new URL(PACKAGE_WORKER, here);
  throw new Error("a bundle has no worker");
}

/**
 * Starts a worker. Deno and Bun start their own kind faster. Where there is none to start, as in a
 * bundle, this throws.
 */
export function spawnWorker({ onReply, onDeath }: WorkerEvents): WorkerPort {
  const url = workerUrl();
  // Deno reads a worker's file with the program's rights. One from JSR is in its cache, and needs none.
  if (url.protocol === "file:" && !isPermitted({ name: "read", path: url })) {
    throw new Error("the worker's file may not be read");
  }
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
