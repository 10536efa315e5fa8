// chunks.ts FILE SIZE: the pages of a file in memory, pushed in chunks of one size.
import { readFileSync } from "node:fs";
import process from "node:process";
import { PageScanner } from "../../core/mod.ts";
import { print, timed } from "./job.ts";

// A Buffer's own `subarray` is slower than the scanner.
const data = new Uint8Array(readFileSync(process.argv[2]));
const size = Number(process.argv[3]);
const scanner = new PageScanner();
let pages = 0;

const seconds = await timed(() => {
  const byte = new Uint8Array(1);
  for (let at = 0; at < data.length; at += size) {
    byte[0] = data[at];
    scanner.push(size === 1 ? byte : data.subarray(at, at + size));
    while (scanner.next()) pages++;
  }
});
print({ exact: pages, seconds });
