import { type Comments, valuesOf } from "./comments.ts";

/** The keys of the gains that come on top of the header's (RFC 7845 §5.2.1). */
export const GAIN_KEY = { track: "R128_TRACK_GAIN", album: "R128_ALBUM_GAIN" } as const;
export const GAIN_KEYS: readonly string[] = Object.values(GAIN_KEY);

/** A gain tag's value in 1/256 dB, or undefined if it breaks the RFC's rules. */
export function parseGain(value: string): number | undefined {
  const gainQ8 = /^[+-]?\d+$/.test(value) && value.length <= 6 ? Number(value) : NaN;
  return gainQ8 >= -32768 && gainQ8 <= 32767 ? gainQ8 : undefined;
}

/** The first valid gain under `key`. */
export function gainOf(comments: Comments, key: string): number | undefined {
  return valuesOf(comments, key).map(parseGain).find((gainQ8) => gainQ8 !== undefined);
}

export function toQ8(decibels: number): number {
  return Math.min(Math.max(Math.round(decibels * 256), -32768), 32767) + 0;
}
