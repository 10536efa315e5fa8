import { linesOf } from "../../core/tags/text_file.ts";

/** The names in a list that has one on each line, or a zero after each, as from `find -print0`. */
export function listedNames(bytes: Uint8Array): string[] {
  const hasMark = (bytes[0] === 0xff && bytes[1] === 0xfe) ||
    (bytes[0] === 0xfe && bytes[1] === 0xff);
  // UTF-16 with no mark has a zero in every second byte of a name's extension.
  const isWide = () => hasMark || /\.\0[a-z]\0[a-z]\0/i.test(text);
  const text = new TextDecoder().decode(bytes);
  const bad = (problem: string) => new Error(`the list ${problem}`);
  // One name that is not UTF-8 fails by itself, and does not spoil the list.
  const names = !text.includes("\0")
    ? linesOf(text, bad)
    : isWide()
    ? linesOf(bytes, bad)
    : text.split("\0");
  return names.filter((name) => name !== "");
}
