// A folder with files in it, in which the command line is run.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { newFolder, oggkit } from "./tools.js";

export const RECORD = ".oggkit-batch";

export function workplace(files) {
  const cwd = newFolder();
  const at = (name) => join(cwd, name);
  for (const [name, data] of Object.entries(files)) {
    fs.mkdirSync(dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), data);
  }
  const list = (folder) =>
    fs.readdirSync(at(folder), { recursive: true })
      .filter((name) => !name.endsWith(RECORD))
      .filter((name) =>
        !fs.lstatSync(at(join(folder, name)), { throwIfNoEntry: false })?.isDirectory()
      )
      .sort();
  return { cwd, at, list, call: (line, input) => oggkit(line.split(" "), { cwd, input }) };
}

/** What --json printed. */
export const objects = ({ out }) => out.trim().split("\n").map((line) => JSON.parse(line));
