// The way to a plain file's link that makes no promise, for calls that need nothing more of it.
import { isHttp } from "../core/base/text.ts";
import type { LinkState } from "../core/demux/link.ts";
import { resolveSettings } from "../core/demux/settings.ts";
import { SMALL_FILE_BYTES } from "../core/io/feed.ts";
import { idleWindow } from "../core/ogg/page_memory.ts";
import { plainLink } from "../core/seek/plain_file.ts";
import { runtimeName } from "../runtime/globals.ts";
import { files } from "./files.ts";
import type { Input, InputOptions } from "./input.ts";

/** A small file, whole, which is valid until the next wait. */
function readSmall(path: string): Uint8Array | undefined {
  try {
    const stats = files().stat(path);
    const room = idleWindow();
    if (!room || !stats?.isFile() || stats.size > SMALL_FILE_BYTES) return undefined;
    const file = files().open(path, "r");
    try {
      return file.read(room, 0) === stats.size ? room.subarray(0, stats.size) : undefined;
    } finally {
      file.close();
    }
  } catch {
    // Whoever opens it in the usual way will tell why.
    return undefined;
  }
}

/** Undefined for any other input, which is then opened in the usual way. */
export function plainFile(input: Input, options: InputOptions): LinkState | undefined {
  if (typeof input !== "string" || runtimeName() === "browser" || isHttp(input)) return undefined;
  const settings = resolveSettings(options, true);
  options.signal?.throwIfAborted();
  const bytes = readSmall(input);
  return bytes && plainLink(bytes, settings);
}
