import { fs } from "./files.ts";

/** Runs `work` with a way to write anywhere in a file that another thread has made. */
export async function withPositionalWriter<T>(
  path: string,
  work: (writeAt: (bytes: Uint8Array, offset: number) => void) => Promise<T>,
): Promise<T> {
  const { openSync, writeSync, closeSync } = fs();
  const descriptor = openSync(path, "r+");
  try {
    return await work((bytes, offset) => {
      for (let at = 0; at < bytes.length;) {
        at += writeSync(descriptor, bytes, at, bytes.length - at, offset + at);
      }
    });
  } catch (error) {
    // A failed write does not say which file it was for.
    throw (error as { syscall?: string }).syscall ? Object.assign(error as Error, { path }) : error;
  } finally {
    closeSync(descriptor);
  }
}
