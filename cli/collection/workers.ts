import { modulePool } from "../../api/internal/module_pool.ts";
import type { Invocation } from "../invocation.ts";
import { SHARED } from "./file_runner.ts";

/** The first thread's handle on the workers that run a command's own code. */
export class Workers {
  readonly shared: Int32Array = new Int32Array(new SharedArrayBuffer(8));
  /** Whether one has started, so that a job need not wait for that. */
  isUp = false;
  readonly #call: Invocation;
  readonly #pool = modulePool();
  #starting: Promise<string | undefined> | undefined;

  constructor(call: Invocation) {
    this.#call = call;
    call.signals.stop.addEventListener("abort", () => this.stop());
  }

  /** Starts `count` of them, unless that has been done. Resolves to whether there are any. */
  async start(count: number): Promise<boolean> {
    this.#starting ??= Promise.all([this.#call.workerModule!(), this.#pool.start(count)])
      .then(([{ url }, isUp]) => {
        this.isUp = isUp;
        return isUp ? url : undefined;
      });
    return await this.#starting !== undefined;
  }

  /** Calls a function of ./worker.ts on the next free worker. */
  async run<Result>(name: "runFiles" | "convertFile", job: object): Promise<Result> {
    const input = { ...job, line: this.#call.line, shared: this.shared };
    return await this.#pool.call<Result>((await this.#starting)!, name, input);
  }

  /** Tells them all to give up the file at hand, and to begin no other. */
  stop(): void {
    Atomics.store(this.shared, SHARED.stop, 1);
  }
}
