import type { Bytes } from "../core/io/feed.ts";

/** Which file it is, and how it stood. Our own type, so that consumers need no Node types. */
export interface FileStats {
  dev: number;
  ino: number;
  /** The file's path, only where `ino` is too large to be exact, or is 0 for every file. */
  inexactAt?: string;
  size: number;
  mtimeMs: number;
  mode: number;
  uid: number;
  gid: number;
  isFile(): boolean;
  isDirectory(): boolean;
}

/** An input that has been opened. */
export interface Opened {
  bytes: Bytes;
  /** For a regular file: where it lies, and how it stood when it was opened. */
  file?: { path: string; stats: FileStats };
  /** Whether it is a file, bytes or a `Blob`, which are quick to read whole. */
  local?: boolean;
  /** Whether it cannot be had again, so that what is made of it has to outlast a failure. */
  live?: boolean;
  /** `reason` is the error that ends its use, if there is one. */
  close(reason?: unknown): void | Promise<void>;
}
