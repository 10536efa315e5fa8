// notes.ts FOLDER: every voice note in a folder to 16 kHz mono floats, one after another.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { decode } from "../../mod.ts";

const folder = process.argv[2];
let bytes = 0;
for (const name of readdirSync(folder)) {
  bytes += (await decode(join(folder, name), { rate: 16000, channels: 1 })).pcm.byteLength;
}
console.log(bytes);
