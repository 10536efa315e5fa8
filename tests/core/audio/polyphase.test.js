// The resampler where WebAssembly cannot be compiled. samples.test.js holds the kernel to its specs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { runScript } from "../../support/tools.js";

/** Down and up by whole and by odd ratios. The last two have more phases than the filter has rows. */
const RESAMPLING = `
const pcm = Float32Array.from({ length: 3000 }, (_, i) => Math.sin(i * i / 999) / 2);
for (const [sampleRate, rate] of [[48000, 16000], [44100, 48000], [8000, 48000], [44101, 16000], [8001, 48000]]) {
  for (const channels of [1, 3]) {
    console.log((await oggkit.decode({ pcm, sampleRate, channels }, { rate })).pcm.join());
  }
}`;

test("without WebAssembly, the resampler gives the kernel's samples bit for bit", () => {
  const [kernel, plain] = ["", "WebAssembly.Module = undefined;"]
    .map((first) => runScript(first + RESAMPLING));
  assert.deepEqual([kernel.err, plain.err, kernel.out.trim().split("\n").length], ["", "", 10]);
  assert.ok(plain.out === kernel.out);
});
