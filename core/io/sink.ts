import { concatInTurns, TaskMonitor } from "../base/task.ts";

/** Where output goes. It is done with the bytes when a call has settled. */
export interface Sink {
  write(bytes: Uint8Array): void | Promise<void>;
  /** Overwrites earlier output. Pipes have no such thing. */
  patch?: (bytes: Uint8Array, position: number) => void | Promise<void>;
  /** The file being written, which other threads may open to write parts of it by position. */
  path?: string;
}

/** Slabs double up to this size, so that no write has to move what came before. */
const MAX_SLAB_BYTES = 4 << 20;

export class MemorySink implements Sink {
  readonly #slabs: Uint8Array<ArrayBuffer>[];
  readonly #guard: ((length: number) => void) | undefined;
  #length = 0;
  /** What is left of the last slab. */
  #room: Uint8Array;

  /** `guard` sees the length before each write, and may throw. A right guess saves a copy. */
  constructor(guard?: (length: number) => void, expectedBytes = 0) {
    this.#guard = guard;
    this.#slabs = [this.#room = new Uint8Array(expectedBytes)];
  }

  write(bytes: Uint8Array): void {
    this.#guard?.(this.#length + bytes.length);
    const fitting = Math.min(bytes.length, this.#room.length);
    const rest = bytes.subarray(fitting);
    this.#room.set(bytes.subarray(0, fitting));
    this.#room = this.#room.subarray(fitting);
    this.#length += bytes.length;
    if (rest.length === 0) return;
    const slab = new Uint8Array(Math.max(rest.length, Math.min(this.#length, MAX_SLAB_BYTES)));
    slab.set(rest);
    this.#slabs.push(slab);
    this.#room = slab.subarray(rest.length);
  }

  patch = (bytes: Uint8Array, position: number): void => {
    for (const slab of this.#slabs) {
      const part = bytes.subarray(0, Math.max(0, slab.length - position));
      if (part.length > 0) slab.set(part, position);
      bytes = bytes.subarray(part.length);
      position = Math.max(0, position - slab.length);
    }
  };

  /** All that was written, in an array of its own. Call it once, at the end. */
  async bytes(signal?: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    const slabs = this.#slabs.splice(0);
    if (slabs[0].length === this.#length) return slabs[0];
    const last = slabs.pop()!;
    const used = last.subarray(0, last.length - this.#room.length);
    return await concatInTurns([...slabs, used], new TaskMonitor({ signal }));
  }
}
