// The installed package inside other people's bundles.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { toolPath } from "../../scripts/setup.js";
import { music, musicPackets, rawOf, wav } from "../support/audio.js";
import { inBrowser } from "../support/browser.js";
import { link, serialize } from "../support/ogg.js";
import { BUN, projectWithPackage, RUNTIMES, WITHOUT_LIBOPUS } from "../support/package.js";
import { assertEmbeddedTrips, roundTrips } from "../support/round_trip.js";
import { ffmpeg, newFolder, newPath, opusdec, opusenc, ROOT, run, save } from "../support/tools.js";

/** Long enough for threads in both directions. CommonJS has no `await` at the top. */
const APP = `
import { createHash } from "node:crypto";
import process from "node:process";
import { codecInfo, decode, encode } from "oggkit";

const hash = ({ buffer, byteOffset, byteLength }) =>
  createHash("sha1").update(new Uint8Array(buffer, byteOffset, byteLength)).digest("hex");

async function main(input) {
  const { pcm } = await decode(input, { threads: 2 });
  const mono = { pcm: pcm.subarray(0, 80 * 48000), sampleRate: 48000, channels: 1 };
  const { bytes } = await encode(mono, { threads: 2, serial: 1, complexity: 0 });
  const { duration } = await encode(input + ".flac", { codec: "pcm" });
  if (duration !== 0.1) throw new Error("the FLAC file was misread");
  return { native: (await codecInfo()).native, decoded: hash(pcm), encoded: hash(bytes) };
}
main(process.argv[2]).then((result) => console.log(JSON.stringify(result)));
`;

const PAGE = `
import * as oggkit from "oggkit";
globalThis.trips = () => (${roundTrips})(oggkit);
globalThis.secondsOf = async (url) => (await oggkit.encode(url)).duration;
globalThis.framesOf = async (url) => (await oggkit.decode(url, { threads: 2 })).pcm.length / 2;
`;

const TAGS = `
import { open } from "oggkit";
export const tagsOf = async (url) => (await open(url)).links[0].tags;
`;

const cwd = projectWithPackage({
  "app.js": APP,
  "page.js": PAGE,
  "tags.js": TAGS,
  "index.html": '<script type="module" src="/page.js"></script>',
});
const input = save(serialize(link(musicPackets(3500), { perPage: 50 })));

ffmpeg("-i", save(wav(music(4800)), "wav"), `${input}.flac`);

const resultOf = ([program, ...args], env) => {
  const { out, err } = run(program, [...args, input], { cwd: newFolder(), env });
  assert.equal(err, "");
  return JSON.parse(out);
};
const unbundled = [...RUNTIMES.node, join(cwd, "app.js")];
const [native, embedded] = [resultOf(unbundled), resultOf(unbundled, WITHOUT_LIBOPUS)];

test("unbundled, the program has either codec, and the native one gives opusdec's floats", () => {
  assert.deepEqual([native.native, embedded.native], [true, false]);
  assert.equal(native.decoded, createHash("sha1").update(rawOf(opusdec(input))).digest("hex"));
});

async function esbuild(options) {
  const { warnings, metafile } = await build({
    absWorkingDir: cwd,
    bundle: true,
    metafile: true,
    ...options,
  });
  assert.deepEqual(warnings, []);
  return metafile;
}
const forNode = (format) => (outfile) =>
  esbuild({ entryPoints: ["app.js"], platform: "node", format, outfile });
const bunBuild = (...flags) => (outfile) =>
  run(BUN, ["build", "app.js", "--outfile", outfile, ...flags], { cwd });

const BUNDLES = [
  ["esbuild's ESM on Node", "app.mjs", forNode("esm"), RUNTIMES.node],
  ["esbuild's ESM on Deno", "app.mjs", forNode("esm"), RUNTIMES.deno],
  ["esbuild's CJS on Node", "app.cjs", forNode("cjs"), RUNTIMES.node],
  ["bun build", "app.js", bunBuild("--target=bun"), RUNTIMES.bun],
  ["bun build --compile", "app", bunBuild("--compile"), []],
];

