// Starts a long round of the mutation test: npm run mutate -- [COUNT] [FIRST] [deno|bun]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { ROOT, runtimes, setUp } from "./setup.js";

const [count = "100000", first = "0", runtime = "bun"] = process.argv.slice(2);
setUp("test");
const [command, ...flags] = runtimes()[runtime];
const args = [...flags, "tests/mutate.js", count, first];
process.exit(spawnSync(command, args, { cwd: ROOT, stdio: "inherit" }).status ?? 1);
