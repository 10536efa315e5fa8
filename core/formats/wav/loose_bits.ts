// 24-bit samples in four bytes, where a plain `fmt` chunk does not say which three are meant.
import { viewOf } from "../../base/bytes.ts";

/** The words of `bytes`, which may lie at any offset. */
function everyWord(bytes: Uint8Array, holds: (word: number) => boolean): boolean {
  const view = viewOf(bytes);
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    if (!holds(view.getInt32(at, true))) return false;
  }
  return true;
}

/** Whether every word has only zeros or its sign above its low `bits`, as ALSA writes them. */
export function fitsLowBits(bytes: Uint8Array, bits: number): boolean {
  return everyWord(bytes, (word) => word >>> bits === 0 || word >> bits - 1 === -1);
}

/** Whether every word has only zeros below its high `bits`, as the format asks. */
export function fitsHighBits(bytes: Uint8Array, bits: number): boolean {
  return everyWord(bytes, (word) => word << bits === 0);
}

/** Writes the low `bits` of each word of `bytes` to the top of a word of `into`. */
export function raiseBits(bytes: Uint8Array, bits: number, into: Uint8Array): Uint8Array {
  const [from, to] = [viewOf(bytes), viewOf(into)];
  for (let at = 0; at < bytes.length; at += 4) {
    to.setInt32(at, from.getInt32(at, true) << 32 - bits, true);
  }
  return into;
}
