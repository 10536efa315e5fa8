// Files as workers use them: by position, and on Deno without its Node layer, which would cost
// each worker 25 ms and 10 MB.
import { globals } from "../../runtime/globals.ts";
import { blame, fs } from "../files.ts";

export interface PositionalFile {
  read(into: Uint8Array, position: number): number;
  /** Returns how many of the bytes were written. */
  write(bytes: Uint8Array, position: number): number;
  close(): void;
}

/** Opens a file that exists. */
export function openPositional(path: string, write: boolean): PositionalFile {
  const { Deno } = globals();
  if (Deno) {
    const file = Deno.openSync(path, { read: !write, write });
    const at = (position: number) => {
      file.seekSync(position, Deno.SeekMode.Start);
      return file;
    };
    return {
      read: (into, position) => at(position).readSync(into) ?? 0,
      write: (bytes, position) => at(position).writeSync(bytes),
      close: () => file.close(),
    };
  }
  const { openSync, readSync, writeSync, closeSync } = fs();
  const descriptor = openSync(path, write ? "r+" : "r");
  return {
    read: (into, position) => readSync(descriptor, into, 0, into.length, position),
    write: (bytes, position) => writeSync(descriptor, bytes, 0, bytes.length, position),
    close: () => closeSync(descriptor),
  };
}

/** Runs `work` with a way to write anywhere in a file that another thread has made. */
export async function withPositionalWriter<T>(
  path: string,
  work: (writeAt: (bytes: Uint8Array, offset: number) => void) => Promise<T>,
): Promise<T> {
  const file = openPositional(path, true);
  try {
    return await work((bytes, offset) => {
      try {
        for (let at = 0; at < bytes.length;) at += file.write(bytes.subarray(at), offset + at);
      } catch (error) {
        throw blame(error, path);
      }
    });
  } finally {
    file.close();
  }
}