for (const [title, name, make, runtime] of BUNDLES) {
  test(`${title} gives the same results, and leaves the worker.js beside it alone`, async () => {
    const [folder, mark] = [newFolder(), newPath("txt")];
    await make(join(folder, name));
    const foreign = `process.getBuiltinModule("node:fs").writeFileSync(${
      JSON.stringify(mark)
    }, "");`;
    for (const worker of ["worker.js", "worker.ts"]) writeFileSync(join(folder, worker), foreign);

    const command = [...runtime, join(folder, name)];
    // Alone in its folder, a bundle on Node has no koffi to reach libopus with.
    const onNode = runtime === RUNTIMES.node;
    assert.deepEqual(resultOf(command, onNode ? process.env : WITHOUT_LIBOPUS), embedded);
    for (const module of onNode ? ["node_modules/koffi", "node_modules/@koromix"] : []) {
      cpSync(join(cwd, module), join(folder, module), { recursive: true });
    }
    assert.deepEqual(resultOf(command), native);
    assert.ok(!existsSync(mark), "the application's worker was started");
    rmSync(folder, { recursive: true });
  });
}

test("Vite's build encodes and decodes in Chromium, and asks for no worker", async () => {
  const outDir = newFolder();
  const { err } = run(toolPath("vite"), ["build", "--outDir", outDir, "--emptyOutDir"], { cwd });
  assert.equal(err, "");
  cpSync(input, join(outDir, "long.opus"));
  cpSync(`${input}.flac`, join(outDir, "a.flac"));
  await inBrowser(outDir, async (page, log) => {
    assertEmbeddedTrips(await page.evaluate("trips()"));
    assert.equal(await page.evaluate('framesOf("/long.opus")'), 3500 * 960 - 312);
    assert.equal(await page.evaluate('secondsOf("/a.flac")'), 0.1);
    assert.deepEqual(log.paths.filter((path) => path.includes("worker")), []);
  });
});

test("a page that only reads tags loads no codec, and has the size that the docs give", async () => {
  const outdir = newFolder();
  const { outputs } = await esbuild({
    entryPoints: ["tags.js"],
    format: "esm",
    splitting: true,
    minify: true,
    outdir,
  });
  writeFileSync(join(outdir, "a.opus"), opusenc(wav(music(4800)), "--title", "Hello"));
  const loaded = await inBrowser(outdir, async (page, log) => {
    const tags = await page.evaluate('import("/tags.js").then(({ tagsOf }) => tagsOf("/a.opus"))');
    assert.match(JSON.stringify(tags), /Hello/);
    return log.paths.filter((path) => path.endsWith(".js")).map((path) => join(outdir, path));
  });
  const hasCodec = (path) => readFileSync(path, "utf8").includes("_oc_decode_float");
  const codec = Object.keys(outputs).map((path) => join(cwd, path)).filter(hasCodec);
  // One script holds libopus, and the other calls it.
  assert.deepEqual([loaded.filter(hasCodec), codec.length], [[], 2]);

  assert.ok(!loaded.some((path) => readFileSync(path, "utf8").includes("decode_frame")));

  const page = readFileSync(join(ROOT, "docs/install.md"), "utf8");
  for (const [row, paths] of [["Reading tags", loaded], ["The embedded codec", codec]]) {
    const files = paths.map((path) => readFileSync(path));
    const sizes = [files, files.map((file) => gzipSync(file))]
      .map((all) => Math.round(all.reduce((sum, { length }) => sum + length, 0) / 1000));
    const stated = RegExp(`^\\| ${row} +\\| (\\d+) kB +\\| (\\d+) kB`, "m").exec(page).slice(1);
    const near = sizes.every((size, i) => Math.abs(size / stated[i] - 1) < 0.15);
    assert.ok(near, `docs/install.md should give ${sizes.join(" kB and ")} kB for "${row}"`);
  }
});
