// The installed package where there are no files or no rights. tests/places/ has the slow ones.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import {
  assertEveryCall,
  EVERY_CALL,
  printingEveryCall,
  resultsOnNode,
} from "../support/every_call.js";
import { DENO, projectWithPackage, WITHOUT_LIBOPUS } from "../support/package.js";
import { inTerminal } from "../support/terminal.js";
import { newFolder, run } from "../support/tools.js";
import { testWorker, WORKER_FILES } from "../support/workerd.js";

const cwd = projectWithPackage({
  ...WORKER_FILES,
  "calls.js": printingEveryCall(),
  "asks.js": 'Deno.env.get("HOME");',
  "calls.cjs": `const oggkit = require("oggkit");
    if (require("oggkit/core").OggError !== oggkit.OggError) throw new Error("two copies");
    ${EVERY_CALL}.then(console.log);`,
});
const onNode = resultsOnNode(cwd);

test("the calls that are tried in each place cover every export", async () => {
  const oggkit = await import(pathToFileURL(join(cwd, "node_modules/oggkit/dist/mod.js")));
  const names = Object.values(onNode).flatMap(Object.keys).map((name) => name.split(" ")[0]);
  assert.deepEqual(Object.keys(oggkit).filter((name) => !names.includes(name)), []);
});

/** With wrangler's settings for esbuild. tests/places/wrangler.test.js uses wrangler itself. */
async function bundleAsWrangler() {
  const outdir = newFolder();
  const wasmApart = (build) =>
    build.onResolve({ filter: /\.wasm\?module$/ }, ({ path, resolveDir }) => {
      const file = join(resolveDir, path.split("?")[0]);
      cpSync(file, join(outdir, basename(file)));
      return { path: `./${basename(file)}`, external: true };
    });
  const { warnings } = await build({
    absWorkingDir: cwd,
    entryPoints: ["worker.js"],
    outdir,
    bundle: true,
    format: "esm",
    target: "es2024",
    keepNames: true,
    conditions: ["workerd", "worker", "browser"],
    plugins: [{ name: "wasm apart", setup: wasmApart }],
  });
  assert.deepEqual(warnings, []);
  return outdir;
}

test("in workerd", async (t) => {
  await testWorker(t, await bundleAsWrangler(), { date: "2026-04-01", flags: [] }, onNode);
});

test("Deno with no rights makes every call, and asks for none at a terminal", () => {
  assert.match(inTerminal([DENO, "run", "asks.js"], { cwd }).shown, /Deno requests/);
  const { out, shown } = inTerminal([DENO, "run", "calls.js"], { cwd });
  assert.equal(shown, "");
  assertEveryCall(out, onNode);
});

test("where Node cannot require an ES module, the CommonJS build makes every call", () => {
  const flags = process.features.require_module ? ["--no-experimental-require-module"] : [];
  const { out, err } = run(process.execPath, [...flags, "calls.cjs"], {
    cwd,
    env: WITHOUT_LIBOPUS,
  });
  assert.equal(err, "");
  assertEveryCall(out, onNode);
});
