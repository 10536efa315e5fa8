// http.ts FILE: ten seconds from the middle of a file, through a server on loopback.
import assert from "node:assert/strict";
import { createReadStream, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import process from "node:process";
import { decode, open } from "../../mod.ts";
import { print, timed } from "./job.ts";

const path = process.argv[2];
const { size } = statSync(path);
const metrics = { "requests": 0, "MB fetched": 0 };
const server = createServer((request, response) => {
  const [start, last] = request.headers.range!.match(/\d+/g)!.map(Number);
  const end = Math.min(last, size - 1);
  metrics.requests++;
  metrics["MB fetched"] += (end + 1 - start) / 1e6;
  response.writeHead(206, { "content-range": `bytes ${start}-${end}/${size}` });
  createReadStream(path, { start, end }).pipe(response);
});
await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));

const start = (await open(path)).duration! / 2;
const range = { start, end: start + 10 };
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
let fetched: unknown;
const seconds = await timed(async () => fetched = await decode(url, range));
assert.deepEqual(fetched, await decode(path, range));
print({ seconds, metrics });
process.exit(0);
