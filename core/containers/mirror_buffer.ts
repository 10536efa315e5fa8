import { ByteBuffer } from "../base/bytes.ts";

/** Small enough to stay in the cache. */
const MIRROR_BYTES = 64 << 10;

/**
 * A buffer that appends packets without allocating. Copying between two arrays takes a new view
 * each time, and copying within one does not. So a run of the input is mirrored in one move to
 * spare room at this buffer's end, and each packet is copied from there.
 */
export class MirrorBuffer extends ByteBuffer {
  readonly #slackBytes: number;
  #from: Uint8Array | undefined;
  /** In `#from`: where the run began, where its last packet ended, and what is mirrored. */
  #runStart = 0;
  #runEnd = 0;
  #mirrorStart = 0;
  #mirrorEnd = 0;
  #lastRunBytes = 0;

  /** A run is packets in one array with at most `slackBytes` between them. */
  constructor(slackBytes: number) {
    super();
    this.#slackBytes = slackBytes;
  }

  /** Call this whenever the array that packets come from may have been written to. */
  forget(): void {
    this.#from = undefined;
  }

  override reserve(count: number): void {
    if (this.length + count + MIRROR_BYTES <= this.bytes.length) return;
    super.reserve(count + 2 * MIRROR_BYTES);
    this.#mirrorEnd = 0;
  }

  override append(from: Uint8Array, start = 0, end: number = from.length): void {
    const count = end - start;
    if (count > MIRROR_BYTES) return super.append(from, start, end);
    this.reserve(count);
    if (from !== this.#from || start < this.#runEnd || start > this.#runEnd + this.#slackBytes) {
      this.#lastRunBytes = this.#runEnd - this.#runStart;
      this.#from = from;
      this.#runStart = start;
      this.#mirrorEnd = 0;
    }
    this.#runEnd = end;
    const mirror = this.bytes.length - MIRROR_BYTES;
    if (end > this.#mirrorEnd) {
      // A run is guessed to be as long as the last, so that short runs waste little.
      const guess = Math.min(Math.max(this.#lastRunBytes, end - this.#runStart), MIRROR_BYTES);
      this.#mirrorStart = start;
      this.#mirrorEnd = Math.min(start + guess, from.length);
      this.bytes.set(from.subarray(start, this.#mirrorEnd), mirror);
    }
    const at = mirror + start - this.#mirrorStart;
    this.bytes.copyWithin(this.length, at, at + count);
    this.length += count;
  }
}
