// Compiles the npm package into dist/. Deno and Node strip no types under node_modules, and a few
// bundled files load in half the time of the source's many.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";
import { ROOT, toolPath } from "./setup.js";

const dist = join(ROOT, "dist");

/** @type {(name: string, change: (text: string) => string) => void} */
function rewrite(name, change) {
  writeFileSync(join(dist, name), change(readFileSync(join(dist, name), "utf8")));
}

rmSync(dist, { recursive: true, force: true });
execFileSync(process.execPath, [toolPath("tsc"), "-p", join(ROOT, "tsconfig.build.json")], {
  stdio: ["ignore", 2, 2],
});

buildSync({
  absWorkingDir: ROOT,
  // The pool looks for the worker beside its own file, so all files lie in one folder.
  entryPoints: { mod: "mod.ts", core: "core/mod.ts", cli: "cli.ts", worker: "host/worker.ts" },
  outdir: dist,
  bundle: true,
  splitting: true,
  packages: "external",
  format: "esm",
  target: "es2022",
});

// tsc leaves ".ts" in declarations, which consumers on older compilers cannot follow.
for (
  const name of readdirSync(dist, { recursive: true, encoding: "utf8" }).filter((n) =>
    n.endsWith(".d.ts")
  )
) {
  rewrite(name, (text) => text.replace(/("\.\.?\/[^"]*)\.ts"/g, '$1.js"'));
}
// `await using` needs this library, whatever the consumer's own target.
rewrite("mod.d.ts", (text) => `/// <reference lib="esnext.disposable" />\n${text}`);
rewrite("cli.js", (text) => text.replace(/^#!.*/, "#!/usr/bin/env node"));
chmodSync(join(dist, "cli.js"), 0o755);
