// What users do with files, in terms that hold on every operating system.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { codecInfo, cut, decodeToWav, editTags, gain, open, split } from "../../mod.ts";
import { assertSameBytes, music, musicPackets, refuses, wav } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { newFolder, oggkit, opusdec, run } from "../support/tools.js";
import { onWorkers } from "../support/workers.js";

const NAME = "grüße #1 100% 音.opus";
const audio = (packets = 100) => serialize(link(musicPackets(packets), { perPage: 50 }));

function folderWith(file) {
  const folder = newFolder();
  writeFileSync(join(folder, NAME), file);
  return { folder, path: join(folder, NAME) };
}

test("libopus is found by its usual name on this platform", async () => {
  assert.equal((await codecInfo()).native, true);
});

test("a file is named by its path, by its URL, or by the URL's text", async () => {
  const { path } = folderWith(audio());
  for (const input of [path, pathToFileURL(path), pathToFileURL(path).href]) {
    const file = await open(input);
    await file.close();
    assert.equal(file.samples, 100 * 960 - 312);
  }
});

test("tags and gain are rewritten in place, and no other file stays", async () => {
  const { folder, path } = folderWith(audio());
  await editTags(path, { set: { TITLE: "x".repeat(5000) } });
  await gain([path]);
  assert.match(run("opusinfo", [path]).out, /TITLE=x{5000}.*R128_TRACK_GAIN/s);
  assert.deepEqual(readdirSync(folder), [NAME]);
});

test("an output is replaced only by force, and never if it is the input", async () => {
  const { folder, path } = folderWith(audio());
  const output = join(folder, "clip.opus");
  await cut(path, { end: 1, output });
  await refuses(cut(path, { end: 0.5, output }), "output-exists");
  await cut(path, { end: 0.5, output, force: true });
  assert.equal(opusdec(output).length, 48000);
  await refuses(cut(path, { end: 1, output: path, force: true }), "output-is-input");
  assert.deepEqual(readdirSync(folder).sort(), ["clip.opus", NAME]);
});

test("a chain is split into a folder", async () => {
  const links = [1, 2].flatMap((serial) => link(musicPackets(10 * serial), { serial }));
  const { path } = folderWith(serialize(links));
  const directory = newFolder();
  await split(path, { output: directory });
  const lengths = readdirSync(directory).sort().map((name) =>
    opusdec(join(directory, name)).length
  );
  assert.deepEqual(lengths, [10, 20].map((packets) => 2 * (packets * 960 - 312)));
});

test("two threads write to a file what one returns", async () => {
  const { folder, path } = folderWith(audio(3500));
  const output = join(folder, "out.wav");
  await onWorkers("decode", () => decodeToWav(path, { output, threads: 2 }));
  assertSameBytes(readFileSync(output), (await decodeToWav(path, { threads: 1 })).bytes);
});

test("the command takes relative names, and its pipes carry bytes unchanged", () => {
  const { folder } = folderWith(audio());
  assert.equal(oggkit(["decode", NAME], { cwd: folder }).err, "");
  assert.deepEqual(readdirSync(folder).sort(), [NAME, NAME.replace(".opus", ".wav")]);
  const { data, err } = oggkit(["encode", "-", "-"], { input: wav(music(48000)) });
  assert.deepEqual([err, opusdec(data).length], ["", 2 * 48000]);
});
