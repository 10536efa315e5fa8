// A text file that a user gives: how it was saved, and what there is to say about its lines.
import { type Finding, remark } from "../base/findings.ts";
import { grouped } from "../base/text.ts";
import { strictText } from "./comments.ts";

const MAX_WARNINGS = 20;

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

/** Passes on the warnings about a list that has been accepted, and sums up a flood. */
export function tellOfList(
  code: "chapter-list" | "tag-list",
  messages: readonly string[],
  onWarning: ((warning: Finding) => void) | undefined,
): void {
  for (const message of messages.slice(0, MAX_WARNINGS)) onWarning?.(remark(code, message));
  const count = messages.length - MAX_WARNINGS;
  if (count <= 0) return;
  onWarning?.({ ...remark(code, `${grouped(count)} more of the kind "${code}"`), count });
}
