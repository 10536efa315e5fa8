import type { OptionError } from "../core/base/arguments.ts";
import { messageOf } from "../core/base/error.ts";
import { shortened, withoutPassword } from "../core/base/text.ts";
import { runtimeName } from "../runtime/globals.ts";
import { type Situation, withAdvice } from "./advice.ts";
import { UsageError } from "./arguments.ts";

const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "exists already",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is too large",
  EIO: "the device failed to read or write",
  ELOOP: "the symbolic links go in a circle",
  ENAMETOOLONG: "the name is too long",
  EROFS: "the file system is read-only",
};

/** A file's name or a URL, as a message shows it. */
export function shownName(name: string): string {
  return shortened(withoutPassword(name), 200);
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** The runtimes throw this where an array or WebAssembly cannot have its memory. */
function lacksMemory(error: unknown): boolean {
  return error instanceof RangeError && !codeOf(error) && !("problem" in error);
}

/** The library refuses bad arguments with these two, and the runtime's own have a code. */
export function isUsageError(error: unknown): boolean {
  return error instanceof UsageError ||
    ((error instanceof RangeError || error instanceof TypeError) && !codeOf(error) &&
      !lacksMemory(error));
}

/** A name as one word for a shell, so that a suggested command can be pasted. */
export function shellWord(word: string): string {
  const name = withoutPassword(word);
  const path = /^-./.test(name) ? `./${name}` : name;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

/** One line that says what failed. `name` is the input that was being worked on. */
export function describeFailure(
  error: unknown,
  name: string | undefined,
  flags: Situation["flags"],
): string {
  const code = codeOf(error);
  const system = SYSTEM_ERRORS[code ?? ""];
  const subject = (system && (error as { path?: string }).path) || name;
  const situation = { input: shellWord(name ?? "IN"), flags };
  const message = system ?? (error instanceof Error ? withAdvice(error, situation) : String(error));
  // The runtimes put this character in place of bytes that are not UTF-8, and so lose the name.
  const hint = code === "ENOENT" && subject?.includes("\ufffd")
    ? ". A name must be UTF-8: rename it"
    : lacksMemory(error) && runtimeName() === "node"
    // Node reserves 10 GB of addresses for each WebAssembly memory, unless it is told not to.
    ? ". Under ulimit -v, set NODE_OPTIONS=--disable-wasm-trap-handler"
    : "";
  return `${subject === undefined ? "" : `${shownName(subject)}: `}${message}${hint}`;
}

/** A usage error's message, with the library's option named as its flag. */
export function describeUsage(error: unknown, flags: Situation["flags"]): string {
  const { option = "", problem } = error as Partial<OptionError>;
  const flag = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return Object.hasOwn(flags, flag) ? `--${flag} ${problem}` : messageOf(error);
}
