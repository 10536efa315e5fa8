// A batch skips only an output that came from the same input.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { assertSameBytes, music, wav } from "../support/audio.js";
import { newFolder, oggkit } from "../support/tools.js";

/** A folder "card" from a recorder with no clock, whose files of one name all have one size. */
function recorder(frames) {
  const cwd = newFolder();
  const at = (name) => join(cwd, name);
  fs.mkdirSync(at("card"));
  return {
    at,
    list: () => fs.readdirSync(at("out")).filter((name) => !name.startsWith(".")).sort(),
    insert(volume) {
      for (const [name, count] of Object.entries(frames)) {
        fs.writeFileSync(at(`card/${name}`), wav(music(count).map((sample) => sample * volume)));
        fs.utimesSync(at(`card/${name}`), 946684800, 946684800);
      }
    },
    call(line) {
      const { status, out, err } = oggkit(`${line} --json`.split(" "), { cwd });
      assert.equal(status, 0, err);
      const rows = out.trim().split("\n").map((row) => JSON.parse(row));
      const done = rows.map(({ output, skipped }) => `${skipped ? "skipped" : "wrote"} ${output}`);
      return { done: done.sort(), err };
    },
  };
}

test("a second card with the same names, sizes and dates is kept beside the first", () => {
  const { at, list, insert, call } = recorder({ "a.wav": 900, "b.wav": 150_000 });
  const line = "decode card --out-dir out";
  insert(1);
  call(line);
  const first = fs.readFileSync(at("out/b.wav"));
  insert(0.5);
  const second = call(line);
  assert.deepEqual(second.done, ["wrote out/a.2.wav", "wrote out/b.2.wav"]);
  assert.match(second.err, /card\/a.wav: warning: out\/a.wav holds something else.* out\/a.2.wav/);
  // Other flags would give other bytes, so these are skipped by the record and not by comparing.
  assert.deepEqual(call(`${line} --rate 8k`).done, ["skipped out/a.2.wav", "skipped out/b.2.wav"]);
  assert.deepEqual(call(`${line} --force`).done, second.done);
  assert.deepEqual(list(), ["a.2.wav", "a.wav", "b.2.wav", "b.wav"]);
  assertSameBytes(fs.readFileSync(at("out/b.wav")), first);
});

test("an empty or shortened output does not pass for done, and a retagged or unrecorded one does", () => {
  const { at, list, insert, call } = recorder({ "a.wav": 4800, "b.wav": 9600, "c.wav": 7200 });
  const line = "encode card --out-dir out";
  insert(1);
  call(line);
  fs.truncateSync(at("out/a.opus"), 0);
  fs.truncateSync(at("out/b.opus"), fs.statSync(at("out/b.opus")).size - 1);
  assert.equal(oggkit(["tags", at("out/c.opus"), "--set", "TITLE=mine"]).status, 0);
  assert.deepEqual(call(line).done, [
    "skipped out/c.opus",
    "wrote out/a.2.opus",
    "wrote out/b.2.opus",
  ]);
  for (const name of [".oggkit-batch", "c.opus"]) fs.unlinkSync(at(`out/${name}`));
  assert.deepEqual(call(line).done, [
    "skipped out/a.2.opus",
    "skipped out/b.2.opus",
    "wrote out/c.opus",
  ]);
  assert.deepEqual(list(), ["a.2.opus", "a.opus", "b.2.opus", "b.opus", "c.opus"]);
});
