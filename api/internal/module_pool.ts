// The library's worker threads, for code of the command line. None of this is in mod.ts.
import { sharedPool } from "../../host/workers/pool.ts";

export { defaultThreads } from "../../host/engine.ts";

export interface ModulePool {
  /** Starts workers, if there are fewer than `threads`. Resolves to whether any can be had. */
  start(threads: number): Promise<boolean>;
  /** Calls the function `name` of the module at `url`, on the next free worker. */
  call<Output>(url: string, name: string, input: unknown): Promise<Output>;
}

export function modulePool(): ModulePool {
  const pool = sharedPool();
  return {
    start: pool.start,
    call: (url, name, input) => pool.run("module", { url, name, input }),
  };
}
