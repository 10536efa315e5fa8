import { isWorkerd } from "../core/base/task.ts";
import { checkWebAssembly } from "./webassembly.ts";

/** A codec in WebAssembly that is loaded on first use, for all calls. A failed load is tried again. */
export class SharedCodec<T> {
  readonly #load: () => Promise<T>;
  #loaded: T | undefined;
  #loading: Promise<T> | undefined;

  constructor(load: () => Promise<T>) {
    this.#load = load;
  }

  async get(): Promise<T> {
    if (this.#loaded !== undefined) return this.#loaded;
    checkWebAssembly();
    // In workerd, the request that began a load may end before the load does.
    if (isWorkerd()) return await this.#loadAndKeep();
    return await (this.#loading ??= this.#loadAndKeep().finally(() => this.#loading = undefined));
  }

  /** Makes the next `get` load another, unless `used` has been replaced already. */
  retire(used: T): void {
    if (this.#loaded === used) this.#loaded = undefined;
  }

  async #loadAndKeep(): Promise<T> {
    const fresh = await this.#load();
    return this.#loaded ??= fresh;
  }
}
