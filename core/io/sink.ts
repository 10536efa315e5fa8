import { ByteBuffer } from "../base/bytes.ts";

/** Where output goes. It is done with the bytes when a call has settled. */
export interface Sink {
  write(bytes: Uint8Array): void | Promise<void>;
  /** Overwrites earlier output. Pipes have no such thing. */
  patch?: (bytes: Uint8Array, position: number) => void | Promise<void>;
  /** The file being written, which other threads may open to write parts of it by position. */
  path?: string;
}

export class MemorySink implements Sink {
  readonly #buffer = new ByteBuffer();
  readonly #guard: ((length: number) => void) | undefined;

  /** `guard` sees the length before each write, and may throw. */
  constructor(guard?: (length: number) => void) {
    this.#guard = guard;
  }

  write(bytes: Uint8Array): void {
    this.#guard?.(this.#buffer.length + bytes.length);
    this.#buffer.append(bytes);
  }

  patch = (bytes: Uint8Array, position: number): void => this.#buffer.bytes.set(bytes, position);

  /** All that was written, in an array of its own. */
  bytes(): Uint8Array<ArrayBuffer> {
    return this.#buffer.view().slice();
  }
}
