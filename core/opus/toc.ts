import { BAD_PACKET } from "../audio/mapping.ts";

/** Granules count at this rate, whatever was encoded (RFC 7845 §4). */
export const OPUS_RATE = 48000;
/** 2.5 ms, the shortest frame. */
export const MIN_FRAMES = 120;
/** 120 ms, the longest packet (RFC 6716 §3.4, R5). */
export const MAX_PACKET_FRAMES = 5760;
/** RFC 6716 §3.4, R2. */
const MAX_FRAME_BYTES = 1275;

/** Configurations below this are SILK, and from here to `FIRST_CELT` hybrid (RFC 6716 §3.1). */
export const FIRST_HYBRID = 12;
export const FIRST_CELT = 16;
export const STEREO_FLAG = 4;

/** One Opus frame's duration in a configuration, which is the TOC's top five bits. */
export function configFrames(config: number): number {
  if (config >= FIRST_CELT) return MIN_FRAMES << (config & 3);
  if (config >= FIRST_HYBRID) return 480 << (config & 1);
  return (config & 3) === 3 ? 2880 : 480 << (config & 3);
}

function frameCount(bytes: Uint8Array, at: number): number {
  const code = bytes[at] & 3;
  return code === 0 ? 1 : code < 3 ? 2 : bytes[at + 1] & 63;
}

/**
 * Where the Opus packet at `at` ends, or −1 if it breaks one of the rules R1 to R7 of RFC 6716
 * §3.4. A self-delimited packet (Appendix B) states one more length; any other ends at `end`.
 */
export function packetEnd(bytes: Uint8Array, at: number, end: number, delimited: boolean): number {
  if (at >= end) return -1;
  const code = bytes[at] & 3;
  if (code === 3 && at + 1 >= end) return -1;
  const count = frameCount(bytes, at);
  if (count === 0 || count * configFrames(bytes[at] >> 3) > MAX_PACKET_FRAMES) return -1;
  at++;

  let variable = code === 2;
  let padding = 0;
  if (code === 3) {
    variable = (bytes[at] & 128) !== 0;
    for (let more = (bytes[at++] & 64) !== 0; more; at++) {
      if (at >= end) return -1;
      more = bytes[at] === 255;
      padding += more ? 254 : bytes[at];
    }
  }

  let statedBytes = 0;
  for (let lengths = (variable ? count - 1 : 0) + (delimited ? 1 : 0); lengths > 0; lengths--) {
    if (at >= end) return -1;
    let length = bytes[at++];
    if (length >= 252) {
      if (at >= end) return -1;
      length += 4 * bytes[at++];
    }
    statedBytes += variable ? length : length * count;
  }

  const rest = end - at - padding - statedBytes;
  if (rest < 0) return -1;
  if (delimited) return end - rest;
  const sharers = variable ? 1 : count;
  return rest <= MAX_FRAME_BYTES * sharers && (sharers === 1 || rest % sharers === 0) ? end : -1;
}

/** The duration of an Ogg packet that holds `streams` Opus packets, or a `BAD_PACKET`. */
export function packetFrames(bytes: Uint8Array, at: number, end: number, streams: number): number {
  if (at === end) return BAD_PACKET.empty;
  // Nearly every packet is one frame, and this much is small enough to be inlined.
  const single = streams === 1 && (bytes[at] & 3) === 0 && end - at <= 1 + MAX_FRAME_BYTES;
  return single ? configFrames(bytes[at] >> 3) : framesOfAll(bytes, at, end, streams);
}

function framesOfAll(bytes: Uint8Array, at: number, end: number, streams: number): number {
  let frames = 0;
  for (let left = streams; left > 0; left--) {
    const next = packetEnd(bytes, at, end, left > 1);
    if (next < 0) return BAD_PACKET.malformed;
    const own = frameCount(bytes, at) * configFrames(bytes[at] >> 3);
    if (frames !== 0 && own !== frames) return BAD_PACKET.unequal;
    frames = own;
    at = next;
  }
  return frames;
}
