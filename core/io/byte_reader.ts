import { concat, EMPTY } from "../base/bytes.ts";
import type { Feed } from "./feed.ts";

/** Reads a feed in pieces of the caller's choosing. Each result is valid until the next call. */
export class ByteReader {
  /** Where in the input the next byte lies. */
  offset: number;
  readonly #feed: Feed;
  #held = EMPTY;

  constructor(feed: Feed) {
    this.#feed = feed;
    this.offset = feed.offset;
  }

  /** The next `count` bytes, left unread; fewer only at the end. For small counts. */
  async peek(count: number): Promise<Uint8Array> {
    while (this.#held.length < count) {
      // The feed may overwrite its last chunk.
      this.#held = concat([this.#held]);
      const chunk = await this.#feed.pull(count - this.#held.length);
      if (!chunk) break;
      this.#held = this.#held.length > 0 ? concat([this.#held, chunk]) : chunk;
    }
    return this.#held.subarray(0, count);
  }

  /** The next `count` bytes; fewer only at the end. For small counts. */
  async read(count: number): Promise<Uint8Array> {
    return this.#advance((await this.peek(count)).length);
  }

  /** As many whole units as have come, up to `maxBytes`; none only if no whole one is left. */
  async readUnits(unitBytes: number, maxBytes: number): Promise<Uint8Array> {
    await this.peek(unitBytes);
    const length = Math.min(this.#held.length, maxBytes);
    return this.#advance(length - length % unitBytes);
  }

  /** Passes over `count` bytes, or over those that are left. Those of a source are not read. */
  async skip(count: number): Promise<void> {
    if (this.#feed.jump && count > this.#held.length) {
      this.offset += this.#held.length + this.#feed.jump(count - this.#held.length);
      this.#held = EMPTY;
      return;
    }
    for (let part; count > 0 && (part = await this.readUnits(1, count)).length > 0;) {
      count -= part.length;
    }
  }

  #advance(length: number): Uint8Array {
    const part = this.#held.subarray(0, length);
    this.#held = this.#held.subarray(length);
    this.offset += length;
    return part;
  }
}
