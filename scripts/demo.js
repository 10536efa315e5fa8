// Decodes the sample on Deno, and shows the sample's headers on Bun.
import { execFileSync } from "node:child_process";
import { ROOT, runtimes, setUp } from "./setup.js";

setUp("demo");
const { deno, bun } = runtimes();
/** @type {[runtime: string[], line: string][]} */
const steps = [
  [deno, "--version"],
  [bun, "info examples/sample.opus"],
  [deno, "decode examples/sample.opus sample.wav --force"],
];
for (const [[command, ...flags], line] of steps) {
  console.log(`\n$ oggkit ${line}`);
  execFileSync(command, [...flags, "cli.ts", ...line.split(" ")], { cwd: ROOT, stdio: "inherit" });
}
console.log("Wrote sample.wav");
