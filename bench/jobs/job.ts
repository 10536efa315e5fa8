// What jobs share. A job is a script that uses the library and prints one `Outcome`.
import { openSync, readSync, statSync } from "node:fs";
import type { Source } from "../../mod.ts";
import type { Outcome } from "../row.ts";

/** The library as npm installs it, for a job whose start-up counts. */
export function installedLibrary(): Promise<typeof import("../../mod.ts")> {
  return import(new URL("../node_modules/oggkit/dist/mod.js", import.meta.url).href);
}

export function print(outcome: Outcome): void {
  console.log(JSON.stringify(outcome));
}

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** A file of any size in memory, in the pieces that a file stream gives. */
export function chunksOf(path: string): Uint8Array[] {
  const file = openSync(path, "r");
  const chunks = [];
  for (let left = statSync(path).size; left > 0;) {
    const slab = new Uint8Array(Math.min(left, 256 << 20));
    left -= readSync(file, slab);
    for (let at = 0; at < slab.length; at += 65536) chunks.push(slab.subarray(at, at + 65536));
  }
  return chunks;
}

/** A file that counts its bytes, and its jumps: the reads that do not continue the one before. */
export class CountedFile implements Source {
  readonly size: number;
  bytes = 0;
  jumps = 0;
  readonly #file: number;
  #expected = 0;

  constructor(path: string) {
    this.size = statSync(path).size;
    this.#file = openSync(path, "r");
  }

  read(into: Uint8Array, position: number): number {
    const count = readSync(this.#file, into, 0, into.length, position);
    if (position !== this.#expected) this.jumps++;
    this.#expected = position + count;
    this.bytes += count;
    return count;
  }
}
