import { checkInteger, checkNumber } from "../../core/base/arguments.ts";
import { latin1, utf8 } from "../../core/base/bytes.ts";
import { OggError } from "../../core/base/error.ts";
import { abortable } from "../../core/base/task.ts";
import { grouped, quoted } from "../../core/base/text.ts";
import { runtimeName } from "../../runtime/globals.ts";
import { Exchange, Transient } from "./exchange.ts";

/** How URLs are fetched. */
export interface HttpOptions {
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** How many milliseconds the server may stay silent. 30,000 by default. */
  timeout?: number;
  /** How often in a row to try again after a failure that may pass. 3 by default. */
  retries?: number;
}

const FIRST_RETRY_MS = 100;
/** We wait this long for a server that asks us to, or for `timeout` if that is longer. */
const MAX_RETRY_AFTER_MS = 120_000;

/** Retry-After is a number of seconds, or a date by the server's clock (RFC 9110 §10.2.3). */
function retryAfterMs(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  return Date.parse(value) - (Date.parse(headers.get("date") ?? "") || Date.now()) || 0;
}

/** The URL's user and password for the Basic scheme, byte for byte (RFC 7617 §2). */
function basicLogin({ username, password }: URL): string {
  const toByte = (_: string, hex: string) => String.fromCharCode(parseInt(hex, 16));
  return `Basic ${
    btoa(latin1(utf8(`${username}:${password}`)).replace(/%([\da-f]{2})/gi, toByte))
  }`;
}

/** Asks for one URL, with its login, its redirect and its retries. */
export class HttpClient {
  readonly #url: URL;
  /** Where the URL last led. It saves a round trip for as long as it works. */
  #shortcut: string | undefined;
  readonly #headers: Headers;
  readonly #timeoutMs: number;
  readonly #retries: number;
  readonly #closing = new AbortController();
  readonly #signals: AbortSignal[];

  constructor(location: string | URL, options: HttpOptions, signal: AbortSignal | undefined) {
    const base = runtimeName() === "browser" ? globalThis.location?.href : undefined;
    if (!URL.canParse(location, base)) {
      throw new TypeError(`${quoted(location)} is not a valid URL`);
    }
    const url = this.#url = new URL(location, base);
    this.#headers = new Headers(options.headers);
    // The Fetch standard refuses a URL that holds a login.
    if ((url.username || url.password) && !this.#headers.has("authorization")) {
      this.#headers.set("authorization", basicLogin(url));
    }
    url.username = url.password = "";
    this.#timeoutMs = checkNumber("timeout", options.timeout ?? 30_000, 1, 2 ** 31 - 1);
    this.#retries = checkInteger("retries", options.retries ?? 3, 0, 100);
    this.#signals = signal ? [this.#closing.signal, signal] : [this.#closing.signal];
  }

  readonly close = (): void => this.#closing.abort(new TypeError("the file is closed"));

  /**
   * Asks for the bytes from `start` up to `end`, or for the whole. It adds no header that would make
   * a browser send a preflight, which rules out If-Range.
   */
  async request(range?: { start: number; end: number }, patienceMs = Infinity): Promise<Exchange> {
    const headers = new Headers(this.#headers);
    // Ranges count in the bytes as sent, so those must be the file's own. Of a whole answer, fetch
    // undoes the coding, but Deno's does so only if the choice was left to it.
    headers.delete("accept-encoding");
    if (range) headers.set("accept-encoding", "identity");
    if (range) headers.set("range", `bytes=${range.start}-${range.end - 1}`);
    const shortcut = this.#shortcut;
    this.#shortcut = undefined;
    const timeoutMs = Math.min(this.#timeoutMs, patienceMs);
    const exchange = await Exchange.start(
      shortcut ?? this.#url.href,
      headers,
      timeoutMs,
      this.#signals,
    );
    const { ok, status, statusText, url, headers: answer } = exchange.response;
    if (ok || (range && status === 416)) {
      // Skipping the redirect must not show the caller's headers to another origin.
      const moved = url !== "" && url !== this.#url.href;
      if (moved && (new URL(url).origin === this.#url.origin || [...this.#headers].length === 0)) {
        this.#shortcut = url;
      }
      return exchange;
    }
    exchange.close();
    const message = `the server answered ${status}${statusText ? ` ${quoted(statusText)}` : ""}`;
    if (status >= 500 || status === 408 || status === 429) {
      throw Object.assign(new Transient(message), { waitMs: retryAfterMs(answer) });
    }
    // A signed address has expired, and the redirect will give a new one.
    if (shortcut) return await this.request(range, patienceMs);
    throw new OggError("http", message);
  }

  /** Runs `attempt` until it meets no `Transient`. `offset` is for the error. */
  async retry<T>(offset: number, attempt: () => Promise<T>): Promise<T> {
    for (let failures = 0;; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof Transient)) throw error;
        const { message, waitMs, cause } = error;
        const tooLong = waitMs > Math.max(MAX_RETRY_AFTER_MS, this.#timeoutMs);
        if (tooLong || failures >= this.#retries) {
          const wish = tooLong
            ? `, and asks for a wait of ${grouped(Math.ceil(Math.min(waitMs / 1000, 1e9)))} s`
            : "";
          throw new OggError("http", message + wish, offset, { cause });
        }
        await this.#sleep(Math.max(waitMs, FIRST_RETRY_MS * 2 ** Math.min(failures, 5)));
      }
    }
  }

  async #sleep(ms: number): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const elapsed = new Promise<void>((resolve) => timer = setTimeout(resolve, ms));
    await this.#signals.reduce((wait, signal) => abortable(wait, signal), elapsed).finally(() =>
      clearTimeout(timer)
    );
  }
}
