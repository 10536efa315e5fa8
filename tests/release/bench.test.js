import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { needsTime, newFolder, newPath, ROOT, run } from "../support/tools.js";

test("every row of the benchmark suite gives its peer's answer", needsTime(), () => {
  const [cache, json] = [newFolder(), newPath("json")];
  const bench = (...args) =>
    run(process.execPath, [join(ROOT, "scripts/bench.js"), "--quick", "--cache", cache, ...args])
      .out;
  assert.match(
    bench("--runtime", "bun", "--json", json),
    /\n(\d\d+) of \1 rows gave the right answers/,
  );
  const { results } = JSON.parse(readFileSync(json));
  assert.ok(results.every(({ seconds, peakMegabytes }) => seconds > 0 && peakMegabytes > 1));
  const own = bench(
    "scan/one-thread",
    "--file",
    join(ROOT, "examples/sample.opus"),
    "--compare",
    json,
  );
  assert.match(own, /the saved speed/);
});
