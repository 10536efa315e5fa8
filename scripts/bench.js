// Installs the peers and starts bench/main.ts, with paths as they were typed.
import { spawnSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { installModules, ROOT, runtimes, setUp } from "./setup.js";

/** Outside a node_modules folder, Deno would first read every module that might be imported. */
function installCopy() {
  const folder = join(ROOT, "bench/node_modules/oggkit");
  rmSync(folder, { recursive: true, force: true });
  for (const name of ["package.json", "bin", "dist"]) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
}

/** Node 20 reads no types, so each script gets a twin that uses the built library. */
async function buildForNode() {
  const { build } = await import("esbuild");
  const built = { "../../mod.ts": "../../dist/mod.js", "../../core/mod.ts": "../../dist/core.js" };
  await build({
    absWorkingDir: join(ROOT, "bench"),
    entryPoints: ["jobs/*.ts", "peers/*.ts"],
    outdir: ".",
    outExtension: { ".js": ".mjs" },
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20",
    plugins: [{
      name: "built library",
      setup({ onResolve }) {
        for (const [source, path] of Object.entries(built)) {
          onResolve({ filter: RegExp(`^${source}$`) }, () => ({ path, external: true }));
        }
      },
    }],
  });
}

setUp("bench", ...process.argv.includes("--quick") ? [] : ["addons"]);
installModules(join(ROOT, "bench/peers"));
// The tests have built it already, and are reading it.
if (!process.env.OGGKIT_TARBALL) await import("./build.js");
installCopy();
await buildForNode();
const found = { ...runtimes(), node: [process.execPath] };
const [deno, ...flags] = runtimes().deno;
const { status } = spawnSync(deno, [
  ...flags,
  join(ROOT, "bench/main.ts"),
  ...process.argv.slice(2),
], {
  cwd: process.env.INIT_CWD,
  env: { ...process.env, OGGKIT_RUNTIMES: JSON.stringify(found) },
  stdio: "inherit",
});
process.exit(status ?? 1);
