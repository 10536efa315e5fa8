import { checkInteger, checkNumber } from "../core/base/arguments.ts";
import { messageOf, OggError } from "../core/base/error.ts";
import { quoted } from "../core/base/text.ts";
import type { Source } from "../core/io/source.ts";
import { Exchange, Transient } from "./http_exchange.ts";
import type { Opened } from "./opened.ts";

/** How URLs are fetched. */
export interface HttpOptions {
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** How many milliseconds the server may stay silent. 30,000 by default. */
  timeout?: number;
  /** How often in a row to try again after a failure that may pass. 3 by default. */
  retries?: number;
}

/** A request after a jump. Round trips cost more than bytes, and it usually ends a seek. */
const JUMP_BYTES = 128 << 10;
/** Requests double up to this while reading goes straight on. */
const MAX_SPAN_BYTES = 4 << 20;
const KEPT_SPANS = 4;
const FIRST_RETRY_MS = 100;

interface Span {
  start: number;
  bytes: Uint8Array;
}

function rangeOf(response: Response): { start: number; size: number } | undefined {
  const match = /^bytes (\d+)-\d+\/(\d+)$/i.exec(response.headers.get("content-range") ?? "");
  const size = Number(match?.[2]);
  return response.status === 206 && Number.isSafeInteger(size)
    ? { start: Number(match![1]), size }
    : undefined;
}

/** What If-Range may carry: a strong ETag, or else the date (RFC 9110 §13.1.5). */
function validatorOf({ headers }: Response): string | undefined {
  const tag = headers.get("etag");
  return (tag && !tag.startsWith("W/") ? tag : headers.get("last-modified")) ?? undefined;
}

class HttpSource implements Source {
  size = 0;
  #url: string;
  readonly #headers: Headers;
  readonly #timeoutMs: number;
  readonly #retries: number;
  readonly #closing = new AbortController();
  readonly #signals: AbortSignal[];
  readonly #spans: Span[] = [];
  #validator: string | undefined;
  #tag: string | null = null;

  constructor(url: string, options: HttpOptions, signal: AbortSignal | undefined) {
    this.#url = new URL(url).href;
    this.#headers = new Headers(options.headers);
    this.#timeoutMs = checkNumber("timeout", options.timeout ?? 30_000, 1, 2 ** 31 - 1);
    this.#retries = checkInteger("retries", options.retries ?? 3, 0, 100);
    this.#signals = signal ? [this.#closing.signal, signal] : [this.#closing.signal];
  }

