/** A new buffer has this much to spare, which covers the swing of a variable bitrate. */
const HEADROOM = 1.6;

/**
 * Buffers to use again. Fresh memory is slow, and the engines let many megabytes of dead buffers
 * pile up before they collect those that have lived for a while.
 */
export class SpareBuffers {
  readonly #buffers: ArrayBuffer[] = [];

  /** A buffer of at least `byteLength`, with anything in it. */
  take(byteLength: number): ArrayBuffer {
    const buffer = this.#buffers.pop();
    if (buffer && buffer.byteLength >= byteLength) return buffer;
    return new ArrayBuffer(Math.ceil(byteLength * HEADROOM));
  }

  /** Takes back the whole buffer under `bytes`, which nobody may use any more. */
  give({ buffer }: Uint8Array): void {
    if (buffer.byteLength > 0) this.#buffers.push(buffer as ArrayBuffer);
  }

  /** Lets go of all but `count` buffers. */
  trim(count: number): void {
    this.#buffers.splice(count);
  }
}
