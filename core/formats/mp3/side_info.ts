// What follows a header in Layer III, and says where the frame's data lies (ISO 11172-3 §2.4.1.7).
import { copyOf, viewOf } from "../../base/bytes.ts";
import { type FrameHeader, HEADER_BYTES, isMpeg1 } from "./header.ts";

/** A frame's data may begin this far back, in the frames before it: the bit reservoir. */
export const MAX_RESERVOIR_BYTES = 511;
const CRC_BYTES = 2;
/** A granule has 576 values, which are coded in pairs. */
const MAX_PAIRS = 288;

export function sideInfoBytes({ sampleRate, channels }: FrameHeader): number {
  return isMpeg1(sampleRate) ? (channels === 1 ? 17 : 32) : (channels === 1 ? 9 : 17);
}

function sideInfoStart(frame: Uint8Array): number {
  return HEADER_BYTES + (frame[1] & 1 ? 0 : CRC_BYTES);
}

/** Up to 17 bits, from bit `at` on. */
function bitsAt(bytes: Uint8Array, at: number, count: number): number {
  const word = bytes[at >> 3] << 16 | bytes[(at >> 3) + 1] << 8 | bytes[(at >> 3) + 2];
  return word >> 24 - count - (at & 7) & (1 << count) - 1;
}

/** The room that a frame has for data, its own or that of later frames. */
export function dataBytes(frame: Uint8Array, header: FrameHeader): number {
  return header.length - sideInfoStart(frame) - sideInfoBytes(header);
}

/** How much of a frame's data lies in the frames before it. An encoder's first frame has none. */
export function borrowedBytes(frame: Uint8Array, header: FrameHeader): number {
  if (header.layer !== 3) return 0;
  return bitsAt(frame, 8 * sideInfoStart(frame), isMpeg1(header.sampleRate) ? 9 : 8);
}

/** A copy of a frame that is silent, but passes on its data and the `borrowed` bytes before it. */
export function silenced(frame: Uint8Array, header: FrameHeader, borrowed: number): Uint8Array {
  const start = sideInfoStart(frame);
  const copy = copyOf(frame).fill(0, start, start + sideInfoBytes(header));
  viewOf(copy).setUint16(start, borrowed << (isMpeg1(header.sampleRate) ? 7 : 8));
  return copy;
}

/** Whether the side information is one that no encoder writes. The decoder would not tell. */
export function isImpossible(frame: Uint8Array, header: FrameHeader): boolean {
  if (header.layer !== 3) return false;
  const [parts, partBits] = isMpeg1(header.sampleRate)
    ? [2 * header.channels, 59]
    : [header.channels, 63];
  // A part for each granule and channel fills the end. It begins with its size and its pairs.
  const end = 8 * (sideInfoStart(frame) + sideInfoBytes(header));
  let bits = 0;
  for (let at = end - parts * partBits; at < end; at += partBits) {
    bits += bitsAt(frame, at, 12);
    if (bitsAt(frame, at + 12, 9) > MAX_PAIRS) return true;
  }
  return bits > 8 * (borrowedBytes(frame, header) + dataBytes(frame, header));
}
