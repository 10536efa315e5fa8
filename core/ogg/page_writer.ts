import { ByteBuffer, viewOf } from "../base/bytes.ts";
import { PageCrc } from "./crc.ts";
import { CAPTURE_PATTERN, FIELD, FLAG, HEADER_BYTES, MAX_SEGMENTS, SEGMENT_BYTES } from "./page.ts";

/** How many lacing values a packet takes. */
export function segmentsOf(packetBytes: number): number {
  return Math.floor(packetBytes / SEGMENT_BYTES) + 1;
}

let crc: PageCrc | undefined;

/** Sets the sequence number and the CRC of the page that ends `out`. */
export function sealPage(out: ByteBuffer, start: number, sequence: number): void {
  const view = viewOf(out.bytes);
  view.setUint32(start + FIELD.sequence, sequence, true);
  (crc ??= new PageCrc()).forget();
  view.setInt32(start + FIELD.crc, crc.of(out.bytes, start, out.length, out.length), true);
}

/** Lays one logical stream's packets out in pages (RFC 3533 §6), at the end of a buffer. */
export class PageWriter {
  readonly #out: ByteBuffer;
  readonly #serial: number;
  #sequence: number;
  #flags: number;
  #granule = -1;
  readonly #lacing = new Uint8Array(MAX_SEGMENTS);
  #segments = 0;
  readonly #body: ByteBuffer;

  /** Given a `sequence`, the pages go on from there and none begins the stream. */
  constructor(
    out: ByteBuffer,
    serial: number,
    sequence?: number,
    body: ByteBuffer = new ByteBuffer(),
  ) {
    this.#out = out;
    this.#body = body;
    this.#serial = serial;
    this.#sequence = sequence ?? 0;
    this.#flags = sequence === undefined ? FLAG.bos : 0;
  }

  /** The lacing values on the open page. */
  get segments(): number {
    return this.#segments;
  }

  /**
   * Adds a packet that ends at `granule`. A page is closed only when it is full and the packet
   * needs another; `isFull` can say so early.
   */
  add(
    bytes: Uint8Array,
    start: number,
    end: number,
    granule: number,
    isFull?: (segments: number) => boolean,
  ): void {
    let copied = start;
    for (let at = start, length = SEGMENT_BYTES; length === SEGMENT_BYTES; at += length) {
      if (isFull?.(this.#segments) || this.#segments === MAX_SEGMENTS) {
        this.#body.append(bytes, copied, at);
        copied = at;
        this.flush();
        if (at > start) this.#flags = FLAG.continued;
      }
      length = Math.min(end - at, SEGMENT_BYTES);
      this.#lacing[this.#segments++] = length;
    }
    this.#body.append(bytes, copied, end);
    this.#granule = granule;
  }

  /** Closes the open page as the stream's last, with `granule` in place of its own. */
  end(granule: number): void {
    this.#flags |= FLAG.eos;
    this.#granule = granule;
    this.flush();
  }

  /** Closes the open page. */
  flush(): void {
    const out = this.#out;
    const start = out.length;
    out.reserve(HEADER_BYTES + this.#segments + this.#body.length);
    const view = viewOf(out.bytes);
    view.setUint32(start, CAPTURE_PATTERN);
    view.setUint8(start + FIELD.version, 0);
    view.setUint8(start + FIELD.flags, this.#flags);
    view.setBigInt64(start + FIELD.granule, BigInt(this.#granule), true);
    view.setUint32(start + FIELD.serial, this.#serial, true);
    view.setUint8(start + FIELD.segments, this.#segments);
    out.length += HEADER_BYTES;
    out.append(this.#lacing, 0, this.#segments);
    out.append(this.#body.take());
    sealPage(out, start, this.#sequence++);
    this.#flags = this.#segments = 0;
    this.#granule = -1;
  }
}
