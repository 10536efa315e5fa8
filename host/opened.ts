import type { Bytes } from "../core/io/feed.ts";
import type { FileStats } from "../runtime/file_stats.ts";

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
