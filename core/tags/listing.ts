// Tags as text: one KEY=value a line, with backslash escapes, so that any value fits on its line.
import { OggError } from "../base/error.ts";
import { printable, quoted } from "../base/text.ts";
import { isValidKey, strictText, type Tag, toEntry, toTag } from "./comments.ts";

const UNESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

export function toLine([key, value]: Tag): string {
  return printable((key ? `${key}=${value}` : value).replaceAll("\\", "\\\\"));
}

function unescape(text: string): string {
  return text.replace(
    /\\(?:([nrt\\])|u([0-9a-fA-F]{4}))/g,
    (_, letter: string, hex: string) => UNESCAPES[letter] ?? String.fromCharCode(parseInt(hex, 16)),
  );
}

function badListing(message: string): OggError {
  return new OggError("bad-tag-list", `the tag list ${message}`);
}

/** UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page cannot be told apart. */
function decodeListing(bytes: Uint8Array, bad: (message: string) => Error): string {
  // Without a mark, an ASCII key or a line break comes first, with a zero beside it.
  const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  if (isBig || isLittle) {
    const text = new TextDecoder(isBig ? "utf-16be" : "utf-16le").decode(bytes);
    if (text.includes("\0")) throw bad("is not text, or is UTF-32. Save it as UTF-8");
    return text;
  }
  const text = strictText(bytes);
  if (text !== undefined) return text;
  const line = new TextDecoder().decode(bytes).split("\ufffd")[0].split(/\r\n|\r|\n/).length;
  throw bad(
    `is not UTF-8 or UTF-16: line ${line} looks like a legacy code page, such as Windows-1252. ` +
      "Save it as UTF-8",
  );
}

/** The lines of a text file, however it was saved. `bad` makes the error for what "is not" text. */
export function linesOf(listing: string | Uint8Array, bad: (message: string) => Error): string[] {
  const text = typeof listing === "string" ? listing : decodeListing(listing, bad);
  // DOS ends a file with Ctrl-Z, and joined files have a mark at each joint.
  // deno-lint-ignore no-control-regex
  return text.replace(/\x1a$/, "").split(/\r{0,2}\n|\r/).map((line) =>
    line.replace(/^\ufeff+/, "")
  );
}

/** The comments in a listing. A line that shows one of `existing` gives that one, byte for byte. */
export function parseListing(
  listing: string | Uint8Array,
  existing: readonly Uint8Array[],
): Uint8Array[] {
  const known = new Map(existing.map((entry) => [toLine(toTag(entry)), entry]));
  return linesOf(listing, badListing).flatMap((line, index) => {
    if (line.trim() === "") return [];
    if (known.has(line)) return [known.get(line)!];
    const split = line.indexOf("=");
    const key = unescape(line.slice(0, Math.max(0, split))).trim();
    if (!isValidKey(key)) {
      throw badListing(`has ${quoted(line)} on line ${index + 1}, not KEY=value with an ASCII key`);
    }
    return [toEntry(key, unescape(line.slice(split + 1)))];
  });
}
