// The installed package in Vercel's edge runtime, with the compiling of WebAssembly forbidden. It is
// bundled as for a browser, so it has none of the .wasm files that Next would give it.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { buildSync } from "esbuild";
import { assertSameCalls, EVERY_CALL, resultsOnNode } from "../support/every_call.js";
import { projectWithPackage } from "../support/package.js";
import { placeTool } from "../support/place_tools.js";

const { EdgeRuntime } = createRequire(import.meta.url)(placeTool("edge-runtime"));

const cwd = projectWithPackage({
  "calls.js": `import * as oggkit from "oggkit"; globalThis.results = ${EVERY_CALL};`,
});
const onNode = resultsOnNode(cwd);

test("where WebAssembly may not be compiled", async (t) => {
  const { outputFiles: [bundle] } = buildSync({
    absWorkingDir: cwd,
    entryPoints: ["calls.js"],
    bundle: true,
    write: false,
  });
  const runtime = new EdgeRuntime({ codeGeneration: { strings: false, wasm: false } });
  runtime.evaluate(bundle.text);
  const { withoutCodec, withCodec } = JSON.parse(await runtime.evaluate("results"));

  await t.test("the calls that need no codec give what they give on Node", () => {
    assertSameCalls(withoutCodec, onNode.withoutCodec);
  });
  await t.test("the others say why they cannot work", () => {
    for (const name in onNode.withCodec) {
      assert.match(String(withCodec[name].failed), /^(no-libopus|unsupported-format)$/, name);
      assert.match(withCodec[name].message, /WebAssembly cannot be compiled here/, name);
    }
  });
});
