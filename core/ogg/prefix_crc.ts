import { crcTable, headerCrc, POLYNOMIAL } from "./crc_table.ts";
import { FIELD, MAX_PAGE_BYTES } from "./page.ts";

/** A power of two above the longest page. */
const RING_MASK = 0xffff;

/** x^(8n) modulo the polynomial, for every n up to a page. */
let powers: Int32Array | undefined;

function makePowers(): Int32Array {
  const table = crcTable();
  const made = new Int32Array(MAX_PAGE_BYTES);
  made[0] = 1;
  for (let n = 1; n < made.length; n++) made[n] = (made[n - 1] << 8) ^ table[made[n - 1] >>> 24];
  return made;
}

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bit = 0; bit < 32; bit++, b <<= 1) {
    product = (product << 1) ^ ((product >> 31) & POLYNOMIAL) ^ ((b >> 31) & a);
  }
  return product;
}

/**
 * Checksums candidate pages that overlap, passing over each byte once. Every false "OggS" claims
 * up to 64 kB, so a dense run of them would cost thousands of passes. The CRC is linear: from the
 * running CRC at both ends of a range, one multiplication gives the range's own.
 */
export class PrefixCrc {
  /** The running CRC before each byte, by offset. */
  readonly #ring = new Int32Array(RING_MASK + 1);
  #reachedOffset = -1;

  /** The CRC of the page at `start`, which is at `offset` in the input. Offsets must only grow. */
  of(bytes: Uint8Array, start: number, end: number, offset: number): number {
    const ring = this.#ring;
    const table = crcTable();
    const shift = (offset - start) & RING_MASK;
    if (this.#reachedOffset < offset) this.#reachedOffset = offset;
    let at = start + (this.#reachedOffset - offset);
    let crc = ring[(at + shift) & RING_MASK];
    while (at < end) {
      crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[at++]];
      ring[(at + shift) & RING_MASK] = crc;
    }
    this.#reachedOffset = offset + (at - start);

    const rest = start + FIELD.segments;
    const before = headerCrc(bytes, start) ^ ring[(rest + shift) & RING_MASK];
    return multiply(before, (powers ??= makePowers())[end - rest]) ^
      ring[(end + shift) & RING_MASK];
  }
}
