import process from "node:process";
import { utf8 } from "../core/base/bytes.ts";
import type { Progress } from "../core/base/task.ts";
import { printable } from "../core/base/text.ts";

// An import of these would load all that they could need, and slow a short run down.
export const fs = process.getBuiltinModule("node:fs");
export const paths = process.getBuiltinModule("node:path");

const [STDOUT, STDERR] = [1, 2];
/** The bar comes only once a run has taken a while, and is drawn this often. */
const BAR_DELAY_MS = 300;
const BAR_INTERVAL_MS = 100;
const BAR_CELLS = 24;
const CLEAR_LINE = "\r\x1b[K";

export function isTerminal(descriptor: number): boolean {
  // The first test is cheap, and the second loads a module.
  return fs.fstatSync(descriptor).isCharacterDevice() &&
    process.getBuiltinModule("node:tty").isatty(descriptor);
}

/** Writes at once, even from a callback that cannot wait. */
function writeNow(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? utf8(data) : data;
  for (let at = 0; at < bytes.length;) {
    try {
      at += fs.writeSync(descriptor, bytes, at, bytes.length - at);
    } catch (error) {
      if ((error as { code?: string }).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Standard output and error. Every line that it is given is escaped on its way out. */
export class Terminal {
  quiet = false;
  #showsBar: boolean | undefined;
  #barIsUp = false;
  #nextDrawMs = performance.now() + BAR_DELAY_MS;

  /** Prints lines of data. */
  print(...lines: string[]): void {
    this.printAll(lines);
  }

  printAll(lines: readonly string[]): void {
    this.write(lines.map((line) => `${printable(line)}\n`).join(""));
  }

  /** Prints text that is escaped already. */
  write(text: string): void {
    this.clearBar();
    writeNow(STDOUT, text);
  }

  /** The escapes that a terminal needs are JSON's own, so the line stays valid. */
  json(value: unknown): void {
    this.print(JSON.stringify(value));
  }

  error(line: string): void {
    this.clearBar();
    try {
      writeNow(STDERR, `oggkit: ${printable(line)}\n`);
    } catch {
      // With nobody to tell, the work should still be done.
    }
  }

  note(line: string): void {
    if (!this.quiet) this.error(line);
  }

  readonly progress = ({ bytes, totalBytes }: Progress): void => {
    if (this.quiet || performance.now() < this.#nextDrawMs) return;
    this.#nextDrawMs = performance.now() + BAR_INTERVAL_MS;
    if (!(this.#showsBar ??= isTerminal(STDERR))) return;
    const share = Math.min(1, bytes / (totalBytes || Infinity));
    const cells = "#".repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, ".");
    const bar = totalBytes ? `[${cells}] ${Math.floor(share * 100)}%  ` : "";
    writeNow(STDERR, `${CLEAR_LINE}${bar}${(bytes / 1e6).toFixed(1)} MB`);
    this.#barIsUp = true;
  };

  clearBar(): void {
    if (this.#barIsUp) writeNow(STDERR, CLEAR_LINE);
    this.#barIsUp = false;
  }

  stdout(): WritableStream<Uint8Array> {
    return new WritableStream({ write: (chunk) => writeNow(STDOUT, chunk) });
  }
}
