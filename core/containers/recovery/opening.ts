// How a recording begins, by which a second copy of its first chunk is known.
import { copyOf, equalBytes } from "../../base/bytes.ts";
import type { InputWindow } from "../window.ts";

/** Enough of the audio to tell one recording from another. */
const OPENING_BYTES = 256;

/** The first bytes after a header, and where they lie. */
export interface FirstAudio {
  offset: number;
  bytes: Uint8Array;
}

export interface Opening extends FirstAudio {
  headerHash: number;
}

export async function firstAudioAt(window: InputWindow, offset: number): Promise<FirstAudio> {
  return { offset, bytes: copyOf(await window.peek(offset, OPENING_BYTES)) };
}

export function openingOf(header: Uint8Array, audio: FirstAudio): Opening {
  return { ...audio, headerHash: hashOf(header) };
}

/** Whether a file begins like the one `before` it, which ends at `end`. */
export function beginsAlike(before: Opening | undefined, end: number, own?: Opening): boolean {
  if (!before || before.headerHash !== own?.headerHash) return false;
  const count = Math.min(end - before.offset, before.bytes.length, own.bytes.length);
  return count > 0 && equalBytes(before.bytes.subarray(0, count), own.bytes.subarray(0, count));
}

/** FNV-1a, below 2^31, since some tools print serials with a sign. */
export function hashOf(bytes: Uint8Array): number {
  let hash = 0x811c9dc5;
  for (const byte of bytes) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash >>> 1;
}
