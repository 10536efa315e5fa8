// Several outputs in one folder, which are all written or leave no trace.
import { fs, linkTarget, paths, temporaryPath } from "./files.ts";

/** Runs every step, whatever becomes of the others. The error that led here is the one to tell. */
function tidy(steps: readonly (() => void)[]): void {
  for (const step of steps) {
    try {
      step();
    } catch {
      // What cannot be taken back stays.
    }
  }
}

/** Gives a file a second, hidden name, under which it outlasts being replaced. */
function keepAside(path: string): string {
  const aside = temporaryPath(path);
  try {
    fs().linkSync(path, aside);
  } catch {
    // Some file systems have no hard links.
    fs().copyFileSync(path, aside);
  }
  return aside;
}

/** Runs `write`, which makes the file at `path` whole or not at all. */
export type WriteOne = <T>(path: string, write: () => Promise<T>) => Promise<T>;

/**
 * Makes `folder`, and runs `work`. If that fails, the files that it has written go, those that they
 * replaced come back, and so the folder is as it was, or is gone if it was made here.
 */
export async function allOrNone<T>(
  folder: string,
  work: (writeOne: WriteOne) => Promise<T>,
): Promise<T> {
  const { dirname, resolve } = paths();
  const undo: (() => void)[] = [];
  const asides: string[] = [];
  for (let at = resolve(folder); !fs().existsSync(at) && at !== dirname(at); at = dirname(at)) {
    const made = at;
    undo.unshift(() => fs().rmdirSync(made));
  }
  const writeOne: WriteOne = async (path, write) => {
    const old = fs().statSync(path, { throwIfNoEntry: false });
    const target = linkTarget(path);
    const aside = old?.isFile() ? keepAside(target) : undefined;
    if (aside) asides.push(aside);
    const result = await write();
    if (aside) undo.push(() => fs().renameSync(aside, target));
    else if (!old) undo.push(() => fs().unlinkSync(target));
    return result;
  };
  try {
    fs().mkdirSync(folder, { recursive: true });
    return await work(writeOne);
  } catch (error) {
    tidy(undo.reverse());
    throw error;
  } finally {
    tidy(asides.map((aside) => () => fs().unlinkSync(aside)));
  }
}
