import { argumentError } from "../base/arguments.ts";
import { concat, EMPTY, latin1, uint32At, utf8 } from "../base/bytes.ts";
import { quoted } from "../base/text.ts";

/** A comment's key and value. */
export type Tag = [key: string, value: string];

/** Tags to write: pairs in order, or an object whose arrays are repeated keys. */
export type Tags =
  | readonly (readonly [key: string, value: string])[]
  | Readonly<Record<string, string | readonly string[]>>;

/** A comment header (RFC 7845 §5.2), as bytes, so that a rewrite keeps what it cannot read. */
export interface Comments {
  vendor: Uint8Array;
  entries: Uint8Array[];
  /** What follows the comments: padding, or binary data if its first byte is odd. */
  trailer: Uint8Array;
}

export const NO_COMMENTS: Comments = { vendor: EMPTY, entries: [], trailer: EMPTY };
const EQUALS = 0x3d;
/** Printable ASCII up to 0x7D, without "=", by the Vorbis comment specification. */
const VALID_KEY = /^[\x20-\x3c\x3e-\x7d]+$/;

/**
 * Reads what it can of a comment header, from past its magic. No length is trusted before the
 * bytes are seen to be there. Returns undefined if there are more than `maxEntries`.
 */
export function parseComments(
  body: Uint8Array,
  maxEntries: number,
): { comments: Comments; complete: boolean } | undefined {
  let at = 0;
  const field = (): Uint8Array | undefined => {
    if (at + 4 > body.length || uint32At(body, at) > body.length - at - 4) return undefined;
    const start = at + 4;
    at = start + uint32At(body, at);
    return at > start ? body.subarray(start, at) : EMPTY;
  };

  const vendor = field();
  const comments: Comments = { vendor: vendor ?? EMPTY, entries: [], trailer: EMPTY };
  if (!vendor || at + 4 > body.length) return { comments, complete: false };
  const count = uint32At(body, at);
  at += 4;
  // Where the count is a lie, an empty comment is where the padding begins.
  const countFits = count <= (body.length - at) / 4;
  while (comments.entries.length < count) {
    const entry = field();
    if (!entry || (!countFits && entry.length === 0)) return { comments, complete: false };
    if (comments.entries.push(entry) > maxEntries) return undefined;
  }
  if (at < body.length) comments.trailer = body.subarray(at);
  return { comments, complete: true };
}

export function writeComments(magic: string, { vendor, entries, trailer }: Comments): Uint8Array {
  const word = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);
  const fields = entries.flatMap((entry) => [word(entry.length), entry]);
  const front = [utf8(magic), word(vendor.length), vendor, word(entries.length)];
  return concat([...front, ...fields, trailer]);
}

/** Whether the trailer is data to keep, and not padding (RFC 7845 §5.2). */
export function hasBinaryTrailer({ trailer }: Comments): boolean {
  return (trailer[0] & 1) === 1;
}

let strictDecoder: TextDecoder | undefined;
const SHORT_TEXT_BYTES = 64;

function isAscii(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] > 0x7f) return false;
  return true;
}

/** The text, or undefined if it is not UTF-8. */
export function strictText(bytes: Uint8Array): string | undefined {
  // Most tags are a few words of ASCII, for which a call of the decoder is the larger cost.
  if (bytes.length <= SHORT_TEXT_BYTES && isAscii(bytes)) return latin1(bytes);
  try {
    return (strictDecoder ??= new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }))
      .decode(bytes);
  } catch {
    return undefined;
  }
}

/** Text that is not UTF-8 comes from old taggers, most of which wrote Windows-1252. */
export function toText(bytes: Uint8Array): string {
  return strictText(bytes) ?? new TextDecoder("windows-1252").decode(bytes);
}

/** A comment without "=" gives an empty key, and all its text as the value. */
export function toTag(entry: Uint8Array): Tag {
  const split = entry.indexOf(EQUALS);
  return [toText(entry.subarray(0, Math.max(0, split))), toText(entry.subarray(split + 1))];
}

/** Keys match in any case, and only ASCII has case here. */
export function foldKey(key: string): string {
  if (VALID_KEY.test(key)) return key.toUpperCase();
  return key.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

/** A comment's key, folded. It does not decode the value, which may be megabytes. */
export function keyOf(entry: Uint8Array): string {
  return foldKey(toText(entry.subarray(0, Math.max(0, entry.indexOf(EQUALS)))));
}

export function isValidKey(key: string): boolean {
  return VALID_KEY.test(key);
}

/** The values under a key, which is in upper case. */
export function valuesOf({ entries }: Comments, key: string): string[] {
  return entries.filter((entry) => keyOf(entry) === key).map((entry) => toTag(entry)[1]);
}

export function toEntry(key: string, value: string): Uint8Array {
  if (typeof key !== "string" || typeof value !== "string") {
    const tag = `${quoted(key)}=${quoted(value)}`;
    throw new TypeError(`a tag's key and value must be strings, not ${tag}`);
  }
  if (!isValidKey(key)) {
    throw argumentError(
      `a tag's key must be printable ASCII without "=" or "~", not ${quoted(key)}`,
    );
  }
  return utf8(`${key}=${value}`);
}

export function toPairs(tags: Tags = []): Tag[] {
  if (typeof tags !== "object" || tags === null) {
    throw new TypeError(`tags must be pairs or an object, not ${quoted(tags)}`);
  }
  const pairs: unknown[] = Symbol.iterator in tags ? [...tags] : Object.entries(tags);
  return pairs.flatMap((pair) => {
    if (!Array.isArray(pair)) throw new TypeError(`a tag must be a pair, not ${quoted(pair)}`);
    return [pair[1]].flat().map((value): Tag => [pair[0], value]);
  });
}

/** `entries` with `replacements` where the first with this key was, and no other with it. */
export function replaceKey(
  entries: readonly Uint8Array[],
  key: string,
  replacements: readonly Uint8Array[],
): Uint8Array[] {
  const first = entries.findIndex((entry) => keyOf(entry) === key);
  if (first < 0) return [...entries, ...replacements];
  const rest = entries.slice(first).filter((entry) => keyOf(entry) !== key);
  return [...entries.slice(0, first), ...replacements, ...rest];
}
