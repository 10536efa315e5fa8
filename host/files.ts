import { fileIdentity, isExactInode } from "../core/base/file_identity.ts";
import { shortened } from "../core/base/text.ts";
import type { Source } from "../core/io/source.ts";
import type { FileStats } from "../runtime/file_stats.ts";
import { files, fs, type OpenFile } from "../runtime/files.ts";
import { builtin, systemName } from "../runtime/globals.ts";
import type { Opened } from "./opened.ts";

export { descriptorFile, files, fs, type OpenFile } from "../runtime/files.ts";

export const paths = (): typeof import("node:path") => builtin("node:path");

export function toPath(location: string | URL): string {
  const isUrl = typeof location !== "string" || location.startsWith("file://");
  return isUrl
    ? builtin<typeof import("node:url")>("node:url").fileURLToPath(String(location))
    : location;
}

/** An error like those of the runtime's own file calls. */
export function systemError(code: string, what: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${what}, '${path}'`), { code, path });
}

/** Reads are synchronous: from the page cache, a trip through a thread pool would cost more. */
export function fileSource(file: OpenFile, size: number): Source & { close(): void } {
  let closed = false;
  return {
    size,
    read(into, position) {
      // The descriptor's number may belong to another file by now.
      if (closed) throw new TypeError("the file is closed");
      return file.read(into, position);
    },
    close() {
      if (!closed) file.close();
      closed = true;
    },
  };
}

/** A runtime's message quotes the whole path, which may be a file's contents given by mistake. */
const LONG_PATH = 300;

/** The stats of an input. Throws where there is no such file. */
export function statOf(path: string): FileStats {
  // Where there is none, the second call is there to throw.
  const stats: FileStats = files().stat(path) ?? fs().statSync(path);
  if (!isExactInode(stats.ino)) stats.inexactAt = path;
  return stats;
}

/** Whether `input` is the file at `path`, which has `stats`. */
export function isSameFile(input: FileStats, path: string, stats: FileStats): boolean {
  if (input.dev !== stats.dev || input.ino !== stats.ino) return false;
  const identityAt = (name: string) =>
    fileIdentity(stats, () => fs().statSync(name, { bigint: true }));
  return input.inexactAt === undefined || identityAt(input.inexactAt) === identityAt(path);
}

function statOrExplain(path: string) {
  try {
    return statOf(path);
  } catch (error) {
    if (path.length < LONG_PATH) throw error;
    const code = String(codeOf(error) ?? "ENOENT");
    throw systemError(code, "cannot open this path", shortened(path, LONG_PATH));
  }
}

/** A regular file as a source, and a pipe or a device as a stream. */
export function openFile(path: string): Opened {
  const stats = statOrExplain(path);
  if (stats.isDirectory()) throw systemError("EISDIR", "is a directory", path);
  if (!stats.isFile()) {
    const stream = fs().createReadStream(path);
    return {
      bytes: { chunks: stream[Symbol.asyncIterator]() },
      close: () => void stream.destroy(),
    };
  }
  const source = fileSource(files().open(path, "r"), stats.size);
  return { bytes: source, file: { path, stats }, local: true, close: source.close };
}

/** Writes all of `bytes`, waiting where a pipe that does not block is full. */
export async function writeFully(
  file: OpenFile,
  bytes: Uint8Array,
  position?: number,
  signal?: AbortSignal,
): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    try {
      at += file.write(
        at ? bytes.subarray(at) : bytes,
        position === undefined ? position : position + at,
      );
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") throw error;
      signal?.throwIfAborted();
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }
}

/** A name beside `path` that nothing else has. */
export function temporaryPath(path: string): string {
  const name = (systemName() === "win32" ? /[^/\\:]*$/ : /[^/]*$/).exec(path)!;
  // A name may have 255 bytes, and a character four.
  const stem = [...name[0]].slice(0, 40).join("");
  return `${path.slice(0, name.index)}.${stem}.${Math.random().toString(36).slice(2, 10)}.tmp`;
}

/**
 * Deno 2.9 gives a few system errors as a plain `Error`, whose number is only in its message. These
 * numbers hold on Linux and macOS.
 */
const UNNAMED_ERRORS: Record<string, string | undefined> = { 5: "EIO", 27: "EFBIG" };

/** Makes a system error name `path`, where it names `temporary` or, without that, nothing. */
export function blame(error: unknown, path: string, temporary?: string): unknown {
  const failure = error as Error & { path?: string; code?: string };
  const unnamed = UNNAMED_ERRORS[/\(os error (\d+)\)/.exec(failure?.message)?.[1] ?? ""];
  if (unnamed && systemName() !== "win32") failure.code ??= unnamed;
  const isSystem = error instanceof Error && /^E[A-Z]+$/.test(String(codeOf(error)));
  if (!isSystem || failure.path !== temporary) return error;
  const message = temporary
    ? failure.message.replaceAll(temporary, () => path)
    : `${failure.message} '${path}'`;
  return Object.assign(failure, { path, message });
}

export function quietly(action: () => void): void {
  try {
    action();
  } catch {
    // The first error is the one to tell, and what failed here was only tidying or best effort.
  }
}

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** Where a chain of symbolic links ends, whether or not there is a file. */
export function linkTarget(path: string): string {
  while (files().lstat(path)?.isSymbolicLink()) {
    path = paths().resolve(files().realPath(paths().dirname(path)), fs().readlinkSync(path));
  }
  return path;
}

/** Waits for one of the file system's calls that take a callback, and leave the event loop free. */
export function offThread(call: (done: (error: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => call((error) => error ? reject(error) : resolve()));
}
