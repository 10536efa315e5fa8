import { OggError } from "../core/base/error.ts";
import type { Source } from "../core/io/source.ts";
import { Answer, isCoded } from "./http/answer.ts";
import { HttpClient, type HttpOptions } from "./http/client.ts";
import { type Exchange, Transient } from "./http/exchange.ts";
import { FileIdentity, type Span } from "./http/identity.ts";
import type { Opened } from "./opened.ts";

/** A request after a jump. Round trips cost more than bytes, and it usually ends a seek. */
const JUMP_BYTES = 128 << 10;
/** Requests double up to this while reading goes straight on. */
const MAX_SPAN_BYTES = 4 << 20;
const KEPT_SPANS = 4;
const FIRST_RANGE = { start: 0, end: JUMP_BYTES };
/** A server may ignore any Range (RFC 9110 §14.2), as caches do on a miss. We ask this often again. */
const SECOND_TRIES = 2;
/** A server that takes one request at a time does not answer a second while the first is open. */
const SECOND_TRY_MS = 2000;

class HttpSource implements Source {
  readonly size: number;
  readonly #client: HttpClient;
  readonly #identity: FileIdentity;
  readonly #spans: Span[] = [];
  /** An answer with more to give. Reading on in it keeps the time linear if ranges are ignored. */
  #unfinished: Answer | undefined;

  private constructor(client: HttpClient, first: Answer, size: number) {
    this.size = size;
    this.#client = client;
    this.#identity = new FileIdentity(client, first.exchange.response, this.size);
    this.#unfinished = first;
  }

  static async from(client: HttpClient, first: Answer, size: number): Promise<HttpSource> {
    const source = new HttpSource(client, first, size);
    await source.#fetchSpan(0, Math.min(JUMP_BYTES, source.size));
    return source;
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

  /** Fetches a range whole. After a broken answer, it asks only for the rest. */
  async #fetchSpan(start: number, end: number): Promise<Span> {
    const bytes = new Uint8Array(end - start);
    for (let at = start; at < end;) {
      at += await this.#client.retry(at, () => this.#fetchSome(bytes.subarray(at - start), at));
    }
    const span = { start, bytes };
    this.#identity.remember(span);
    this.#spans.splice(0, Infinity, span, ...this.#spans.slice(0, KEPT_SPANS - 1));
    return span;
  }

  async #fetchSome(into: Uint8Array, start: number): Promise<number> {
    const kept = this.#unfinished;
    this.#unfinished = undefined;
    const goesOn = kept?.offset === start;
    if (!goesOn) kept?.exchange.close();
    const answer = goesOn ? kept : await this.#request(start, start + into.length);
    try {
      if (!goesOn) await this.#identity.check(answer, start);
      const count = await answer.read(into, start);
      if (count === into.length && answer.offset < (answer.endOffset ?? this.size)) {
        this.#unfinished ??= answer;
      }
      return count;
    } catch (error) {
      // The server may have dropped an answer that lay idle, which is no failure of this read.
      if (goesOn && start > 0 && error instanceof Transient) return 0;
      throw error;
    } finally {
      if (this.#unfinished !== answer) answer.exchange.close();
    }
  }

  async #request(start: number, end: number): Promise<Answer> {
    for (let tries = 0;; tries++) {
      const answer = new Answer(await this.#client.request({ start, end }));
      const isFar = answer.exchange.response.status === 200 && start > JUMP_BYTES;
      if (!isFar || tries === SECOND_TRIES) return answer;
      answer.exchange.close();
    }
  }
}

async function* chunksOf(exchange: Exchange): AsyncGenerator<Uint8Array> {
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

function allowsJumps({ isPartial, offset, size }: Answer): boolean {
  return isPartial && offset === 0 && size !== undefined;
}

/** Where a stored file came whole, asks again. Returns its size if the server does take ranges. */
async function sizeOnSecondTry(client: HttpClient, whole: Answer): Promise<number | undefined> {
  const { status, headers } = whole.exchange.response;
  const offer = headers.get("accept-ranges");
  const isStored = ["content-length", "etag", "last-modified"].some((name) => headers.has(name));
  const tries = offer === "bytes" ? SECOND_TRIES : offer === null && isStored ? 1 : 0;
  for (let count = 0; status === 200 && whole.offset === 0 && count < tries; count++) {
    // The first answer stays open, as the address may be good for one request only.
    const exchange = await client.request(FIRST_RANGE, SECOND_TRY_MS).catch(() => undefined);
    exchange?.close();
    if (!exchange) break;
    const answer = new Answer(exchange);
    if (allowsJumps(answer) && answer.size === (whole.size ?? answer.size)) return answer.size;
  }
}

/**
 * A source if the server takes ranges and knows the size, and otherwise a stream. A stream is
 * `finite` if the server gave its length.
 */
export async function openHttp(
  url: string | URL,
  options: HttpOptions = {},
  signal?: AbortSignal,
): Promise<Opened & { finite?: boolean }> {
  const client = new HttpClient(url, options, signal);
  const { close } = client;
  try {
    const first = new Answer(await client.retry(0, () => client.request(FIRST_RANGE)));
    const size = allowsJumps(first) ? first.size : await sizeOnSecondTry(client, first);
    if (size !== undefined) return { bytes: await HttpSource.from(client, first, size), close };
    let { exchange } = first;
    if (exchange.response.status !== 200 || isCoded(exchange.response)) {
      exchange.close();
      exchange = await client.retry(0, () => client.request());
    }
    const finite = exchange.response.headers.has("content-length");
    return { bytes: { chunks: chunksOf(exchange) }, finite, close };
  } catch (error) {
    close();
    throw error;
  }
}
