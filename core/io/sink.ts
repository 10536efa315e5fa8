import { concatInTurns, TaskMonitor } from "../base/task.ts";

/** Where output goes. It is done with the bytes when a call has settled. */
export interface Sink {
  write(bytes: Uint8Array): void | Promise<void>;
  /** Overwrites earlier output. Pipes have no such thing. */
  patch?: (bytes: Uint8Array, position: number) => void | Promise<void>;
  /** The file being written, which other threads may open to write parts of it by position. */
  path?: string;
  /** Whether it holds the only copy of a live input, and so wants what there is before each wait. */
  readonly isTake?: boolean;
}

/** Slabs double up to this size, so that no write has to move what came before. */
const MAX_SLAB_BYTES = 4 << 20;

export class MemorySink implements Sink {
  readonly #slabs: Uint8Array<ArrayBuffer>[];
  readonly #guard: ((length: number) => void) | undefined;
  #length = 0;
  /** The size of all slabs together. */
  #capacity: number;

  /** `guard` sees the length before each write, and may throw. A right guess saves a copy. */
  constructor(guard?: (length: number) => void, expectedBytes = 0) {
    this.#guard = guard;
    this.#slabs = [new Uint8Array(this.#capacity = expectedBytes)];
  }

  write(bytes: Uint8Array): void {
    this.patch(bytes, this.#length);
  }

  /** It may also write past the end. */
  patch = (bytes: Uint8Array, position: number): void => {
    if (bytes.length === 0) return;
    const end = position + bytes.length;
    if (end > this.#length) this.#extend(end);
    for (let i = this.#slabs.length - 1, slabEnd = this.#capacity; slabEnd > position; i--) {
      const start = slabEnd - this.#slabs[i].length;
      const from = Math.max(start, position);
      if (from < end) {
        this.#slabs[i].set(bytes.subarray(from - position, slabEnd - position), from - start);
      }
      slabEnd = start;
    }
  };

  #extend(length: number): void {
    this.#guard?.(length);
    this.#length = length;
    if (length <= this.#capacity) return;
    const slab = new Uint8Array(
      Math.max(length - this.#capacity, Math.min(length, MAX_SLAB_BYTES)),
    );
    this.#slabs.push(slab);
    this.#capacity += slab.length;
  }

  /** All that was written, in an array of its own. Call it once, at the end. */
  async bytes(signal?: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    const slabs = this.#slabs.splice(0);
    if (slabs[0].length === this.#length) return slabs[0];
    const last = slabs.pop()!;
    const used = last.subarray(0, last.length - (this.#capacity - this.#length));
    return await concatInTurns([...slabs, used], new TaskMonitor({ signal }));
  }
}
