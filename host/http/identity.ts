import { equalBytes } from "../../core/base/bytes.ts";
import { OggError } from "../../core/base/error.ts";
import { Answer } from "./answer.ts";
import type { HttpClient } from "./client.ts";
import { Transient } from "./exchange.ts";

/** Some bytes of the file, and where they lie. */
export interface Span {
  start: number;
  bytes: Uint8Array;
}

/** Enough to hold a page's header, whose CRC stands for the rest of that page. */
const SAMPLE_BYTES = 16 << 10;
/** With two nodes that answer at random, one file in 4,000 is taken for a changed one. */
const MAX_PROBES = 12;

/** A strong ETag says all. A weak one may outlast a change (RFC 9110 §8.8.1), so the date counts too. */
function versionOf({ headers }: Response): string {
  const tag = headers.get("etag") ?? "W/";
  return tag.startsWith("W/") ? tag.slice(2) + (headers.get("last-modified") ?? "") : tag;
}

function changed(offset: number): OggError {
  return new OggError("input-changed", "the file changed on the server while it was read", offset);
}

async function expect(answer: Answer, { start, bytes }: Span, offset: number): Promise<void> {
  const again = new Uint8Array(bytes.length);
  const count = await answer.read(again, start);
  if (!equalBytes(again.subarray(0, count), bytes.subarray(0, count))) throw changed(offset);
}

/**
 * Tells a changed file from the same one on another node of a CDN, which may give it another ETag.
 * A new ETag is let in if bytes that we hold come the same under it, and if either the date is the
 * same or the server shows that it has several ETags at one time.
 */
export class FileIdentity {
  readonly #client: HttpClient;
  readonly #size: number;
  readonly #date: string | null;
  /** An answer without validators says nothing against the file. */
  readonly #known = new Set([""]);
  #nodesDiffer = false;
  /** The file's first bytes, which hold its serial and its tags, and those that were read last. */
  readonly #samples: Span[] = [];

  constructor(client: HttpClient, first: Response, size: number) {
    this.#client = client;
    this.#size = size;
    this.#date = first.headers.get("last-modified");
    this.#known.add(versionOf(first));
  }

  remember({ start, bytes }: Span): void {
    const from = this.#samples.length === 0 ? 0 : Math.max(0, bytes.length - SAMPLE_BYTES);
    const sample = { start: start + from, bytes: bytes.slice(from, from + SAMPLE_BYTES) };
    this.#samples[Math.min(this.#samples.length, 1)] = sample;
  }

  /** Throws unless `answer`, to a request at `offset`, is from the same file. */
  async check(answer: Answer, offset: number): Promise<void> {
    const { response } = answer.exchange;
    this.#checkSize(answer, offset);
    // A whole answer shows the file's start, which tells it from an error page sent as a 200.
    const [head] = this.#samples;
    if (response.status === 200 && offset >= head?.bytes.length) await expect(answer, head, offset);
    const version = versionOf(response);
    if (this.#known.has(version)) return;
    const sameDate = this.#date !== null && response.headers.get("last-modified") === this.#date;
    for (const sample of this.#samples) {
      let compared = false;
      for (let probes = 0; !compared || !(sameDate || this.#nodesDiffer); probes++) {
        if (probes === MAX_PROBES) {
          throw compared
            ? changed(offset)
            : new Transient("the server's nodes disagree on the file");
        }
        const seen = await this.#client.retry(offset, () => this.#compare(sample, offset));
        this.#nodesDiffer ||= seen !== version;
        compared ||= !this.#known.has(seen);
      }
    }
    this.#known.add(version);
  }

  #checkSize({ exchange, size }: Answer, offset: number): void {
    if (exchange.response.status === 416 || (size ?? this.#size) !== this.#size) {
      throw changed(offset);
    }
  }

  /** Fetches a sample again, and returns the version that it came under. */
  async #compare({ start, bytes }: Span, offset: number): Promise<string> {
    // An answer that is left unfinished ends its connection, so the next may reach another node.
    const end = Math.min(this.#size, start + 2 * bytes.length);
    const answer = new Answer(await this.#client.request({ start, end }));
    try {
      this.#checkSize(answer, offset);
      await expect(answer, { start, bytes }, offset);
      return versionOf(answer.exchange.response);
    } finally {
      answer.exchange.close();
    }
  }
}
