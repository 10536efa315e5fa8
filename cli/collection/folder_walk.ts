// The audio files under a folder, in the order of their names.
import type { FolderEntry } from "../../runtime/files.ts";
import type { Invocation } from "../invocation.ts";
import { files, paths, statsOfPath } from "../system.ts";

export interface WalkSetup {
  /** The extensions of the files to take, in lower case. */
  extensions: readonly string[];
  /** A folder that is left out, unless the walk starts there. */
  outDir?: string;
  onFailure(error: unknown, folder: string): void;
}

/** Gets a file's path, the folder that it is in under the root, and its extension in lower case. */
export type FileTaker = (name: string, place: string, extension: string) => void;

function realPathOf(path: string): string {
  try {
    return files().realPath(path);
  } catch {
    return paths.resolve(path);
  }
}

export class FolderWalk {
  /** How many entries of the folders are hidden, or of another kind. */
  passedOver = 0;
  readonly #call: Invocation;
  readonly #setup: WalkSetup;
  readonly #outDir: string | undefined;
  readonly #visited = new Set<string>();

  constructor(call: Invocation, setup: WalkSetup) {
    this.#call = call;
    this.#setup = setup;
    this.#outDir = setup.outDir && realPathOf(setup.outDir);
  }

  /** Shows `take` the files under `root`. No folder is entered twice, whichever root leads to it. */
  through(root: string, take: FileTaker): void {
    const realRoot = realPathOf(root);
    // Links come last, so that a folder with two names keeps its real one.
    const links = [[root, ""]];
    const walk = (folder: string, place: string) => {
      if (!this.#enters(folder, realRoot)) return;
      const front = paths.join(folder, "x").slice(0, -1);
      for (const entry of this.#entriesOf(folder)) {
        const name = front + entry.name;
        // The listing says what most entries are, and a look at each would take as long as reading it.
        const target = entry.isFile() || entry.isDirectory() ? entry : statsOfPath(name);
        const dot = entry.name.lastIndexOf(".");
        const extension = dot > 0 ? entry.name.slice(dot + 1).toLowerCase() : "";
        if (entry.name.startsWith(".")) this.passedOver++;
        else if (target?.isDirectory()) {
          const below = paths.join(place, entry.name);
          if (entry.isSymbolicLink()) links.push([name, below]);
          else walk(name, below);
        } else if (this.#setup.extensions.includes(extension) && (!target || target.isFile())) {
          take(name, place, extension);
        } else this.passedOver++;
      }
    };
    for (const [folder, place] of links) walk(folder, place);
  }

  /** The error for a search that has found nothing. */
  nothingFound(): Error {
    const kinds = [...new Set(this.#setup.extensions)].map((extension) => `.${extension}`);
    return new Error(`found no file that ends in one of ${kinds.join(" ")}`);
  }

  #enters(folder: string, realRoot: string): boolean {
    const [real, outDir] = [realPathOf(folder), this.#outDir];
    const inOutDir = (path: string) =>
      outDir !== undefined && paths.join(path, paths.sep).startsWith(paths.join(outDir, paths.sep));
    if (real !== realRoot && (real === outDir || (inOutDir(real) && !inOutDir(realRoot)))) {
      return false;
    }
    if (!this.#visited.has(real)) return Boolean(this.#visited.add(real));
    this.#call.note("this folder is in the batch already; left it out here", folder);
    return false;
  }

  #entriesOf(folder: string): FolderEntry[] {
    try {
      return files().list(folder).sort((a, b) => a.name < b.name ? -1 : 1);
    } catch (error) {
      this.#setup.onFailure(error, folder);
      return [];
    }
  }
}
