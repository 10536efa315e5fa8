// cut.ts FILE OUT: a minute from the middle of a file, or its second half if that is shorter.
import assert from "node:assert/strict";
import process from "node:process";
import { cut, open } from "../../mod.ts";
import { CountedFile, print, timed } from "./job.ts";

const [path, output] = process.argv.slice(2);
const samples = (await open(path)).samples!;
const [start, length] = [Math.floor(samples / 2), Math.min(Math.floor(samples / 2), 60 * 48000)];
const source = new CountedFile(path);
const range = { start: `${start}smp`, end: `${start + length}smp` };
const seconds = await timed(() => cut(source, { ...range, output }));
assert.equal((await open(output)).samples, length);
print({ seconds, metrics: { "MB read": source.bytes / 1e6 } });
