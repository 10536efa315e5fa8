import { pageCrcByTable } from "./crc_table.ts";
import type { PageView } from "./page.ts";
import { MIRROR_BYTES, type PageKernels, pageKernels } from "./page_memory.ts";

/** The `PageCrc` whose bytes the mirror holds, by number so as not to keep it alive. */
let mirrorOwner = 0;
let lastId = 0;
const SHORT_BYTES = 1024;

/**
 * Checksums pages with the SIMD kernels. Pages that lie outside the kernels' memory are mirrored
 * there many at a time: a move per page would allocate a view per page.
 */
export class PageCrc {
  readonly kernels: PageKernels | null = pageKernels();
  readonly #id = ++lastId;
  /** The buffer's bytes from `#start` to `#end` are seen by the kernels, `#shift` further on. */
  #start = 0;
  #end = 0;
  #shift = 0;
  #inPlace = false;
  /** Grows while nobody else needs the mirror, so that users who take turns waste little. */
  #mirrorBytes = 0;

  /** Call this when the buffer is another, or its bytes have moved. */
  forget(): void {
    this.#end = 0;
  }

  /** The CRC of the page from `start` to `end`. The bytes up to `limit` may be asked for next. */
  of(bytes: Uint8Array, start: number, end: number, limit: number): number {
    if (!this.kernels) return pageCrcByTable(bytes, start, end);
    return this.kernels.call.pageCrc(this.addressOf(bytes, start, end, limit), end - start);
  }

  /**
   * Verifies `page`, and in the same call the whole pages after it up to `limit`. Returns how many
   * bytes are right, which is 0 if the page itself is not.
   */
  verifyFrom({ bytes, start, end, crc }: PageView, limit: number): number {
    if (!this.kernels) return pageCrcByTable(bytes, start, end) === crc ? end - start : 0;
    const at = this.addressOf(bytes, start, end, limit);
    const stop = Math.min(limit, this.#end) + this.#shift;
    return this.kernels.call.walkPages(at, stop, stop) - at;
  }

  /** Whether `bytes`, at most MIRROR_BYTES, are nothing but right pages. False without the kernels. */
  verifyAll(bytes: Uint8Array): boolean {
    if (!this.kernels) return false;
    this.forget();
    const at = this.addressOf(bytes, 0, bytes.length, bytes.length);
    const end = at + bytes.length;
    return this.kernels.call.walkPages(at, end, end) === end;
  }

  /** Where the kernels see the bytes from `start` to `end`, which are at most MIRROR_BYTES. */
  addressOf(bytes: Uint8Array, start: number, end: number, limit: number): number {
    const seen = start >= this.#start && end <= this.#end;
    if (!seen || !(this.#inPlace || mirrorOwner === this.#id)) this.#show(bytes, start, end, limit);
    return start + this.#shift;
  }

  #show(bytes: Uint8Array, start: number, end: number, limit: number): void {
    const { heap, base } = this.kernels!;
    // Asking a short array for its buffer would move its bytes off the heap.
    this.#inPlace = bytes.length > SHORT_BYTES && bytes.buffer === heap.buffer;
    if (this.#inPlace) {
      this.#start = 0;
      this.#end = limit;
      this.#shift = bytes.byteOffset;
      return;
    }
    const grown = mirrorOwner === this.#id ? this.#mirrorBytes * 2 : 0;
    this.#mirrorBytes = Math.min(Math.max(grown, end - start), MIRROR_BYTES);
    mirrorOwner = this.#id;
    const whole = bytes.length <= this.#mirrorBytes && limit === bytes.length;
    this.#start = whole ? 0 : start;
    this.#end = Math.min(limit, start + this.#mirrorBytes);
    this.#shift = base - this.#start;
    heap.set(whole ? bytes : bytes.subarray(start, this.#end));
  }
}
