import assert from "node:assert/strict";
import { test } from "node:test";
import { join } from "../../../mod.ts";
import { inChunks, musicPackets } from "../../support/audio.js";
import { bytes, comments, link, serialize } from "../../support/ogg.js";
import { assertAccepted, newPath, opusdec, python, run } from "../../support/tools.js";

const part = (serial, tags) =>
  serialize(link(musicPackets(100), { serial, trim: 500, tags: comments(tags) }));
const parts = [
  part(1, ["TITLE=Book", "CHAPTER01=00:00:00.000", "CHAPTER01NAME=One"]),
  part(2, ["TITLE=No chapters"]),
  part(3, [
    "CHAPTER002=00:00:01.500",
    "CHAPTER002NAME=Three",
    "chapter001=00:00:00.000",
    "CHAPTER001NAME=Two",
    "CHAPTER001URL=u",
  ]),
];

test("a merge keeps every input's chapters, at their new times", async () => {
  for (const inputs of [parts, [parts[0], inChunks(bytes(parts[1], parts[2]), 999)]]) {
    const output = newPath();
    await join(inputs, { merge: true, output });
    assertAccepted(output);
    const { chapters } = JSON.parse(
      run("ffprobe", ["-v", "error", "-show_chapters", "-of", "json", output]).out,
    );
    // The last part ends where the whole does.
    const last = (opusdec(output).length - opusdec(parts[2]).length) / 2 / 48000;
    assert.deepEqual(
      chapters.map(({ start_time, tags }) => [Number(start_time).toFixed(3), tags.title]),
      [["0.000", "One"], [last.toFixed(3), "Two"], [(last + 1.5).toFixed(3), "Three"]],
    );
    const script =
      "import mutagen, sys; f = mutagen.File(sys.argv[1]); print(f['title'], f['chapter002url'])";
    assert.equal(python(script, output), "['Book'] ['u']\n");
  }
});

test("a merge from one stream to another is not held back, and warns of chapters that come too late", async () => {
  const codes = [];
  let written = 0;
  async function* radio() {
    yield serialize(link(musicPackets(2000)));
    assert.ok(written > 0);
    yield parts[2];
  }
  const output = new WritableStream({ write: ({ length }) => void (written += length) });
  await join([radio()], { merge: true, output, onWarning: ({ code }) => codes.push(code) });
  assert.deepEqual(codes, ["chapters-dropped"]);
});
