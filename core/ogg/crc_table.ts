import { FIELD } from "./page.ts";

/** MSB first, with no initial or final XOR (RFC 3533 §6). */
export const POLYNOMIAL = 0x04c11db7;

let table: Int32Array | undefined;

export function crcTable(): Int32Array {
  return table ??= Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ ((crc >> 31) & POLYNOMIAL);
    return crc;
  });
}

/** Runs `crc` on over a range of bytes. */
export function updateCrc(crc: number, bytes: Uint8Array, start: number, end: number): number {
  const entries = crcTable();
  for (let at = start; at < end; at++) crc = (crc << 8) ^ entries[(crc >>> 24) ^ bytes[at]];
  return crc;
}

const ZERO_FIELD = new Uint8Array(4);

/** The CRC of a page's first 26 bytes, with the CRC field taken as zero. */
export function headerCrc(bytes: Uint8Array, start: number): number {
  return updateCrc(updateCrc(0, bytes, start, start + FIELD.crc), ZERO_FIELD, 0, 4);
}

/** A page's CRC, a byte at a time: the fallback for the SIMD kernel, and its reference. */
export function pageCrcByTable(bytes: Uint8Array, start: number, end: number): number {
  return updateCrc(headerCrc(bytes, start), bytes, start + FIELD.segments, end);
}
