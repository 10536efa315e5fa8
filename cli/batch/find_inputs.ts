// From the names on a command line to the files of a batch.
import { isHttp } from "../../core/base/text.ts";
import { kindOfName } from "../../core/formats/extensions.ts";
import type { FileConversion } from "../file_conversion.ts";
import { type Invocation, stemOf } from "../invocation.ts";
import { fs, paths, statsOfPath } from "../terminal.ts";
import type { Dirent, Stats } from "node:fs";

export interface BatchInput {
  /** The path or URL. */
  name: string;
  /** Its place under the output folder, without an extension. */
  stem: string;
  /** Undefined for a URL, and for what cannot be opened. */
  stats: Stats | undefined;
  /** Whether it was found in a folder by `alsoReads`, and so gives way to the others. */
  yields: boolean;
}

/** The same for all names of one file. */
export function identityOf({ dev, ino }: Stats): string {
  return `${dev}:${ino}`;
}

function realPathOf(path: string): string {
  try {
    return fs.realpathSync(path);
  } catch {
    return paths.resolve(path);
  }
}

/** Lists all inputs before any output is written, so that no output is taken for an input. */
export class InputFinder {
  readonly inputs: BatchInput[] = [];
  /** How many entries of the folders are hidden, or of another kind. */
  passedOver = 0;
  readonly #call: Invocation;
  readonly #kinds: Pick<FileConversion, "reads" | "alsoReads">;
  readonly #outDir: string;
  readonly #named = new Set<string>();
  readonly #visited = new Set<string>();
  readonly #onFailure: (error: unknown, name: string) => void;

  constructor(
    call: Invocation,
    kinds: Pick<FileConversion, "reads" | "alsoReads">,
    outDir: string,
    onFailure: (error: unknown, name: string) => void,
  ) {
    this.#call = call;
    this.#kinds = kinds;
    this.#outDir = realPathOf(outDir);
    this.#onFailure = onFailure;
  }

  /** Adds a file, whatever its extension, or the files under a folder. */
  add(name: string): void {
    const stats = statsOfPath(name);
    if (!stats?.isDirectory()) return this.#addFile(name, stemOf(name), stats);
    const root = realPathOf(name);
    // Links come last, so that a folder with two names keeps its real one.
    const links = [[name, ""]];
    for (const [folder, place] of links) this.#walk(folder, place, root, links);
  }

  #addFile(name: string, stem: string, stats: Stats | undefined, yields = false): void {
    const key = isHttp(name) ? name : paths.resolve(name);
    if (!this.#named.has(key)) this.inputs.push({ name, stem, stats, yields });
    this.#named.add(key);
  }

  #walk(folder: string, place: string, root: string, links: string[][]): void {
    const real = realPathOf(folder);
    const inOutDir = (path: string) =>
      paths.join(path, paths.sep).startsWith(paths.join(this.#outDir, paths.sep));
    if (real !== root && (real === this.#outDir || (inOutDir(real) && !inOutDir(root)))) return;
    if (this.#visited.has(real)) {
      return this.#call.note("this folder is in the batch already; left it out here", folder);
    }
    this.#visited.add(real);
    for (const entry of this.#entriesOf(folder)) {
      const name = paths.join(folder, entry.name);
      const hidden = entry.name.startsWith(".");
      const extension = kindOfName(entry.name).extension?.toLowerCase() ?? "";
      const isFirst = this.#kinds.reads.includes(extension);
      const stats = statsOfPath(name);
      if (!hidden && (stats ?? entry).isDirectory()) {
        const below = paths.join(place, entry.name);
        if (entry.isSymbolicLink()) links.push([name, below]);
        else this.#walk(name, below, root, links);
      } else if (
        !hidden && (isFirst || this.#kinds.alsoReads?.includes(extension)) &&
        (!stats || stats.isFile())
      ) {
        this.#addFile(name, paths.join(place, paths.parse(entry.name).name), stats, !isFirst);
      } else this.passedOver++;
    }
  }

  #entriesOf(folder: string): Dirent[] {
    try {
      const entries = fs.readdirSync(folder, { withFileTypes: true });
      return entries.sort((a, b) => a.name < b.name ? -1 : 1);
    } catch (error) {
      this.#onFailure(error, folder);
      return [];
    }
  }
}
