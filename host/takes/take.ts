// The file NAME.partial.EXT, which holds what has come of a live input and outlasts any failure.
import { OggError } from "../../core/base/error.ts";
import { LIVE_INPUTS, type LiveOptions } from "../../core/base/live_inputs.ts";
import { SNIFF_BYTES, sniffFile } from "../../core/base/sniff.ts";
import { kindOfName, KINDS } from "../../core/formats/extensions.ts";
import { codeOf, fs, paths, quietly } from "../files.ts";

export interface TakeOptions extends LiveOptions {
  raw?: unknown;
  signal?: AbortSignal;
}

/** What most file systems allow a name, in bytes. */
const MAX_NAME_BYTES = 255;
/** Errors of ours that befall a recording. With the others, the library refuses its input. */
const ACCIDENTS = ["http", "output-exists"];

/** take.partial.opus, and where that is taken, take.2.partial.opus and so on. */
function partialPath(target: string, number: number): string {
  const { dir, name, ext } = paths().parse(target);
  const end = `${number > 1 ? `.${number}` : ""}.partial${ext}`;
  const room = new Uint8Array(Math.max(0, MAX_NAME_BYTES - new TextEncoder().encode(end).length));
  return paths().join(dir, name.slice(0, new TextEncoder().encodeInto(name, room).read) + end);
}

/** The path, and what the file holds where its extension promises something else. */
function described(path: string, { raw }: TakeOptions): string {
  const head = new Uint8Array(SNIFF_BYTES);
  quietly(() => {
    const descriptor = fs().openSync(path, "r");
    quietly(() => fs().readSync(descriptor, head, 0, head.length, 0));
    fs().closeSync(descriptor);
  });
  const [content, { kind }] = [sniffFile(head), kindOfName(path)];
  if (!content && raw && kind !== "raw") return `${path}, as raw samples`;
  const isMisnamed = content && kind !== "raw" && content.toLowerCase() in KINDS &&
    content.toLowerCase() !== kind;
  return isMisnamed ? `${path}, as ${content}` : path;
}

/** Makes `error` say that `path` holds the audio so far. The command line says so in its own words. */
export function tellOfKept(error: unknown, path: string, options: TakeOptions): void {
  const live = options[LIVE_INPUTS];
  if (live) return void live.kept.push(described(path, options));
  // A signal's reason may be shared by many calls.
  if (!(error instanceof Error) || error === options.signal?.reason) return;
  const field = (value: string) => ({ value, configurable: true, writable: true });
  quietly(() =>
    Object.defineProperties(error, {
      message: field(`${error.message}. What was recorded is in ${described(path, options)}`),
      partial: { ...field(path), enumerable: true },
    })
  );
}

export function hasBytes(path: string): boolean {
  try {
    return fs().statSync(path).size > 0;
  } catch {
    return false;
  }
}

export class Take {
  readonly path: string;
  /** Folders that were made for it, the innermost first. They go with it if they are empty. */
  ownFolders: readonly string[] = [];
  readonly #options: TakeOptions;

  /** Makes an empty file for the output `target`, under a name that no earlier take has. */
  constructor(target: string, options: TakeOptions, mode = 0o666) {
    this.#options = options;
    for (let number = 1;; number++) {
      this.path = partialPath(target, number);
      try {
        fs().closeSync(fs().openSync(this.path, "wx", mode));
        return;
      } catch (error) {
        if (codeOf(error) !== "EEXIST") throw error;
      }
    }
  }

  remove(): void {
    quietly(() => fs().unlinkSync(this.path));
    quietly(() => this.ownFolders.forEach((folder) => fs().rmdirSync(folder)));
  }

  /**
   * Leaves the file after the failure `reason`, unless it is empty. A program that stops its call, or
   * whose limits refuse an upload, wants nothing left. A person at the command line always does.
   */
  leave(reason: unknown): void {
    const options = this.#options;
    const isRefused = options.signal?.aborted ||
      (reason instanceof OggError && !ACCIDENTS.includes(reason.code));
    if ((isRefused && !options[LIVE_INPUTS]) || !hasBytes(this.path)) this.remove();
    else tellOfKept(reason, this.path, options);
  }
}
