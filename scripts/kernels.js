// Compiles core/simd/assembly into core/simd/bytes.ts. With --check, fails if that file is stale.
import asc from "assemblyscript/asc";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";

const sources = new URL("../core/simd/assembly/", import.meta.url);
const target = new URL("../core/simd/bytes.ts", import.meta.url);
const flags = "-O3 --enable simd --runtime stub --noAssert --use abort= -o kernels.wasm";

/** @type {Uint8Array | string} */
let wasm = "";
const { error, stderr } = await asc.main(["index.ts", ...flags.split(" ")], {
  readFile(name) {
    if (!name.endsWith(".ts")) return null;
    // AssemblyScript adds ".ts" to every import, even to one that has it.
    return readFileSync(new URL(name, sources), "utf8").replaceAll('.ts";', '";');
  },
  writeFile: (_name, bytes) => void (wasm = bytes),
  listFiles: () => [],
});
if (error) throw new Error(stderr.toString());

const lines = Buffer.from(wasm).toString("base64").match(/.{1,92}/g) ?? [];
const text = `// Generated from ./assembly by \`npm run kernels\`. Do not edit.
export const KERNELS_BASE64: string = \`
${lines.join("\n")}
\`;
`;
if (!process.argv.includes("--check")) writeFileSync(target, text);
else if (readFileSync(target, "utf8") !== text) {
  console.error("core/simd/bytes.ts is stale: run `npm run kernels`");
  process.exit(1);
}
