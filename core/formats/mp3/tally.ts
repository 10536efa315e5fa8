import { headerAt } from "./header.ts";
import { crc16, TOC_ENTRIES } from "./xing.ts";

/** At this many offsets, every other one is dropped, so that memory stays flat. */
const MAX_OFFSETS = 1024;

/** Counts what a summary says about the encoder's output. */
export class Tally {
  frames = 0;
  /** With those of the summary's frame. */
  bytes: number;
  crc = 0;
  /** Where every `#stride`th frame begins. */
  #offsets: number[] = [];
  #stride = 1;

  constructor(summaryBytes: number) {
    this.bytes = summaryBytes;
  }

  /** Counts the whole frames at the start of `bytes`, and returns them. */
  add(bytes: Uint8Array): Uint8Array {
    let at = 0;
    for (let header; (header = headerAt(bytes, at)) && at + header.length <= bytes.length;) {
      if (this.frames++ % this.#stride === 0) this.#offsets.push(this.bytes + at);
      if (this.#offsets.length === MAX_OFFSETS) {
        this.#offsets = this.#offsets.filter((_, i) => i % 2 === 0);
        this.#stride *= 2;
      }
      at += header.length;
    }
    const whole = bytes.subarray(0, at);
    this.bytes += at;
    this.crc = crc16(whole, this.crc);
    return whole;
  }

  toc(): Uint8Array {
    return new Uint8Array(TOC_ENTRIES).map((_, i) => {
      const offset = this.#offsets[Math.floor(i / TOC_ENTRIES * this.frames / this.#stride)];
      return i === 0 ? 0 : 256 * offset / this.bytes;
    });
  }
}
