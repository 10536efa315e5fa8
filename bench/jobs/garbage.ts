// garbage.ts FILE pages|packets [control]: run with the collector held off, so that all garbage
// shows as growth of the process. The control makes one small object for each item.
import { openSync, readSync, statSync } from "node:fs";
import process from "node:process";
import { PacketScanner, PageScanner } from "../../core/mod.ts";
import { print } from "./job.ts";

const [path, unit, control] = process.argv.slice(2);
const file = openSync(path, "r");
const buffer = new Uint8Array(1 << 20).fill(1);
const kept: object[] = [];

/** Returns how many pages or packets the file has before `limit`. */
function pass(limit: number): number {
  const scanner = unit === "pages" ? new PageScanner() : new PacketScanner();
  let count = 0;
  for (let at = 0; at < limit; at += buffer.length) {
    const length = readSync(file, buffer, 0, buffer.length, at);
    scanner.push(length < buffer.length ? buffer.subarray(0, length) : buffer);
    count += drain(scanner);
  }
  return count;
}

function drain(scanner: PageScanner | PacketScanner): number {
  let count = 0;
  for (; scanner.next(); count++) if (control) kept[0] = { count };
  return count;
}

const { size } = statSync(path);
// Compiling takes memory too, so that is done first.
pass(size);
const before = process.memoryUsage.rss();
const count = pass(size);
const grown = Math.max(0, process.memoryUsage.rss() - before);
print({ exact: count, metrics: { "MB of garbage": grown / 1e6, "bytes each": grown / count } });
