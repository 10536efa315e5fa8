import { ByteBuffer, EMPTY } from "../base/bytes.ts";
import { HEADER_BYTES, type PageView, SEGMENT_BYTES } from "./page.ts";

/** Some packets. Packet `i` is `bytesOf(i)[starts[i]..ends[i]]`. */
export interface PacketList {
  readonly count: number;
  readonly starts: number[];
  readonly ends: number[];
  bytesOf(index: number): Uint8Array;
}

/**
 * Cuts one logical stream's pages into packets, by the continued-packet rules of RFC 7845 §3.
 * Packets stay where they lie in the page; only one that spans pages is copied.
 */
export class PacketAssembler implements PacketList {
  /** How many packets end on the last page. */
  count = 0;
  // Plain arrays, as typed ones are slow to make, and every seek and link makes an assembler.
  readonly starts: number[] = [0];
  readonly ends: number[] = [0];
  /** Whether the last page made us drop part of a packet whose other part is missing. */
  dropped = false;
  /** A packet that grows past this is not kept. It is listed as one byte longer, to be refused. */
  maxBytes = Infinity;

  #pageBytes = EMPTY;
  #firstBytes = EMPTY;
  // Two buffers, since a page can end one long packet and begin the next.
  #partial = new ByteBuffer(true);
  #finished = new ByteBuffer(true);
  #state: "between" | "collecting" | "oversized" | "orphaned" = "between";

  /** Whether the last page ended inside a packet. */
  get unfinished(): boolean {
    return this.#state !== "between";
  }

  get oversized(): boolean {
    return this.#state === "oversized";
  }

  bytesOf(index: number): Uint8Array {
    return index === 0 ? this.#firstBytes : this.#pageBytes;
  }

  /** What has come of the unfinished packet. */
  partial(): Uint8Array {
    return this.#state === "collecting" ? this.#partial.view() : EMPTY;
  }

  /** Lets go of the room that a large header took, and keeps any unfinished packet. */
  shrink(): void {
    this.#finished = new ByteBuffer(true);
    if (this.#state === "between") this.#partial = new ByteBuffer(true);
  }

  /** Takes the stream's next page. `afterLoss` says that pages before it are missing. */
  add(page: PageView, afterLoss: boolean): void {
    const { bytes, bodyStart } = page;
    this.#pageBytes = this.#firstBytes = bytes;
    this.count = 0;
    this.dropped = false;
    let lacing = page.start + HEADER_BYTES;
    // A page without packet data neither continues a packet nor breaks one.
    if (lacing === bodyStart && !afterLoss) return;
    if (afterLoss || page.continued !== this.unfinished) {
      this.dropped = page.continued || this.unfinished;
      this.#state = page.continued && lacing < bodyStart ? "orphaned" : "between";
    }

    let start = bodyStart;
    let end = bodyStart;
    for (; lacing < bodyStart; lacing++) {
      end += bytes[lacing];
      if (bytes[lacing] === SEGMENT_BYTES) continue;
      if (this.#state === "between") {
        this.starts[this.count] = start;
        this.ends[this.count++] = end;
      } else this.#finish(bytes, start, end);
      start = end;
    }
    if (end > start) this.#collect(bytes, start, end);
  }

  #collect(bytes: Uint8Array, start: number, end: number): void {
    if (this.#state === "between") {
      this.#state = "collecting";
      this.#partial.length = 0;
    }
    if (this.#state !== "collecting") return;
    if (this.#partial.length + end - start > this.maxBytes) this.#state = "oversized";
    else {
      this.#partial.reserve(end - start, this.maxBytes);
      this.#partial.append(bytes, start, end);
    }
  }

  #finish(bytes: Uint8Array, start: number, end: number): void {
    this.#collect(bytes, start, end);
    if (this.#state !== "orphaned") {
      const packet = this.#partial;
      this.#partial = this.#finished;
      this.#finished = packet;
      this.#firstBytes = packet.bytes;
      this.starts[0] = 0;
      this.ends[0] = this.#state === "oversized" ? this.maxBytes + 1 : packet.length;
      this.count = 1;
    }
    this.#state = "between";
  }
}