  /** A source if the server takes ranges and knows the size, and otherwise a stream. */
  async open(): Promise<Opened> {
    const close = () => this.#closing.abort(new TypeError("the file is closed"));
    let exchange = await this.#retry(0, () => this.#request(`bytes=0-${JUMP_BYTES - 1}`));
    const { response } = exchange;
    const range = rangeOf(response);
    if (range?.start === 0) {
      this.size = range.size;
      this.#validator = validatorOf(response);
      this.#tag = response.headers.get("etag");
      // Skipping the redirect next time must not show the caller's headers to another origin.
      const sameOrigin = new URL(response.url || this.#url).origin === new URL(this.#url).origin;
      if (sameOrigin || [...this.#headers].length === 0) this.#url = response.url || this.#url;
      await this.#fetchSpan(0, Math.min(JUMP_BYTES, this.size), exchange);
      return { bytes: this, close };
    }
    if (response.status !== 200) {
      exchange.close();
      exchange = await this.#retry(0, () => this.#request(undefined));
    }
    return { bytes: { chunks: this.#stream(exchange) }, close };
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (position >= this.size) return 0;
    const endOf = ({ start, bytes }: Span) => start + bytes.length;
    let span = this.#spans.find((span) => position >= span.start && position < endOf(span));
    if (!span) {
      const before = this.#spans.find((span) => endOf(span) === position);
      const length = Math.max(into.length, before ? 2 * before.bytes.length : 0, JUMP_BYTES);
      const end = Math.min(this.size, position + Math.min(length, MAX_SPAN_BYTES));
      // Near the end, reading goes backward next.
      const start = before ? position : Math.min(position, Math.max(0, end - JUMP_BYTES));
      span = await this.#fetchSpan(start, end);
    }
    const part = span.bytes.subarray(position - span.start, position - span.start + into.length);
    into.set(part);
    return part.length;
  }

  async *#stream(exchange: Exchange): AsyncGenerator<Uint8Array> {
    let offset = 0;
    try {
      for (let chunk; (chunk = await exchange.read()); offset += chunk.length) yield chunk;
    } catch (error) {
      if (!(error instanceof Transient)) throw error;
      throw new OggError("http", `${error.message}, and the server cannot resume`, offset);
    } finally {
      exchange.close();
    }
  }

  /** Fetches a range whole. After a broken answer, it asks only for the rest. */
  async #fetchSpan(start: number, end: number, begun?: Exchange): Promise<Span> {
    const bytes = new Uint8Array(end - start);
    let filled = 0;
    while (filled < bytes.length) {
      await this.#retry(start + filled, async () => {
        const before = filled;
        const exchange = begun ?? await this.#request(`bytes=${start + filled}-${end - 1}`);
        begun = undefined;
        try {
          this.#verify(exchange.response, start + filled);
          for (let chunk; (chunk = await exchange.read());) {
            const part = chunk.subarray(0, bytes.length - filled);
            bytes.set(part, filled);
            filled += part.length;
            if (part.length < chunk.length) break;
          }
          if (filled === before) throw new Transient("the server sent nothing");
        } catch (error) {
          // An answer that brought something does not count as a failure.
          if (!(error instanceof Transient) || filled === before) throw error;
        } finally {
          exchange.close();
        }
      });
    }
    const span = { start, bytes };
    this.#spans.splice(0, Infinity, span, ...this.#spans.slice(0, KEPT_SPANS - 1));
    return span;
  }

  #verify(response: Response, offset: number): void {
    const range = rangeOf(response);
    const tag = response.headers.get("etag");
    const replaced = validatorOf(response) !== this.#validator || (tag ?? this.#tag) !== this.#tag;
    const differs = range && (range.size !== this.size || (replaced && validatorOf(response)));
    if (range ? differs : replaced || response.status === 416) {
      const message = "the file changed on the server while it was read";
      throw new OggError("input-changed", message, offset);
    }
    if (range?.start === offset) return;
    throw new OggError("http", "the server did not send the range that was asked for", offset);
  }

  async #request(range: string | undefined): Promise<Exchange> {
    const headers = new Headers(this.#headers);
    if (range) headers.set("range", range);
    if (range && this.#validator) headers.set("if-range", this.#validator);
    // Ranges count in the bytes as sent, so those must be the file's own.
    headers.set("accept-encoding", "identity");
    const exchange = await Exchange.start(this.#url, headers, this.#timeoutMs, this.#signals);
    const { ok, status, statusText } = exchange.response;
    if (ok || (range && status === 416)) return exchange;
    exchange.close();
    const message = `the server answered ${status}${statusText ? ` ${quoted(statusText)}` : ""}`;
    throw status >= 500 || status === 408 || status === 429
      ? new Transient(message)
      : new OggError("http", message);
  }

  async #retry<T>(offset: number, attempt: () => Promise<T>): Promise<T> {
    for (let failures = 0;; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof Transient)) throw error;
        if (failures >= this.#retries) {
          throw new OggError("http", messageOf(error), offset, { cause: error.cause });
        }
        await new Promise((resolve) =>
          setTimeout(resolve, FIRST_RETRY_MS * 2 ** Math.min(failures, 5))
        );
      }
    }
  }
}

export function openHttp(
  url: string,
  options: HttpOptions = {},
  signal?: AbortSignal,
): Promise<Opened> {
  return new HttpSource(url, options, signal).open();
}
