import { EMPTY } from "../../core/base/bytes.ts";
import { type Exchange, Transient } from "./exchange.ts";

/** Whether the body is compressed, so that its ranges and its length are not the file's. */
export function isCoded({ headers }: Response): boolean {
  return !/^(identity)?$/i.test(headers.get("content-encoding") ?? "");
}

/** An answer's body as a run of the file's bytes, which may begin before those that were asked for. */
export class Answer {
  readonly exchange: Exchange;
  /** Where in the file the next byte lies. NaN if the server does not say. */
  offset: number;
  /** Where the body ends, and the file's size, if the server says. */
  readonly endOffset: number | undefined;
  readonly size: number | undefined;
  readonly isPartial: boolean;
  #held = EMPTY;

  constructor(exchange: Exchange) {
    const { status, headers } = exchange.response;
    const toSize = (text?: string | null) =>
      text && Number.isSafeInteger(+text) ? +text : undefined;
    const range = /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(headers.get("content-range") ?? "");
    const plain = !isCoded(exchange.response);
    this.exchange = exchange;
    this.isPartial = status === 206;
    this.offset = !plain ? NaN : this.isPartial ? Number(range?.[1]) : status === 200 ? 0 : NaN;
    this.size = plain
      ? toSize(this.isPartial ? range?.[3] : headers.get("content-length"))
      : undefined;
    this.endOffset = this.isPartial ? Number(range?.[2]) + 1 : this.size;
  }

  /**
   * Fills `into` with the file's bytes from `position` on, and returns how many came. A break after
   * some have come is no failure, as the rest can be asked for.
   */
  async read(into: Uint8Array, position: number): Promise<number> {
    if (!(this.offset <= position)) {
      throw new Transient("the server did not send the range that was asked for");
    }
    let filled = 0;
    try {
      while (filled < into.length) {
        const chunk = this.#held.length > 0 ? this.#held : await this.exchange.read();
        if (!chunk) throw new Transient("the server sent nothing");
        const skipped = Math.min(chunk.length, position + filled - this.offset);
        const part = chunk.subarray(skipped, skipped + into.length - filled);
        into.set(part, filled);
        filled += part.length;
        this.offset += skipped + part.length;
        this.#held = chunk.subarray(skipped + part.length);
      }
      // Reading up to the end frees the connection for the next request.
      if (this.offset === this.endOffset) await this.exchange.read();
    } catch (error) {
      if (!(error instanceof Transient) || filled === 0) throw error;
    }
    return filled;
  }
}
