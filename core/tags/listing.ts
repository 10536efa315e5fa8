// Tags as text: one KEY=value a line, with backslash escapes, so that any value fits on its line.
import { printable } from "../base/text.ts";
import type { Tag } from "./comments.ts";

/** What would make a key pass for a comment, for loose typing or for a line of prose. */
const MISLEADING = /^[ #]| $|:(?=\/\/)/g;

export function escaped(text: string): string {
  return printable(text.replaceAll("\\", "\\\\"));
}

export function toLine([key, value]: Tag): string {
  if (!key) return escaped(value);
  const shown = escaped(key).replace(
    MISLEADING,
    (mark) => `\\u00${mark.charCodeAt(0).toString(16)}`,
  );
  return `${shown}=${escaped(value)}`;
}
