import type { Destination, Written } from "./output.ts";

/** Runs a writer's calls in turn, awaited or not. After a failure, every later one fails too. */
export class CallQueue {
  readonly #destination: Destination;
  readonly #release: () => void;
  #last: Promise<unknown> = Promise.resolve();
  #closed: Promise<Written> | undefined;

  constructor(destination: Destination, release: () => void = () => {}) {
    this.#destination = destination;
    this.#release = release;
  }

  /** `prepare` runs now, and may refuse the call without harm. What it returns runs in turn. */
  async run<T>(prepare: () => () => T | Promise<T>): Promise<T> {
    if (this.#closed) throw new TypeError("the writer is closed");
    const result = this.#last.then(prepare()).catch((error) => {
      this.#release();
      this.#destination.abort(error);
      throw error;
    });
    this.#last = result;
    return await result;
  }

  close(finish: () => void | Promise<void>): Promise<Written> {
    return this.#closed ??= this.run(() => async () => {
      await finish();
      this.#release();
      return { bytes: await this.#destination.commit() };
    });
  }
}
