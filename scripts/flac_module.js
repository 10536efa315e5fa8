// What takes the place of ffi/flac/module.ts in a bundle.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./setup.js";

const PACKAGES = join(ROOT, "node_modules/@wasm-audio-decoders");
const GLUE = join(PACKAGES, "flac/src/EmscriptenWasm.js");
const COMMON = join(PACKAGES, "common/src/WASMAudioDecoderCommon.js");

/** As published, the binary is raw text with control characters, which HTML would not keep. */
async function portableFlac() {
  const [{ default: Glue }, { default: Common }] = await Promise.all(
    [GLUE, COMMON].map((path) => import(pathToFileURL(path).href)),
  );
  new Common();
  new Glue(Common);
  const wasm = Buffer.from(await Common.inflateDynEncodeString(Glue.wasm)).toString("base64");
  const glue = readFileSync(GLUE, "utf8")
    .replace(/if \(!EmscriptenWASM\.wasm\)[^`]*`[^`]*`\}\);?/, "")
    .replace("export default ", "");
  if (glue.includes("dynEncode")) throw new Error("the FLAC decoder still holds its raw binary");
  return `/*! libFLAC: (c) Josh Coalson and the Xiph.Org Foundation, BSD-3-Clause.
@wasm-audio-decoders/flac: (c) Ethan Halsall, MIT. */
import { fromBase64 } from "../../core/base/bytes.ts";
${glue}
export default async () => ({ Glue: EmscriptenWASM, wasm: fromBase64("${wasm}") });`;
}

/** @type {import("esbuild").Plugin} */
export const embeddedFlac = {
  name: "embedded FLAC decoder",
  setup(build) {
    build.onLoad({ filter: /flac.module\.ts$/ }, async () => ({ contents: await portableFlac() }));
  },
};
