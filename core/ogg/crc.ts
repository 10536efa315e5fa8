import { createKernels, type Kernels } from "../simd/kernels.ts";
import { pageCrcByTable } from "./crc_table.ts";

/** As much as one read from a file, and small enough to stay in the cache. */
const MIRROR_BYTES = 256 << 10;

let kernels: Kernels | null | undefined;
/** The `PageCrc` whose bytes the kernel's memory holds, by number so as not to keep it alive. */
let mirrorOwner = 0;
let lastId = 0;

/**
 * Checksums pages with the SIMD kernel. WebAssembly sees only its own memory, so a run of pages
 * is mirrored there in one move: a move per page would allocate a view per page.
 */
export class PageCrc {
  readonly #id = ++lastId;
  #mirrorStart = 0;
  #mirrorEnd = 0;
  /** Grows while nobody else needs the kernel, so that users who take turns waste little. */
  #runBytes = 0;

  constructor() {
    if (kernels !== undefined) return;
    kernels = createKernels(MIRROR_BYTES);
    kernels?.call.initCrc();
  }

  /** Call this when the buffer is another, or its bytes have moved. */
  forget(): void {
    this.#mirrorEnd = 0;
  }

  /** The CRC of the page from `start` to `end`. The bytes up to `limit` may be asked for next. */
  of(bytes: Uint8Array, start: number, end: number, limit: number): number {
    if (!kernels) return pageCrcByTable(bytes, start, end);
    if (mirrorOwner !== this.#id || start < this.#mirrorStart || end > this.#mirrorEnd) {
      const run = mirrorOwner === this.#id ? this.#runBytes * 2 : 0;
      this.#runBytes = Math.min(Math.max(run, end - start), MIRROR_BYTES);
      mirrorOwner = this.#id;
      const whole = bytes.length <= this.#runBytes && limit === bytes.length;
      this.#mirrorStart = whole ? 0 : start;
      this.#mirrorEnd = Math.min(limit, start + this.#runBytes);
      kernels.heap.set(whole ? bytes : bytes.subarray(start, this.#mirrorEnd));
    }
    return kernels.call.pageCrc(kernels.base + start - this.#mirrorStart, end - start);
  }
}
