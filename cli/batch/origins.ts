// Which input each output of a batch came from. The record is a hidden file in the output folder,
// with a line of JSON for each output. It only saves work: without it, outputs are compared.
import process from "node:process";
import { isHttp } from "../../core/base/text.ts";
import { fs, paths, statsOfPath } from "../system.ts";
import type { BatchInput } from "./find_inputs.ts";

const RECORD_NAME = ".oggkit-batch";
/** A file up to this size is read whole. Of a larger one, as much is read in even steps. */
const WHOLE_BYTES = 256 << 10;
const SAMPLES = 16;
/** A kill costs the record this much, and each small file is spared a write of its own. */
const FLUSH_MS = 200;

export interface Fingerprint {
  digest: string;
  /** The whole of a small file, so that it need not be read again. */
  bytes?: Uint8Array;
}

/**
 * What tells an input from another of its name. A size and a date would not: a recorder with no
 * clock that stops after a set time gives every file the same. Undefined for a pipe or a device,
 * and for a file that cannot be read.
 */
export function fingerprintOf({ name, stats }: BatchInput): Fingerprint | undefined {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  const digest = () => hash.digest("hex").slice(0, 32);
  if (isHttp(name)) return hash.update(name) && { digest: digest() };
  if (!stats?.isFile) return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = fs().openSync(name, "r");
    const read = (length: number, position: number) => {
      const bytes = new Uint8Array(length);
      const part = bytes.subarray(0, fs().readSync(descriptor!, bytes, 0, length, position));
      hash.update(part);
      return part;
    };
    if (stats.size <= WHOLE_BYTES) {
      // One byte more shows whether the file has grown since it was listed.
      const bytes = read(stats.size + 1, 0);
      return bytes.length === stats.size ? { digest: digest(), bytes } : undefined;
    }
    hash.update(`${stats.size} ${Math.floor(stats.mtimeMs)}`);
    const length = WHOLE_BYTES / SAMPLES;
    for (let n = 0; n < SAMPLES; n++) {
      read(length, Math.floor(n * (stats.size - length) / (SAMPLES - 1)));
    }
    return { digest: digest() };
  } catch {
    // Converting it will fail too, and tell why.
    return undefined;
  } finally {
    if (descriptor !== undefined) fs().closeSync(descriptor);
  }
}

/** An output's size and date, which show whether it has been changed. */
function stateOf(output: string): string | undefined {
  const stats = statsOfPath(output);
  return stats && `${stats.size} ${Math.floor(stats.mtimeMs)}`;
}

export class Origins {
  readonly #outDir: string;
  readonly #known = new Map<string, { digest: string; state: string }>();
  #unwritten = "";
  #flushedMs = Date.now();

  constructor(outDir: string) {
    this.#outDir = outDir;
    let lines: string[] = [];
    try {
      lines = fs().readFileSync(paths.join(outDir, RECORD_NAME), "utf8").split("\n");
    } catch {
      // No batch has written here yet.
    }
    for (const line of lines.filter(Boolean)) {
      try {
        const [name, digest, state] = JSON.parse(line);
        this.#known.set(name, { digest, state });
      } catch {
        // A full disk has cut this line short.
      }
    }
  }

  #keyOf(output: string): string {
    return paths.relative(this.#outDir, output).replaceAll(paths.sep, "/");
  }

  /** The digest of the input that `output` was made from, if a batch made it. */
  sourceOf(output: string): string | undefined {
    return this.#known.get(this.#keyOf(output))?.digest;
  }

  isUnchanged(output: string): boolean {
    return this.#known.get(this.#keyOf(output))?.state === stateOf(output);
  }

  add(output: string, digest: string): void {
    this.#unwritten += `\n${JSON.stringify([this.#keyOf(output), digest, stateOf(output)])}`;
    if (Date.now() - this.#flushedMs >= FLUSH_MS) this.flush();
  }

  /** Only ever appends, so that several runs can share a folder. */
  flush(): void {
    this.#flushedMs = Date.now();
    try {
      if (this.#unwritten) {
        fs().appendFileSync(paths.join(this.#outDir, RECORD_NAME), this.#unwritten);
      }
      this.#unwritten = "";
    } catch {
      // The outputs are whole, and the next run will compare them.
    }
  }
}
