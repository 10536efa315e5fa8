// The installed package in other people's tests. Each runner has realms and a loader of its own.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { assertEveryCall, EVERY_CALL, resultsOnNode, SAMPLES } from "../support/every_call.js";
import { projectWithPackage } from "../support/package.js";
import { linkTools, OFFLINE, placeTool } from "../support/place_tools.js";
import { run } from "../support/tools.js";

/** A Buffer, and what Node's streams give, come from outside the test's realm. */
const TESTS = `
test("every call", async () => fs.writeFileSync("results.json", await ${EVERY_CALL}), 60_000);

test("files, Buffers and Node's streams", async () => {
  const buffer = fs.readFileSync("a.opus");
  for (const input of ["a.opus", buffer, new Uint8Array(buffer).buffer, fs.createReadStream("a.opus")]) {
    expect((await oggkit.decode(input)).pcm.length).toBe(24000);
  }
  await oggkit.encode(buffer, { output: "b.mp3", force: true });
  expect((await oggkit.decode("b.mp3")).pcm.length).toBe(24000);
  await expect(oggkit.open(Buffer.alloc(99))).rejects.toBeInstanceOf(OggError);
});

test("the system's libopus", async () => {
  const options = { libopus: "libopus.so.0", native: true };
  if (process.platform !== "linux") return;
  expect((await oggkit.decode("a.opus", options)).pcm.length).toBe(24000);
});
`;
const REQUIRING = `const fs = require("node:fs");
const oggkit = require("oggkit");
const { OggError } = require("oggkit/core");
${TESTS}`;
const IMPORTING = `import fs from "node:fs";
import * as oggkit from "oggkit";
import { OggError } from "oggkit/core";
${TESTS}`;

const cwd = projectWithPackage({
  "package.json": "{}",
  "a.opus": SAMPLES.opus,
  "require.test.js": REQUIRING,
  "import.test.mjs": IMPORTING,
});
linkTools(cwd, "vitest", "jsdom", "jest-environment-jsdom");
const onNode = resultsOnNode(cwd);

const jest = placeTool("jest/bin/jest.js");
const vitest = [placeTool("vitest/vitest.mjs"), "run", "--globals"];
const RUNS = {
  "Jest with its defaults": [jest, "require.test.js"],
  "Jest under jsdom": [jest, "require.test.js", "--env=jsdom"],
  "Jest with ES modules": ["--experimental-vm-modules", jest, "import.test.mjs"],
  "Vitest with `require`": [...vitest, "require.test.js"],
  "Vitest with `import`": [...vitest, "import.test.mjs"],
  "Vitest under jsdom": [...vitest, "import.test.mjs", "--environment=jsdom"],
  "Vitest in a VM context": [...vitest, "import.test.mjs", "--pool=vmThreads"],
};

for (const [name, args] of Object.entries(RUNS)) {
  test(`${name} makes every call`, () => {
    const results = join(cwd, "results.json");
    rmSync(results, { force: true });
    const { out, err } = run(process.execPath, args, { cwd, env: OFFLINE, timeout: 120_000 });
    assert.match(out + err, /Tests:? +3 passed/);
    assertEveryCall(readFileSync(results, "utf8"), onNode);
  });
}
