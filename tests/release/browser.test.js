import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { assertClose, musicPackets } from "../support/audio.js";
import { inBrowser } from "../support/browser.js";
import { bytes, link, serialize } from "../support/ogg.js";
import { assertEmbeddedTrips, roundTrips } from "../support/round_trip.js";
import { buildDist } from "../support/package.js";
import { newFolder, opusdec, ROOT, run, save } from "../support/tools.js";

/** Runs in the page. */
async function use() {
  const oggkit = await import("/mod.js");
  const scripts = () =>
    performance.getEntriesByType("resource").filter(({ name }) => name.endsWith(".js")).length;
  const file = await oggkit.open("/long.opus");
  const loaded = [scripts()];
  const reader = await file.reader();
  await reader.seek(10_000_001);
  const pcm = new Float32Array(2 * 4800);
  await reader.read(pcm);
  loaded.push(scripts());
  await file.close();

  const clip = new Blob([(await oggkit.cut("/long.opus", { start: 100, end: 101 })).bytes]);
  const tagged = new Blob([(await oggkit.editTags(clip, { set: { TITLE: "Clip" } })).bytes]);
  const { findings } = await oggkit.check(tagged);
  const small = await oggkit.decode(tagged, { rate: 22050, channels: 1 });
  const refusal = await oggkit.encode(small, { native: true }).catch((error) => error.code);
  const edited = [...new Uint8Array(await tagged.arrayBuffer())];
  return {
    samples: file.samples,
    pcm: [...pcm],
    loaded,
    findings,
    frames: small.pcm.length,
    refusal,
    edited,
  };
}

test("Chromium opens a URL, seeks and decodes, and checks, edits, decodes and encodes", async () => {
  buildDist();
  // For a browser, esbuild fails on any import of a runtime's own module.
  const outdir = newFolder();
  const { warnings } = await build({
    entryPoints: [join(ROOT, "dist/mod.js")],
    bundle: true,
    splitting: true,
    format: "esm",
    outdir,
  });
  assert.deepEqual(warnings, []);

  const file = serialize(link(musicPackets(15000), { perPage: 50 }));
  writeFileSync(join(outdir, "long.opus"), file);
  await inBrowser(outdir, async (page, log) => {
    const result = await page.evaluate(use);
    assert.deepEqual([result.samples, result.findings, result.frames, result.refusal], [
      15000 * 960 - 312,
      [],
      22050,
      "no-libopus",
    ]);
    assertClose(result.pcm, opusdec(file).subarray(20_000_002, 20_000_002 + 9600), 1e-4);
    assert.match(
      run("opusinfo", [save(bytes(result.edited))]).out,
      /TITLE=Clip.*Playback length: 0m:01.000s/s,
    );
    assert.ok(result.loaded[1] > result.loaded[0], "the decoder was loaded before it was needed");
    assert.ok(log.bytes < file.length / 3, `${log.bytes} bytes were fetched`);
    assertEmbeddedTrips(await page.evaluate(`import("/mod.js").then(${roundTrips})`));
  });
});
