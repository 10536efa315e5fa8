// Installs the peers and starts bench/main.ts, with paths as they were typed.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { installModules, ROOT, runtimes, setUp } from "./setup.js";

setUp("bench");
installModules(join(ROOT, "bench/peers"));
// The tests have built it already, and are reading it.
if (!process.env.OGGKIT_TARBALL) await import("./build.js");
const found = runtimes();
const [deno, ...flags] = found.deno;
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
