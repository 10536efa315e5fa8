import { fs, paths } from "../system.ts";

/** How the library names a file that it is writing: by the start of its final name. */
const TEMPORARY = /^\.(.+)\.[\da-z]{8}\.tmp$/s;
const NAME_CHARACTERS = 40;

/**
 * Removes the temporary files that a killed run left for these outputs, and returns how many. One
 * that has changed since `sinceMs` belongs to a run that is still going.
 */
export function removeLeftovers(outputs: readonly string[], sinceMs: number): number {
  const folders = new Map<string, Set<string>>();
  for (const output of outputs) {
    const { dir, base } = paths.parse(output);
    const start = [...base].slice(0, NAME_CHARACTERS).join("");
    folders.set(dir, (folders.get(dir) ?? new Set<string>()).add(start));
  }
  let removed = 0;
  for (const [folder, starts] of folders) {
    try {
      for (const name of fs().readdirSync(folder || ".")) {
        if (!starts.has(TEMPORARY.exec(name)?.[1] ?? "")) continue;
        const path = paths.join(folder, name);
        if (fs().lstatSync(path).mtimeMs >= sinceMs) continue;
        fs().unlinkSync(path);
        removed++;
      }
    } catch {
      // The outputs are whole, and what cannot be tidied does them no harm.
    }
  }
  return removed;
}
