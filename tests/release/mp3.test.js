// MP3 in the installed package, whose codecs are packages of their own.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { build } from "esbuild";
import { toolPath } from "../../scripts/setup.js";
import { music, wav } from "../support/audio.js";
import { inBrowser } from "../support/browser.js";
import { BUN, projectWithPackage, RUNTIMES } from "../support/package.js";
import { attempt, ffmpegDecode, newFolder, newPath, run, save } from "../support/tools.js";

const TRIP = `
import { decode, encode } from "oggkit";
async function trip() {
  const pcm = Float32Array.from({ length: 9001 }, (_, i) => Math.sin(i / 10) / 2);
  const { bytes } = await encode({ pcm, sampleRate: 44100, channels: 1 }, { codec: "mp3" });
  const back = (await decode(bytes)).pcm;
  return [back.length, back.every((sample, i) => Math.abs(sample - pcm[i]) < 0.1)].join();
}`;

const cwd = projectWithPackage({
  "app.js": `${TRIP} trip().then((result) => console.log(result, "require" in globalThis));`,
  "page.js": `${TRIP} globalThis.trip = trip;`,
  "index.html": '<script type="module" src="/page.js"></script>',
});
const PACKAGE = join(cwd, "node_modules/oggkit");
const cli = ([program, ...flags], ...args) =>
  attempt(program, [...flags, join(PACKAGE, "bin/oggkit.js"), ...args]);
const input = save(wav(music(9001)), "wav");

function assertTrip([program, ...flags], path) {
  const { out, err } = run(program, [...flags, path], { env: { ...process.env, NO_COLOR: "1" } });
  assert.deepEqual([out.trim(), err], ["9001,true false", ""]);
}

for (const [name, runtime] of Object.entries(RUNTIMES)) {
  test(`the library and the command line write and read MP3 on ${name}`, () => {
    assertTrip(runtime, join(cwd, "app.js"));
    const [mp3, back] = [newPath("mp3"), newPath("wav")];
    assert.equal(cli(runtime, "encode", input, mp3).status, 0);
    assert.equal(cli(runtime, "decode", mp3, back).status, 0);
    assert.deepEqual([mp3, back].map((path) => ffmpegDecode(path).length), [18002, 18002]);
  });
}

test("so do bundles made by esbuild and Bun, which leave the Vorbis encoder out", async () => {
  const folder = newFolder();
  for (const [format, name] of [["esm", "app.mjs"], ["cjs", "app.cjs"]]) {
    const outfile = join(folder, name);
    const options = { entryPoints: ["app.js"], platform: "node", format, outfile };
    assert.deepEqual((await build({ absWorkingDir: cwd, bundle: true, ...options })).warnings, []);
    assertTrip(RUNTIMES.node, outfile);
    assert.equal(readFileSync(outfile, "utf8").match(/data:application\/wasm;base64,A/g).length, 1);
  }
  assertTrip(RUNTIMES.deno, join(folder, "app.mjs"));
  run(BUN, ["build", "app.js", "--target=bun", "--outfile", join(folder, "bun.js")], { cwd });
  assertTrip(RUNTIMES.bun, join(folder, "bun.js"));
});

test("so does Vite's build in Chromium", async () => {
  const outDir = newFolder();
  const { err } = run(toolPath("vite"), ["build", "--outDir", outDir, "--emptyOutDir"], { cwd });
  assert.equal(err, "");
  await inBrowser(outDir, async (page) => assert.equal(await page.evaluate("trip()"), "9001,true"));
});

test("none of our files holds a codec, and only one names each package", () => {
  const dist = join(PACKAGE, "dist");
  const holding = (pattern) =>
    readdirSync(dist).filter((name) => /\.(js|html)$/.test(name))
      .filter((name) => pattern.test(readFileSync(join(dist, name), "utf8")));
  assert.deepEqual(holding(/_mpeg_decoder_feed|enc_get_pcm/), []);
  assert.deepEqual(
    holding(/(from|import|require)\W+(mpg123-decoder|wasm-media-encoders)/),
    ["oggkit-lame.js", "oggkit-mpg123.js"],
  );
});

test("without the packages the error names them, and the rest works, with an MP3's length", () => {
  const mp3 = newPath("mp3");
  cli(RUNTIMES.node, "encode", input, mp3);
  for (const name of ["mpg123-decoder", "wasm-media-encoders"]) {
    renameSync(join(cwd, "node_modules", name), join(cwd, name));
  }
  assert.match(cli(RUNTIMES.node, "decode", mp3, newPath("wav")).err, /package mpg123-decoder/);
  const { err } = cli(RUNTIMES.node, "encode", input, newPath("mp3"), "--codec", "mp3");
  assert.match(err, /package wasm-media-encoders/);
  assert.equal(cli(RUNTIMES.node, "encode", input, newPath()).status, 0);
  assert.equal(cli(RUNTIMES.node, "info", mp3).status, 0);
});
