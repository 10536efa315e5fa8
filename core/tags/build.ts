import { argumentError, optionError } from "../base/arguments.ts";
import { utf8 } from "../base/bytes.ts";
import { quoted } from "../base/text.ts";
import { VERSION } from "../base/version.ts";
import { type Comments, keyOf, type Tags, toEntry, toPairs, toTag } from "./comments.ts";
import { GAIN_KEYS, parseGain } from "./gain.ts";
import { coverValue, PICTURE_KEY } from "./picture.ts";

/** As opusenc leaves, so that small edits need not move the audio. */
export const PADDING_BYTES = 512;

/** The tags of a link that is being written. */
export interface LinkTags {
  /** Comments, in order. */
  tags?: Tags;
  /** A JPEG, PNG, GIF or WebP image, to be the front cover. */
  cover?: Uint8Array;
  /** The vendor string, which names the program that wrote the link. By default that is oggkit. */
  vendor?: string;
}

/** Refuses a gain among `added` that RFC 7845 §5.2.1 forbids in a header with `entries`. */
export function checkGainTags(entries: readonly Uint8Array[], added: readonly Uint8Array[]): void {
  for (const entry of added) {
    const key = keyOf(entry);
    if (!GAIN_KEYS.includes(key)) continue;
    const [, value] = toTag(entry);
    if (parseGain(value) === undefined) {
      throw argumentError(`${key} must be a whole number of 1/256 dB, not ${quoted(value)}`);
    }
    if (entries.filter((other) => keyOf(other) === key).length > 1) {
      throw argumentError(`${key} may be given only once`);
    }
  }
}

/** The same comments with another vendor string, if one is given. */
export function withVendor(comments: Comments, vendor: string | undefined): Comments {
  if (vendor === undefined) return comments;
  if (typeof vendor !== "string") {
    throw optionError("vendor", `must be a string, not ${quoted(vendor)}`, TypeError);
  }
  return { ...comments, vendor: utf8(vendor) };
}

/** A new link's comments. `codec` names the encoder, where there is one. */
export function buildComments({ tags, cover, vendor: wanted }: LinkTags, codec?: string): Comments {
  const entries = toPairs(tags).map(([key, value]) => toEntry(key, value));
  checkGainTags(entries, entries);
  if (cover) entries.push(toEntry(PICTURE_KEY, coverValue(cover)));
  const vendor = utf8(`${codec ? `${codec}, ` : ""}oggkit ${VERSION}`);
  return withVendor({ vendor, entries, trailer: new Uint8Array(PADDING_BYTES) }, wanted);
}

/**
 * `comments` after those that an input had, which yield to them by key. Gain tags were relative to a
 * header's gain that decoding has since applied, so they come along only if `keepsGains`.
 */
export function withInherited(
  comments: Comments,
  inherited: readonly Uint8Array[],
  keepsGains = false,
): Comments {
  const given = new Set([...comments.entries.map(keyOf), ...keepsGains ? [] : GAIN_KEYS]);
  const kept = inherited.filter((entry) => !given.has(keyOf(entry)));
  return { ...comments, entries: [...kept, ...comments.entries] };
}
