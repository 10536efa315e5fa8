// Counts each stream's pages through one buffer, allocating nothing per page.
// Run: deno run -A examples/scan_pages.ts examples/sample.opus
import { closeSync, openSync, readSync } from "node:fs";
import process from "node:process";
import { PageScanner } from "oggkit/core";

const file = openSync(process.argv[2], "r");
const buffer = new Uint8Array(256 << 10);
const pages = new Map<number, number>();
const scanner = new PageScanner({
  onSkip: (offset, length) => console.warn(`${length} bytes at ${offset} are not a page`),
});

for (let length = -1; length !== 0;) {
  length = readSync(file, buffer);
  if (length > 0) scanner.push(buffer.subarray(0, length));
  else scanner.end();
  // The page is borrowed: the next call changes it.
  for (let page = scanner.next(); page; page = scanner.next()) {
    pages.set(page.serial, (pages.get(page.serial) ?? 0) + 1);
  }
}
closeSync(file);
for (const [serial, count] of pages) console.log(`stream ${serial}: ${count} pages`);
