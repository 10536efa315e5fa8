// Reads a listing of tags: one of ours, one of another program's, or one that a person typed.
import { OggError } from "../base/error.ts";
import type { Finding } from "../base/findings.ts";
import { quoted } from "../base/text.ts";
import { isValidKey, keyOf, type Tag, toEntry, toTag } from "./comments.ts";
import { escaped, toLine } from "./listing.ts";
import { linesOf, tellOfList } from "./text_file.ts";

const ESCAPE = /\\(?:([nrt\\])|u([0-9a-fA-F]{4}))/g;
const UNESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };
const DRIVE = /(?:^|[\s"(])[A-Za-z]:\\(?!\\)/;
const FILE_NAME = /\\[^\\/]+\.(?:wav|flac|aiff?|mp3|m4[ab]|opus|ogg|cue|jpe?g|png|txt)$/i;
/** The tags whose values run over several lines. */
const LONG_TEXT_KEY = /COMMENT|DESC|LYRICS|NOTES?\b|SUMMARY|SYNOPSIS/i;
/** Keys have spaces too, as in "Album Artist", but seldom a sentence's small words, or a URL. */
const DOUBTFUL_KEY = /[.,:!?] |(?:^| )[a-z]+ .* |^[a-z]+ [A-Z]|:\/\/|\?\w+$/;

function unescape(text: string): string {
  return text.replace(
    ESCAPE,
    (_, letter: string, hex: string) => UNESCAPES[letter] ?? String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Whether a backslash is no escape, which no listing of ours has. */
function hasStray(value: string): boolean {
  return value.replace(ESCAPE, "").includes("\\");
}

/** Whether the escapes in a value, which we could have written, may as well be a Windows path. */
function mayBePath(value: string): boolean {
  const single = value.replaceAll("\\\\", "/");
  return DRIVE.test(single) || FILE_NAME.test(single);
}

function badListing(message: string): OggError {
  return new OggError("bad-tag-list", `the tag list ${message}`);
}

/** `existing` by the lines that show them, today and in releases that left keys as they are. */
function byLine(existing: readonly Uint8Array[]): Map<string, Uint8Array> {
  return new Map(existing.flatMap((entry) => {
    const [key, value] = toTag(entry);
    return [[escaped(key ? `${key}=${value}` : value), entry], [toLine([key, value]), entry]];
  }));
}

/** The comments in a listing. A line that shows one of `existing` gives that one, byte for byte. */
export function parseListing(
  listing: string | Uint8Array,
  existing: readonly Uint8Array[],
  onWarning?: (warning: Finding) => void,
): Uint8Array[] {
  const known = byLine(existing);
  const lines = linesOf(listing, badListing);
  const isForeign = lines.some(hasStray);
  const warnings: string[] = [];
  const tags: (Tag | Uint8Array)[] = [];
  let lastIndex = 0;
  for (const [index, line] of lines.entries()) {
    if (line.trim() === "") continue;
    const has = () => `has ${quoted(line)} on line ${index + 1}`;
    const warn = (rest: string) => warnings.push(`the tag list ${has()}${rest}`);
    const split = line.indexOf("=");
    const typedKey = line.slice(0, Math.max(0, split));
    const above = tags.at(-1);
    const keyAbove = above && (Array.isArray(above) ? above[0] : keyOf(above));
    if (known.has(line)) tags.push(known.get(line)!);
    else if (line.trimStart().startsWith("#")) {
      if (split >= 0) warn("; took it for a comment");
      continue;
    } else if (above && LONG_TEXT_KEY.test(keyAbove!) && typedKey.includes("://")) {
      // metaflac and vorbiscomment print the line ends within a value as they are, and a URL has "=".
      const [key, value] = Array.isArray(above) ? above : toTag(above);
      if (!isValidKey(key)) throw badListing(`${has()}, not KEY=value`);
      tags[tags.length - 1] = [key, value + "\n".repeat(index - lastIndex) + line];
      warn(`; took it for a further line of ${key}`);
    } else {
      const key = unescape(typedKey.trim());
      if (!isValidKey(key)) throw badListing(`${has()}, not KEY=value with an ASCII key`);
      if (DOUBTFUL_KEY.test(key)) {
        warn(`; took ${quoted(key)} for a key`);
      }
      // We print no space before "=", so one after it is a part of the value only without that.
      const typed = /\s$/.test(typedKey) ? line.slice(split + 1).trim() : line.slice(split + 1);
      const isLiteral = hasStray(typed) || (isForeign && mayBePath(typed));
      const value = isLiteral ? typed : unescape(typed);
      if (value !== unescape(typed)) warn("; took its backslashes as they are");
      else if (value !== typed && (isForeign || mayBePath(typed))) {
        warn("; took its backslashes for escapes. Double each one that stands for itself");
      }
      if (/[ \t]$/.test(typed)) warn("; kept the space at its end");
      tags.push([key, value]);
    }
    lastIndex = index;
  }
  tellOfList("tag-list", warnings, onWarning);
  return tags.map((tag) => Array.isArray(tag) ? toEntry(...tag) : tag);
}
