import type { Calls, JobOf, Reply, Request, ResultOf, Warning } from "../protocol.ts";
import { byId } from "./dom.ts";

export interface Listeners {
  /** Hears a share from 0 to 1. */
  onProgress?(share: number): void;
  onWarning?(warning: Warning): void;
}

interface Pending extends Listeners {
  resolve(result: never): void;
  reject(error: unknown): void;
}

/** A page at a file URL cannot load a worker from a file, so it holds the worker's code as text. */
const CODE_URL = URL.createObjectURL(
  new Blob([byId("worker-code").textContent!], { type: "text/javascript" }),
);

/** The first worker starts and loads the codec while the user is still choosing a file. */
const spares = [new Worker(CODE_URL)];
spares[0].postMessage({ id: 0, name: "warmUp" } satisfies Request);

/** A worker. It ends at once when `signal` aborts, whatever it is doing. */
export class Helper {
  readonly #worker: Worker;
  readonly #signal: AbortSignal;
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;

  constructor(signal: AbortSignal) {
    signal.throwIfAborted();
    this.#signal = signal;
    this.#worker = spares.pop() ?? new Worker(CODE_URL);
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#hear(data);
    this.#worker.onerror = ({ message }) => this.#fail(new Error(message || "a worker failed"));
    signal.addEventListener("abort", () => {
      this.close();
      this.#fail(signal.reason);
    });
  }

  call<Name extends keyof Calls>(
    name: Name,
    job: JobOf<Name>,
    listeners: Listeners = {},
  ): Promise<ResultOf<Name>> {
    return new Promise((resolve, reject) => {
      this.#signal.throwIfAborted();
      this.#pending.set(++this.#lastId, { ...listeners, resolve, reject });
      this.#worker.postMessage({ id: this.#lastId, name, job });
    });
  }

  close(): void {
    this.#worker.terminate();
  }

  #hear(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    if ("progress" in reply) return pending?.onProgress?.(reply.progress);
    if ("warning" in reply) return pending?.onWarning?.(reply.warning);
    this.#pending.delete(reply.id);
    if ("result" in reply) pending?.resolve(reply.result as never);
    else pending?.reject(Object.assign(new Error(), reply.error));
  }

  #fail(error: unknown): void {
    for (const { reject } of this.#pending.values()) reject(error);
    this.#pending.clear();
  }
}

/** Runs one call on a worker of its own. */
export function callOnce<Name extends keyof Calls>(
  name: Name,
  job: JobOf<Name>,
  task: Listeners & { signal: AbortSignal },
): Promise<ResultOf<Name>> {
  const helper = new Helper(task.signal);
  return helper.call(name, job, task).finally(() => helper.close());
}
