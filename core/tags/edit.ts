import { RemediableError } from "../base/error.ts";
import type { Finding } from "../base/findings.ts";
import { quoted } from "../base/text.ts";
import { checkGainTags, withVendor } from "./build.ts";
import {
  type Comments,
  foldKey,
  keyOf,
  replaceKey,
  type Tags,
  toEntry,
  toPairs,
  toTag,
} from "./comments.ts";
import { coverValue, FRONT_COVER, parsePicture, PICTURE_KEY } from "./picture.ts";

/** Changes to a link's tags, applied in the order of these fields. Keys match in any case. */
export interface TagChanges {
  /** Removes every tag. */
  clear?: boolean;
  /** Removes the tags with these keys. */
  delete?: readonly string[];
  /** Lines of KEY=value, as `oggkit tags` prints them. They replace the tags with their keys. */
  import?: string | Uint8Array;
  /** Replaces the tags with these keys, in the place of the first. */
  set?: Tags;
  /** Appends tags. */
  add?: Tags;
  /** A JPEG, PNG, GIF or WebP image, in place of any front cover. */
  cover?: Uint8Array;
  /** Replaces the vendor string. */
  vendor?: string;
}

function isFrontCover(entry: Uint8Array): boolean {
  return keyOf(entry) === PICTURE_KEY && parsePicture(toTag(entry)[1])?.type === FRONT_COVER;
}

export async function applyChanges(
  comments: Comments,
  changes: TagChanges,
  onWarning?: (warning: Finding) => void,
): Promise<Comments> {
  const { delete: keys = [], cover } = changes;
  if (!Array.isArray(keys) || keys.some((key) => typeof key !== "string")) {
    throw new TypeError(`delete must be an array of keys, not ${quoted(keys)}`);
  }
  const toEntries = (tags?: Tags) => toPairs(tags).map(([key, value]) => toEntry(key, value));
  const imported = !changes.import ? [] : (await import("./listing_reader.ts")).parseListing(
    changes.import,
    comments.entries,
    onWarning,
  );
  if (
    changes.clear && changes.import !== undefined && imported.length === 0 &&
    comments.entries.length > 0
  ) {
    // The program that was to print the list has most likely failed.
    throw new RemediableError(
      "bad-tag-list",
      "the tag list is empty, so nothing was changed",
      "clearAlone",
    );
  }
  const [set, added] = [toEntries(changes.set), toEntries(changes.add)];

  const gone = new Set([...keys.map(foldKey), ...imported.map(keyOf)]);
  const kept = changes.clear ? [] : comments.entries.filter((entry) => !gone.has(keyOf(entry)));
  let entries = [...kept, ...imported];
  for (const key of new Set(set.map(keyOf))) {
    entries = replaceKey(entries, key, set.filter((entry) => keyOf(entry) === key));
  }
  entries = [...entries, ...added];
  if (cover) {
    entries = [...entries.filter((e) => !isFrontCover(e)), toEntry(PICTURE_KEY, coverValue(cover))];
  }
  const before = new Set(comments.entries);
  checkGainTags(entries, entries.filter((entry) => !before.has(entry)));
  return withVendor({ ...comments, entries }, changes.vendor);
}
