import { utf8 } from "../core/base/bytes.ts";
import { printable, shortened, withoutPassword } from "../core/base/text.ts";
import { environment } from "../runtime/globals.ts";
import { type BarState, ProgressBar } from "./progress_bar.ts";
import { isTerminal, nodeProcess, STDERR, STDOUT, writeSome, writeSomeAside } from "./system.ts";

/** The bar comes only once a run has taken a while, and is drawn this often. */
const BAR_DELAY_MS = 300;
const BAR_INTERVAL_MS = 100;
const USUAL_COLUMNS = 80;
const MIN_COLUMNS = 20;
/** Whatever a message quotes, it stays a few lines on a screen. */
const MAX_MESSAGE_LENGTH = 600;
const CLEAR_LINE = "\r\x1b[K";

/** How wide standard output or error is: by the terminal, or else by COLUMNS. */
export function columnsOf(descriptor: number): number {
  const stream = isTerminal(descriptor) &&
    nodeProcess()[descriptor === STDOUT ? "stdout" : "stderr"];
  const stated = Number(environment("COLUMNS"));
  return Math.max(MIN_COLUMNS, (stream && stream.columns) || stated || USUAL_COLUMNS);
}

/** Names standard output in an error, which would otherwise be taken to be about the input. */
function blameStdout(error: unknown): Error {
  return Object.assign(error as Error, { path: "standard output" });
}

/** Writes to standard output so that signals are heard while a pipe is full. */
async function writeAside(bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    try {
      at += await writeSomeAside(bytes.subarray(at));
    } catch (error) {
      if ((error as { code?: string }).code !== "EAGAIN") throw blameStdout(error);
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }
}

/** Writes at once, even from a callback that cannot wait. */
function writeNow(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? utf8(data) : data;
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSome(descriptor, bytes.subarray(at));
    } catch (error) {
      if ((error as { code?: string }).code !== "EAGAIN") {
        throw descriptor === STDOUT ? blameStdout(error) : error;
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function tell(text: string): void {
  try {
    writeNow(STDERR, text);
  } catch {
    // With nobody to tell, as after a hang-up, the work should still be done.
  }
}

/** Standard output and error. Every line that it is given is escaped on its way out. */
export class Terminal {
  quiet = false;
  /** Says that the work is to write files, and so goes on when nobody reads the lines about it. */
  onlyReports = false;
  #showsBar: boolean | undefined;
  readonly #bar = new ProgressBar();
  #barIsUp = false;
  readonly #hidden = new Map<string, string>();
  readonly #told = new Set<string>();
  #nextDrawMs = performance.now() + BAR_DELAY_MS;

  /** Prints lines of data. */
  print(...lines: string[]): void {
    this.printAll(lines);
  }

  printAll(lines: readonly string[]): void {
    this.write(lines.map((line) => `${this.#safe(line)}\n`).join(""));
  }

  /** Prints text that is escaped already. */
  write(text: string): void {
    this.clearBar();
    try {
      writeNow(STDOUT, text);
    } catch (error) {
      if (!this.onlyReports || (error as { code?: string }).code !== "EPIPE") throw error;
    }
  }

  /** The escapes that a terminal needs are JSON's own, so the line stays valid. */
  json(value: unknown): void {
    this.write(`${this.#safe(JSON.stringify(value))}\n`);
  }

  /** Of the lines with the same `once`, only the first is shown. */
  error(line: string, once?: string): void {
    if (once && this.#told.size === this.#told.add(once).size) return;
    this.clearBar();
    tell(`oggkit: ${shortened(this.#safe(line), MAX_MESSAGE_LENGTH)}\n`);
  }

  note(line: string, once?: string): void {
    if (!this.quiet) this.error(line, once);
  }

  progress(state: BarState): void {
    if (this.quiet || performance.now() < this.#nextDrawMs) return;
    this.#nextDrawMs = performance.now() + BAR_INTERVAL_MS;
    if (!(this.#showsBar ??= isTerminal(STDERR))) return;
    tell(CLEAR_LINE + this.#bar.line(state, performance.now(), columnsOf(STDERR)));
    this.#barIsUp = true;
  }

  clearBar(): void {
    if (this.#barIsUp) tell(CLEAR_LINE);
    this.#barIsUp = false;
  }

  /** `hearsSignals` says whether a write that blocks would keep a signal from its handler. */
  stdout(hearsSignals: () => boolean): WritableStream<Uint8Array> {
    const write = (chunk: Uint8Array) =>
      hearsSignals() ? writeAside(chunk) : writeNow(STDOUT, chunk);
    return new WritableStream({ write });
  }

  /** Keeps the passwords in any URLs among `words` out of all that is printed. */
  hidePasswords(words: readonly string[]): void {
    const inJson = (text: string) => JSON.stringify(text).slice(1, -1);
    for (const word of words.filter((word) => word.includes("://"))) {
      const shown = withoutPassword(word);
      if (shown !== word) this.#hidden.set(word, shown).set(inJson(word), inJson(shown));
    }
  }

  #safe(line: string): string {
    if (line.includes("://")) {
      for (const [word, shown] of this.#hidden) line = line.replaceAll(word, () => shown);
    }
    return printable(line);
  }
}
