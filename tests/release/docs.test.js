// Runs every code block of the manual against the installed package, each in a folder of samples.
// A block that cannot run says why on its fence, as in "```sh not-run: installs".
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import { sampleFolder } from "../support/doc_samples.js";
import { BUN, DENO, projectWithPackage, RUNTIMES } from "../support/package.js";
import { sendRange, serving } from "../support/server.js";
import { ROOT } from "../support/tools.js";

/** The samples are served in place of this host. */
const EXAMPLE_URL = "https://example.com";
const NOT_CODE = ["", "text", "json", "jsonc", "html"];
const TIMEOUT_MS = 120_000;

function blocksOf(page) {
  const fenced = /^( *)(`{3,}|~{3,}) *(\S*) *(.*)\n([^]*?)^ *\2 *$/gm;
  return [...page.matchAll(fenced)].map(({ 1: indent, 3: language, 4: note, 5: code, index }) => ({
    line: page.slice(0, index).split("\n").length,
    language,
    code: code.replace(RegExp(`^${indent}`, "gm"), ""),
    runs: !NOT_CODE.includes(language) && !/^not-run: \w/.test(note),
  }));
}

const project = projectWithPackage();
const samples = sampleFolder();
const folders = [join(project, "node_modules/.bin"), join(DENO, ".."), join(BUN, "..")];
const env = { ...process.env, PATH: [...folders, process.env.PATH].join(delimiter), NO_COLOR: "1" };

/** For each place where a block runs: its file's name and text, and the command before the name. */
function runsOf(language, code) {
  if (language === "sh") return [["block.sh", code, ["bash", "-e", "-o", "pipefail"]]];
  assert.ok(["js", "ts"].includes(language), `a block of ${language} cannot be run`);
  // Node 20 reads no types. Only they are taken out, so syntax that it lacks still fails.
  const plain = language === "js" ? code : transformSync(code, { loader: "ts" }).code;
  return Object.entries(RUNTIMES).map(([name, command]) =>
    name === "node" ? ["block.js", plain, command] : [`block.${language}`, code, command]
  );
}

async function runOnce([name, text, [program, ...flags]]) {
  const cwd = mkdtempSync(join(project, "block-"));
  cpSync(samples, cwd, { recursive: true });
  writeFileSync(join(cwd, name), text);
  const options = { cwd, env, timeout: TIMEOUT_MS, maxBuffer: 1 << 28 };
  const running = promisify(execFile)(program, [...flags, name], options);
  running.child.stdin.end();
  await running.finally(() => rmSync(cwd, { recursive: true }));
}

function sendSample(request, response) {
  if (!readdirSync(samples).includes(request.url.slice(1))) return response.writeHead(404).end();
  sendRange(readFileSync(join(samples, request.url)), request, response);
}

async function runBlock({ language, code }) {
  const elsewhere = code.replaceAll(`${EXAMPLE_URL}/`, "").match(/https?:\/\/\S*/);
  assert.ok(!elsewhere, `a block that runs may name only ${EXAMPLE_URL}, not ${elsewhere}`);
  await serving(sendSample, async (url) => {
    const runs = runsOf(language, code.replaceAll(EXAMPLE_URL, url));
    const failure = (await Promise.allSettled(runs.map(runOnce))).find(({ reason }) => reason);
    if (failure) throw new Error(`${failure.reason.message}\n${code}`);
  });
}

const pages = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
for (const page of ["README.md", ...pages.map((name) => `docs/${name}`)]) {
  for (const block of blocksOf(readFileSync(join(ROOT, page), "utf8")).filter(({ runs }) => runs)) {
    test(`the block at ${page}:${block.line} runs`, () => runBlock(block));
  }
}

test("every block is found, also in a list, and only one with a reason is left out", () => {
  const page = "```js\na\n```\n\n1. So:\n\n   ```sh\n   b\n   ```\n\n" +
    "```sh not-run: installs\nc\n```\n\n```sh not-run\nd\n```\n\n```\ne\n```\n";
  const found = blocksOf(page).filter(({ runs }) => runs).map(({ line, code }) => [line, code]);
  assert.deepEqual(found, [[1, "a\n"], [7, "b\n"], [15, "d\n"]]);
});

test("a block fails if any of its commands does, or if it fails on one runtime", async () => {
  for (
    const [language, code, message] of [
      ["sh", "oggkit info missing.opus | cat\ntrue", /missing\.opus/],
      ["ts", 'if ("Bun" in (globalThis as object)) throw new Error("not here");', /not here/],
      ["python", "pass", /cannot be run/],
    ]
  ) await assert.rejects(runBlock({ language, code }), message);
});
