// AssemblyScript: Ogg's CRC-32 (RFC 3533 §6), MSB first, polynomial 0x04C11DB7.

/** Eight tables of 256 words, for eight bytes a step. */
const TABLES = memory.data(8 * 1024, 16);
/** Up to here, folding would save less than it costs. */
const MAX_SHORT_BYTES = 640;
/** For each 16 bytes of a short message, last first: 2 nibbles × 4 result bytes × 16 values. */
const NIBBLES = memory.data(MAX_SHORT_BYTES * 8, 16);
/** Sixteen zeros and sixteen ones, to blank what lies before a message. */
const MASK = memory.data(32, 16);
const REST = memory.data(32, 16);
/** What folding leaves: its reach of 300 bytes, rounded up to whole vectors. */
const TAIL_BYTES = 304;
const TAIL = memory.data(TAIL_BYTES, 16);
/** Room for a folded page, after TAIL_BYTES that stay zero. */
const FOLDED = memory.data(TAIL_BYTES + 65536, 16) + TAIL_BYTES;

/** Multiplies by x^bits, modulo the polynomial. */
function shifted(value: u32, bits: i32): u32 {
  for (; bits > 0; bits--) value = (value << 1) ^ ((value >> 31) * 0x04c11db7);
  return value;
}

/** Every start runs this before the compiler has woken, so it builds on what it has made. */
export function initCrc(): void {
  for (let bit: usize = 1, power: u32 = 0x04c11db7; bit < 256; bit *= 2) {
    for (let low: usize = 0; low < bit; low++) {
      store<u32>(TABLES + (bit + low) * 4, load<u32>(TABLES + low * 4) ^ power);
    }
    power = shifted(power, 1);
  }
  for (let at = TABLES; at < TABLES + 7 * 1024; at += 4) {
    store<u32>(at, shiftedByByte(load<u32>(at)), 1024);
  }
  const nibbles = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let row = 0, power: u32 = 1; row < MAX_SHORT_BYTES / 8; row++) {
    for (let bit = 0; bit < 4; bit++, power = shifted(power, 1)) {
      const hasBit = i8x16.ne(v128.and(nibbles, i8x16.shl(i8x16.splat(1), bit)), i8x16.splat(0));
      for (let byte = 0, at = NIBBLES + row * 64; byte < 4; byte++, at += 16) {
        const part = v128.and(hasBit, i8x16.splat(<i8> (power >> 8 * byte)));
        v128.store(at, v128.xor(v128.load(at), part));
      }
    }
    for (let bytes = row & 1 ? 15 : 0; bytes > 0; bytes--) power = shiftedByByte(power);
  }
  v128.store(MASK, i32x4.splat(-1), 16);
}

function shiftedByByte(value: u32): u32 {
  return (value << 8) ^ entry(0, value >> 24);
}

function entry(table: usize, byte: u32): u32 {
  return load<u32>(TABLES + table * 1024 + ((byte & 255) << 2));
}

/** Runs `crc` on over the eight bytes at `at`. */
function step(crc: u32, at: usize): u32 {
  const a = load<u32>(at) ^ bswap<u32>(crc);
  const b = load<u32>(at, 4);
  return (entry(3, b) ^ entry(2, b >> 8) ^ entry(1, b >> 16) ^ entry(0, b >> 24)) ^
    (entry(7, a) ^ entry(6, a >> 8) ^ entry(5, a >> 16) ^ entry(4, a >> 24));
}

function lookUp(table: usize, low: v128, high: v128): v128 {
  return v128.xor(i8x16.swizzle(v128.load(table), low), i8x16.swizzle(v128.load(table, 64), high));
}

/**
 * The CRC is linear, so each byte's part can be looked up by its nibbles, sixteen at a time, as if
 * its vector were the last. `a` to `d` gather the four bytes of each lane's sum, lowest first.
 */
function byNibbles(at: usize, length: usize): u32 {
  const zero = i32x4.splat(0);
  const fifteen = i8x16.splat(15);
  let a = zero, b = zero, c = zero, d = zero;
  const lead = ((length - 1) & 15) + 1;
  at += lead - 16;
  let bytes = v128.and(v128.load(at), v128.load(MASK + lead));
  for (let row = NIBBLES + (length - lead) * 8; row >= NIBBLES; row -= 128) {
    const low = v128.and(bytes, fifteen);
    const high = v128.and(i16x8.shr_u(bytes, 4), fifteen);
    a = v128.xor(a, lookUp(row, low, high));
    b = v128.xor(b, lookUp(row + 16, low, high));
    c = v128.xor(c, lookUp(row + 32, low, high));
    d = v128.xor(d, lookUp(row + 48, low, high));
    bytes = v128.load(at += 16);
  }
  // Each byte of a sum belongs one place further forward, which leaves a message of 19 bytes.
  const top = i64x2.extract_lane(b, 0) << 56 ^ i64x2.extract_lane(c, 0) << 48 ^
    i64x2.extract_lane(d, 0) << 40;
  store<i64>(REST, top, 8);
  v128.store(REST, v128.xor(a, forward(v128.xor(b, forward(v128.xor(c, forward(d)))))), 16);
  return step(step(step(0, REST + 8), REST + 16), REST + 24);
}

function forward(bytes: v128): v128 {
  const zero = i32x4.splat(0);
  return i8x16.shuffle(bytes, zero, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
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
  for (let back = FOLDED - 300, from = at; from < at + body; from += 64, back += 64) {
    v128.store(back, fold(from + 0, back + 0), 300);
    v128.store(back, fold(from + 16, back + 16), 316);
    v128.store(back, fold(from + 32, back + 32), 332);
    v128.store(back, fold(from + 48, back + 48), 348);
  }
  for (let i: usize = 0; i < <usize> TAIL_BYTES; i += 16) {
    v128.store(FOLDED + body + i, i32x4.splat(0));
  }
  for (let i: usize = 0; i < <usize> TAIL_BYTES; i += 16) {
    v128.store(TAIL + i, fold(at + body + i, FOLDED - 300 + body + i));
  }
  return byNibbles(TAIL, TAIL_BYTES);
}

/** The CRC of a page, with its CRC field taken as zero. */
export function pageCrc(at: usize, length: usize): u32 {
  const stored = load<u32>(at, 22);
  store<u32>(at, 0, 22);
  const crc = length <= <usize> MAX_SHORT_BYTES ? byNibbles(at, length) : byFolding(at, length);
  store<u32>(at, stored, 22);
  return crc;
}
