// Lint, format and types, then the same tests on Deno and Bun, then the package's own tests.
// Arguments pick test files by a part of their name, and leave the other checks out.
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import process from "node:process";
import { ROOT, runtimes, setUp, testFiles, toolPath } from "./setup.js";

/** How many steps run at once. */
const LANES = 2;
const filters = process.argv.slice(2);
setUp("test", "bench");
const { deno: [deno], bun: [bun] } = runtimes();
const node = process.execPath;

const chosen = testFiles().filter((path) =>
  filters.length === 0 || filters.some((part) => path.includes(part))
);
const releaseFiles = chosen.filter((path) => path.startsWith("./tests/release/"));
const sourceFiles = chosen.filter((path) => !releaseFiles.includes(path));

const CHECKS = [
  { name: "deno lint", command: [deno, "lint"] },
  { name: "deno fmt", command: [deno, "fmt", "--check"] },
  { name: "tsc", command: [node, toolPath("tsc")] },
  { name: "kernels", command: [node, "scripts/kernels.js", "--check"] },
  { name: "public API", command: [node, "scripts/api.js", "--check"] },
];

/** Each runner words its totals in its own way. */
const SUITES = [
  {
    name: "tests on Deno",
    command: [deno, "test", "-A", "--no-check"],
    files: sourceFiles,
    totals: [/(\d+) passed/, /(\d+) failed/, /(\d+) ignored/],
  },
  {
    name: "tests on Bun",
    command: [bun, "test", "--timeout", "300000"],
    files: sourceFiles,
    totals: [/^ *(\d+) pass$/m, /^ *(\d+) fail$/m, /^ *(\d+) skip$/m],
  },
  ...releaseFiles.map((file) => ({
    name: `release: ${basename(file, ".test.js")}`,
    command: [node, "--test", "--test-reporter=spec"],
    files: [file],
    totals: [/^ℹ pass (\d+)/m, /^ℹ fail (\d+)/m, /^ℹ skipped (\d+)/m],
  })),
];

const scratch = mkdtempSync(join(tmpdir(), "oggkit-tests-"));
const sum = { passed: 0, failed: 0, skipped: 0 };

/** @type {(step: { name: string, command: string[], files?: string[], totals?: RegExp[] }) => Promise<void>} */
async function perform({ name, command: [program, ...args], files = [], totals }) {
  const started = Date.now();
  const env = { ...process.env, TMPDIR: scratch, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" };
  const child = spawn(program, [...args, ...files], { cwd: ROOT, env, stdio: "pipe" });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => output += text);
  child.stdin.end();
  const status = await new Promise((resolve) => child.on("close", resolve));
  /** @type {(pattern: RegExp) => number} */
  const last = (pattern) => Number([...output.matchAll(RegExp(pattern, "gm"))].at(-1)?.[1] ?? 0);
  const [passed, stated, skipped] = totals?.map(last) ?? [Number(status === 0), 0, 0];
  // A runner that crashed, or ran nothing, has failed whatever it printed.
  const failed = status === 0 && passed + skipped > 0 ? stated : Math.max(1, stated);
  if (failed > 0) console.log(output.replace(/^(\(pass\).*|.* \.\.\. ok \(.*|✔.*)\n/gm, ""));
  const counts = totals ? `: ${passed} passed, ${failed} failed, ${skipped} skipped` : "";
  const seconds = Math.round((Date.now() - started) / 1000);
  console.log(`${failed ? "FAIL" : "ok  "} ${name}${counts} (${seconds} s)`);
  sum.passed += passed;
  sum.failed += failed;
  sum.skipped += skipped;
}

const steps = [...filters.length ? [] : CHECKS, ...SUITES.filter(({ files }) => files.length > 0)];
if (steps.length === 0) throw new Error(`no test file is named like ${filters.join(" or ")}`);
try {
  if (releaseFiles.length > 0) {
    // Once for all of them, so that they can run side by side.
    const args = ["pack", "--silent", "--pack-destination", scratch];
    const name = execFileSync("npm", args, { cwd: ROOT, encoding: "utf8" }).trim();
    process.env.OGGKIT_TARBALL = join(scratch, name);
  }
  await Promise.all(Array.from({ length: LANES }, async () => {
    for (let step; (step = steps.shift());) await perform(step);
  }));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
if (sum.skipped > 0) {
  console.log(`${sum.skipped} skipped: they are for one runtime, or need ../shared`);
}
console.log(`${sum.passed} passed, ${sum.failed} failed`);
process.exit(sum.failed > 0 ? 1 : 0);
