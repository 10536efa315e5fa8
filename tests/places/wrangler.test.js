// The installed package in workerd, as wrangler itself bundles it.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { resultsOnNode } from "../support/every_call.js";
import { projectWithPackage } from "../support/package.js";
import { OFFLINE, placeTool } from "../support/place_tools.js";
import { newFolder, run } from "../support/tools.js";
import { testWorker, WORKER_FILES } from "../support/workerd.js";

const cwd = projectWithPackage(WORKER_FILES);
const onNode = resultsOnNode(cwd);

/** The rules for promises changed in October 2024, and Node's modules have come in since. */
const COMPATIBILITIES = [
  { date: "2024-01-01", flags: [] },
  { date: "2025-01-01", flags: ["nodejs_compat"] },
  { date: "2026-04-01", flags: [] },
  { date: "2026-04-01", flags: ["nodejs_compat"] },
  { date: "2026-12-01", flags: [] },
];

for (const { date, flags } of COMPATIBILITIES) {
  test(`bundled by wrangler, with ${[date, ...flags].join(" and ")}`, async (t) => {
    const outdir = newFolder();
    const { err } = run(process.execPath, [
      placeTool("wrangler/bin/wrangler.js"),
      ...["deploy", "worker.js", "--dry-run", "--name", "test", "--outdir", outdir],
      ...["--compatibility-date", date, ...flags.flatMap((flag) => ["--compatibility-flag", flag])],
    ], { cwd, env: OFFLINE });
    assert.equal(err, "");
    await testWorker(t, outdir, { date, flags }, onNode);
  });
}
