// Writes the API reference as HTML, and fails if an export lacks its comment or a type is private.
// npm run reference -- [FOLDER]
import { join, resolve } from "node:path";
import process from "node:process";
import { installModules, must, ROOT, runtimes } from "./setup.js";

const folder = resolve(process.argv[2] ?? join(ROOT, "reference"));
installModules(ROOT);
const [deno] = runtimes().deno;
// Without --no-npm, Deno warns of each file of @types/node, of which no export needs any.
const flags = ["--no-npm", "--lint", "--html", "--name=oggkit", `--output=${folder}`];
must(deno, ["doc", ...flags, "mod.ts", "core/mod.ts", "cli.ts"]);
console.log(join(folder, "index.html"));
