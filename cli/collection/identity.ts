import { fs } from "../terminal.ts";
import type { Stats } from "node:fs";

/** The same for all names of one file. `stats` are those of `path`. */
export function identityOf({ dev, ino }: Stats, path: string): string {
  // Past 2^53, a number no longer tells neighbours apart.
  return `${dev}:${Number.isSafeInteger(ino) ? ino : fs.statSync(path, { bigint: true }).ino}`;
}
