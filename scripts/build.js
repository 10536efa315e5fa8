// Compiles the npm package into dist/. Deno and Node strip no types under node_modules.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ROOT, toolPath } from "./setup.js";

const dist = join(ROOT, "dist");

function rewrite(name, change) {
  writeFileSync(join(dist, name), change(readFileSync(join(dist, name), "utf8")));
}

rmSync(dist, { recursive: true, force: true });
execFileSync(process.execPath, [toolPath("tsc"), "-p", join(ROOT, "tsconfig.build.json")], {
  stdio: ["ignore", 2, 2],
});

// tsc leaves ".ts" in declarations, which consumers on older compilers cannot follow.
for (const name of readdirSync(dist, { recursive: true }).filter((n) => n.endsWith(".d.ts"))) {
  rewrite(name, (text) => text.replace(/("\.\.?\/[^"]*)\.ts"/g, '$1.js"'));
}
// `await using` needs this library, whatever the consumer's own target.
rewrite("mod.d.ts", (text) => `/// <reference lib="esnext.disposable" />\n${text}`);
rewrite("cli.js", (text) => text.replace(/^#!.*/, "#!/usr/bin/env node"));
chmodSync(join(dist, "cli.js"), 0o755);
