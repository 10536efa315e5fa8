// rescan.ts CLEAN FILE...: opens and scans files that are CLEAN with junk added, smallest first.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import process from "node:process";
import { open, scan } from "../../mod.ts";
import { CountedFile, print, timed } from "./job.ts";

const [clean, ...paths] = process.argv.slice(2);
const limits = { searchBytes: Infinity };
const expected = (await open(clean)).samples;
const metrics: Record<string, number> = {};
const costs: number[] = [];
let mostRead = 0;

for (const path of paths) {
  const junkBytes = statSync(path).size - statSync(clean).size;
  const [opened, scanned] = [new CountedFile(path), new CountedFile(path)];
  const seconds = {
    info: await timed(async () => assert.equal((await open(opened, { limits })).samples, expected)),
    scan: await timed(async () => {
      assert.ok([0, junkBytes].includes((await scan(scanned, { limits })).skippedBytes));
    }),
  };
  const size = Number((junkBytes / 1e6).toPrecision(2));
  for (const [work, time] of Object.entries(seconds)) {
    metrics[`${work} ms, ${size} MB`] = time * 1e3;
  }
  costs.push((seconds.info + seconds.scan) / junkBytes);
  mostRead = Math.max(mostRead, opened.bytes / junkBytes, scanned.bytes / junkBytes);
}
const growth = costs.at(-1)! / costs.at(-2)!;
print({ metrics: { ...metrics, "read ÷ junk": mostRead, "growth of cost a byte": growth } });
