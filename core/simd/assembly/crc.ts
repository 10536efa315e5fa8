// AssemblyScript: Ogg's CRC-32 (RFC 3533 §6), MSB first, polynomial 0x04C11DB7.

/** Eight tables of 256 words, for eight bytes a step. */
const TABLES = memory.data(8 * 1024, 16);
/** What folding leaves for the tables: its reach of 300 bytes, rounded up to whole vectors. */
const TAIL_BYTES = 304;
const TAIL = memory.data(TAIL_BYTES, 16);
/** Room for a folded page, after TAIL_BYTES that stay zero. */
const FOLDED = memory.data(TAIL_BYTES + 65536, 16) + TAIL_BYTES;
/** Below this, folding saves less than it costs. */
const MIN_FOLD_BYTES = 448;

export function initCrc(): void {
  for (let byte = 0; byte < 256; byte++) {
    let crc: u32 = byte << 24;
    for (let table = 0; table < 8; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ ((crc >> 31) * 0x04c11db7);
      store<u32>(TABLES + table * 1024 + byte * 4, crc);
    }
  }
}

function entry(table: usize, byte: u32): u32 {
  return load<u32>(TABLES + table * 1024 + ((byte & 255) << 2));
}

function byTables(at: usize, length: usize): u32 {
  const end = at + length;
  let crc: u32 = 0;
  for (; at + 8 <= end; at += 8) {
    const a = load<u32>(at);
    const b = load<u32>(at, 4);
    // The second word does not depend on `crc`, so it goes first and overlaps the step before.
    crc = (entry(3, b) ^ entry(2, b >> 8) ^ entry(1, b >> 16) ^ entry(0, b >> 24)) ^
      ((entry(7, a ^ (crc >> 24)) ^ entry(6, (a >> 8) ^ (crc >> 16))) ^
        (entry(5, (a >> 16) ^ (crc >> 8)) ^ entry(4, (a >> 24) ^ crc)));
  }
  for (; at < end; at++) crc = (crc << 8) ^ entry(0, (crc >> 24) ^ load<u8>(at));
  return crc;
}

/** Sixteen message bytes plus what earlier bytes fold onto them. `back` is 300 bytes behind. */
function fold(message: usize, back: usize): v128 {
  const far = v128.xor(v128.xor(v128.load(message), v128.load(back)), v128.load(back, 89));
  return v128.xor(v128.xor(far, v128.load(back, 117)), v128.load(back, 155));
}

/**
 * x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the polynomial, also with bytes for bits.
 * Dividing by it takes only XORs and leaves a short remainder with the same CRC.
 */
function byFolding(at: usize, length: usize): u32 {
  const body = length - TAIL_BYTES;
  for (let i: usize = 0; i < body; i += 32) {
    v128.store(FOLDED + i, fold(at + i, FOLDED - 300 + i));
    v128.store(FOLDED + i, fold(at + i + 16, FOLDED - 284 + i), 16);
  }
  for (let i: usize = 0; i < <usize> TAIL_BYTES; i += 16) {
    v128.store(FOLDED + body + i, i32x4.splat(0));
  }
  for (let i: usize = 0; i < <usize> TAIL_BYTES; i += 16) {
    v128.store(TAIL + i, fold(at + body + i, FOLDED - 300 + body + i));
  }
  return byTables(TAIL, TAIL_BYTES);
}

/** The CRC of a page, with its CRC field taken as zero. */
export function pageCrc(at: usize, length: usize): u32 {
  const stored = load<u32>(at, 22);
  store<u32>(at, 0, 22);
  const crc = length < <usize> MIN_FOLD_BYTES ? byTables(at, length) : byFolding(at, length);
  store<u32>(at, stored, 22);
  return crc;
}
