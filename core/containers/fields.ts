// The big-endian fields that MP4 and CAF are written in.
import { viewOf } from "../base/bytes.ts";

/** Big-endian fields of `width` bytes each. A negative value is stored as two's complement. */
export function fields(width: 2 | 4 | 8, ...values: number[]): Uint8Array {
  const bytes = new Uint8Array(width * values.length);
  const view = viewOf(bytes);
  values.forEach((value, i) => {
    if (width === 2) view.setUint16(2 * i, value);
    else if (width === 4) view.setUint32(4 * i, value);
    else view.setBigInt64(8 * i, BigInt(value));
  });
  return bytes;
}

export function code(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** Stands for bytes that are too many to hold, and are made as they are written. */
export class Hole {
  readonly length: number;

  constructor(length: number) {
    this.length = length;
  }
}

/** Bytes in parts, so that a large table is not copied as it is wrapped. */
export type Parts = (Uint8Array | Hole)[];

export function lengthOf(parts: Parts): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}
