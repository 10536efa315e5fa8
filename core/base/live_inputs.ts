/** The key under which a call's options may hold a `LiveInputs`. It is not public. */
export const LIVE_INPUTS: unique symbol = Symbol("live inputs");

export interface LiveOptions {
  [LIVE_INPUTS]?: LiveInputs;
}

/**
 * After the stop, what is under way is still taken: the pipe's contents, and the last bytes of a
 * writer that got the same Ctrl-C. These bound the time spent waiting for it, and its size.
 */
const LAST_WAIT_MS = 200;
const LAST_BYTES = 1 << 20;
const END = { done: true, value: undefined } as const;

/** Inputs that have no end of their own, and the means to give them one. */
export class LiveInputs {
  /** Where to find what had come of such an input when its call failed, in words for a message. */
  readonly kept: string[] = [];
  readonly #streams = new Set<object>();
  readonly #onBegin: () => void;
  readonly #stops: (() => void)[] = [];

  /** `onBegin` is called at each input's first bytes. */
  constructor(onBegin: () => void) {
    this.#onBegin = onBegin;
  }

  /**
   * Ends the inputs that have begun since the last call, and returns whether there were any. Those
   * that are over count too, as their writer may have died of the same signal a moment earlier.
   */
  end(): boolean {
    const stops = this.#stops.splice(0);
    for (const stop of stops) stop();
    return stops.length > 0;
  }

  /** `stream` as a live input. */
  watchStream(stream: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    const watched = { [Symbol.asyncIterator]: () => this.watch(stream[Symbol.asyncIterator]()) };
    this.#streams.add(watched);
    return watched;
  }

  isWatched(stream: object): boolean {
    return this.#streams.has(stream);
  }

  /** The same bytes, up to a call of `end`. */
  watch(chunks: AsyncIterator<Uint8Array>): AsyncIterator<Uint8Array> {
    let state: "new" | "running" | "stopping" = "new";
    let [waitMs, bytesLeft] = [LAST_WAIT_MS, LAST_BYTES];
    let limitWait: (() => void) | undefined;
    const stop = () => {
      state = "stopping";
      limitWait?.();
    };
    const next = async (): Promise<IteratorResult<Uint8Array>> => {
      if (waitMs <= 0 || bytesLeft <= 0) return END;
      let timer: ReturnType<typeof setTimeout> | undefined;
      let sinceMs = 0;
      const result = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
        // A writer that dies of the signal may break the connection, and that is an end too.
        chunks.next().then(resolve, (error) => state === "stopping" ? resolve(END) : reject(error));
        limitWait = () => {
          sinceMs = performance.now();
          timer = setTimeout(() => resolve(END), waitMs);
        };
        if (state === "stopping") limitWait();
      });
      limitWait = undefined;
      clearTimeout(timer);
      if (result.done) waitMs = 0;
      else if (state === "stopping") {
        waitMs -= performance.now() - sinceMs;
        bytesLeft -= result.value.length;
      } else if (state === "new") {
        state = "running";
        this.#stops.push(stop);
        this.#onBegin();
      }
      return result;
    };
    return { next };
  }
}
