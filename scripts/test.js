// Lint, format and types, the source's tests on Deno and Bun, and the package's own tests.
// Arguments pick test files by a part of their path, and leave the other checks out.
// With --both, every test of the source runs on both runtimes. The slow tests of
// tests/places/ run only when an argument picks them, and a few other slow ones with --slow.
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { installTools, NPM, ROOT, runtimes, setUp, testFiles, toolPath } from "./setup.js";

/** How many steps run at once. They wait for other programs so often that one more than the cores pays. */
const LANES = Math.min(availableParallelism(), 4) + 1;
const onBoth = process.argv.includes("--both");
const filters = process.argv.slice(2).filter((word) => !["--both", "--slow"].includes(word));
if (process.argv.includes("--slow")) process.env.OGGKIT_SLOW = "1";
setUp("test", ...process.env.OGGKIT_SLOW ? ["bench"] : []);
const { deno: [deno], bun: [bun] } = runtimes();
const node = process.execPath;

const chosen = testFiles().filter((path) =>
  filters.length === 0 ? !path.includes("/places/") : filters.some((part) => path.includes(part))
);
/** @type {(folder: string) => string[]} */
const filesIn = (folder) => chosen.filter((path) => path.startsWith(`./tests/${folder}/`));

const CHECKS = [
  { name: "deno lint", command: [deno, "lint"] },
  { name: "deno fmt", command: [deno, "fmt", "--check"] },
  { name: "tsc", command: [node, toolPath("tsc")] },
  { name: "kernels", command: [node, "scripts/kernels.js", "--check"] },
  { name: "public API", command: [node, "scripts/api.js", "--check"] },
];

/** Each runner words its totals in its own way. */
const RUNNERS = {
  Deno: {
    command: [deno, "test", "-A", "--no-check"],
    totals: [/(\d+) passed/, /(\d+) failed/, /(\d+) ignored/],
  },
  Bun: {
    command: [bun, "test", "--timeout", "300000"],
    totals: [/^ *(\d+) pass$/m, /^ *(\d+) fail$/m, /^ *(\d+) skip$/m],
  },
  Node: {
    command: [node, "--test", "--test-reporter=spec"],
    totals: [/^ℹ pass (\d+)/m, /^ℹ fail (\d+)/m, /^ℹ skipped (\d+)/m],
  },
};

/**
 * What touches a runtime is tested on both. The rest is the same code on either, and is shared out
 * between them. The longest come first, so that no lane is left with one at the end.
 * @type {Record<string, ("Deno" | "Bun")[]>}
 */
const FOLDERS = {
  core: ["Bun"],
  api: ["Deno"],
  cli: ["Deno", "Bun"],
  host: ["Deno", "Bun"],
  ffi: ["Deno", "Bun"],
  project: ["Bun"],
};

const sourceSuites = Object.entries(FOLDERS).flatMap(([folder, usual]) =>
  (onBoth ? FOLDERS.host : usual).map((runtime) => ({
    name: `${folder} on ${runtime}`,
    ...RUNNERS[runtime],
    files: filesIn(folder),
  }))
);
const releaseSuites = [...filesIn("release"), ...filesIn("places")].map((file) => ({
  name: `${basename(dirname(file))}: ${basename(file, ".test.js")}`,
  ...RUNNERS.Node,
  files: [file],
})).sort((a, b) => Number(b.name.endsWith("package")) - Number(a.name.endsWith("package")));
const SUITES = [...sourceSuites.slice(0, 4), ...releaseSuites, ...sourceSuites.slice(4)];
const unclaimed = chosen.filter((path) => !SUITES.some(({ files }) => files.includes(path)));
if (unclaimed.length > 0) throw new Error(`no runtime is given for ${unclaimed.join(", ")}`);
// Here, so that tests which run side by side do not both install them.
if (releaseSuites.length > 0) installTools("workerd");
if (filesIn("places").length > 0) installTools("places");

const scratch = mkdtempSync(join(tmpdir(), "oggkit-tests-"));
/** tests/support/tools.js adds a line for each test that it has skipped. */
const skipLog = process.env.OGGKIT_SKIPS = join(scratch, "skips.txt");
writeFileSync(skipLog, "");
/** @type {string[]} */
let reasons = [];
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
  if (releaseSuites.length > 0) {
    // Once for all of them, so that they can run side by side.
    const args = [...NPM.slice(1), "pack", "--silent", "--pack-destination", scratch];
    const name = execFileSync(NPM[0], args, { cwd: ROOT, encoding: "utf8" }).trim();
    process.env.OGGKIT_TARBALL = join(scratch, name);
  }
  await Promise.all(Array.from({ length: LANES }, async () => {
    for (let step; (step = steps.shift());) await perform(step);
  }));
  reasons = readFileSync(skipLog, "utf8").split("\n").filter(Boolean);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
const counts = [...new Set(reasons)].map((what) =>
  `${reasons.filter((each) => each === what).length} for want of ${what}`
);
if (sum.skipped > reasons.length) counts.push(`${sum.skipped - reasons.length} with no reason`);
const why = counts.length > 0 ? `: ${counts.join(", ")}` : "";
console.log(`${sum.passed} passed, ${sum.failed} failed, ${sum.skipped} skipped${why}`);
process.exit(sum.failed > 0 ? 1 : 0);
