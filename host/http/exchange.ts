import { messageOf } from "../../core/base/error.ts";
import { shortened } from "../../core/base/text.ts";

/** A failure that another try may not meet. */
export class Transient extends Error {
  /** How long the server asks us to wait. */
  waitMs = 0;
}

/** One request and its answer, with a time-out on every wait. */
export class Exchange {
  response!: Response;
  readonly #controller = new AbortController();
  readonly #timeoutMs: number;
  readonly #signals: readonly AbortSignal[];
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #finished = false;

  private constructor(timeoutMs: number, signals: readonly AbortSignal[]) {
    this.#timeoutMs = timeoutMs;
    this.#signals = signals;
    for (const signal of signals) signal.addEventListener("abort", this.close);
  }

  static async start(
    url: string,
    headers: Headers,
    timeoutMs: number,
    signals: readonly AbortSignal[],
  ): Promise<Exchange> {
    const exchange = new Exchange(timeoutMs, signals);
    const { signal } = exchange.#controller;
    exchange.response = await exchange.#wait(() => fetch(url, { headers, signal }));
    exchange.#reader = exchange.response.body?.getReader();
    return exchange;
  }

  /** The body's next chunk, or undefined at its end. */
  async read(): Promise<Uint8Array | undefined> {
    const reader = this.#reader;
    const chunk = reader && (await this.#wait(() => reader.read())).value;
    this.#finished = !chunk;
    return chunk;
  }

  readonly close = (): void => {
    for (const signal of this.#signals) signal.removeEventListener("abort", this.close);
    // A finished answer leaves its connection for the next request.
    if (this.#finished) return;
    this.#reader?.cancel().catch(() => {});
    this.#controller.abort();
  };

  async #wait<T>(begin: () => Promise<T>): Promise<T> {
    let timedOut = false;
    const timer = setTimeout(() => {
      timedOut = true;
      this.close();
    }, this.#timeoutMs);
    try {
      for (const signal of this.#signals) signal.throwIfAborted();
      const result = await begin();
      // Cancelling a body ends a pending read as if the body were whole.
      this.#controller.signal.throwIfAborted();
      return result;
    } catch (error) {
      this.close();
      for (const signal of this.#signals) signal.throwIfAborted();
      if (timedOut) {
        throw new Transient(`timed out: the server was silent for ${this.#timeoutMs} ms`);
      }
      if ((error as Error).name === "NotCapable") throw error;
      const reason = shortened(messageOf((error as Error).cause ?? error), 200);
      throw new Transient(`the connection failed (${reason})`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }
}
