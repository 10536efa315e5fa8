// --out-dir, as people use it: on folders that are untidy, and more than once.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { assertSameBytes, music, musicPackets, wav } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { attempt, CLI, ffmpeg, ffmpegDecode, needs, opusdec, run, save } from "../support/tools.js";
import { objects, RECORD, workplace } from "../support/workplace.js";

const PACKETS = musicPackets(100);
const note = (count) => serialize(link(PACKETS.slice(0, count)));
const framesOf = (count) => count * 960 - 312;
const damaged = serialize(link(PACKETS).map((page, i) => i === 5 ? { ...page, crc: 1 } : page));

test("a folder keeps its subfolders, a bad file stops no other, and each message names its file", () => {
  const good = Array.from({ length: 30 }, (_, n) => [`in/${n}.opus`, note(20 + n)]);
  const { call, at, list } = workplace({
    ...Object.fromEntries(good),
    "in/15x.opus": "not audio",
    "in/20x.opus": damaged,
    "in/deep/er/LOUD.OGG": note(60),
    "in/notes.txt": "",
    "in/._0.opus": "what macOS leaves",
  });
  fs.symlinkSync("..", at("in/deep/loop"));
  fs.symlinkSync("self.opus", at("in/self.opus"));
  const line =
    "decode in missing.opus in/0.opus --out-dir in/wav --rate 16k --channels mono --json";
  const result = call(line);
  fs.unlinkSync(at("in/deep/loop"));
  assert.equal(result.status, 1);
  const lines = result.err.trim().split("\n");
  assert.match(lines.pop(), /wrote 32 files to in\/wav .*; 3 failed; passed over 2 /);
  assert.deepEqual(lines.map((line) => line.split(": ")[1]).sort(), [
    "in/15x.opus",
    "in/20x.opus",
    "in/deep/loop",
    "in/self.opus",
    "missing.opus",
  ]);
  assert.match(result.err, /in\/20x.opus: warning: page 5 .* fails its CRC/);
  const names = [...good.keys(), "20x", "deep/er/LOUD"].map((stem) => `${stem}.wav`);
  assert.deepEqual(list("in/wav"), names.sort());
  const printed = objects(result);
  for (const n of good.keys()) {
    const frames = framesOf(20 + n) / 3;
    const { output, duration } = printed.find(({ file }) => file === `in/${n}.opus`);
    assert.deepEqual([output, duration], [`in/wav/${n}.wav`, frames / 16000]);
    assert.equal(fs.statSync(at(output)).size, 44 + 2 * frames);
  }
  const alone = call("decode in/9.opus - --rate 16000 --channels 1").data;
  assertSameBytes(fs.readFileSync(at("in/wav/9.wav")), alone);
});

test("inputs that want one output, also by case or Unicode form, each get their own, run after run", () => {
  const names = ["x/a.opus", "x/a.ogg", "x/b.opus", "y/b.opus", "x/C.opus", "x/c.opus"];
  names.push("x/\u00e9.opus", "x/e\u0301.opus", "x/alone.opus");
  const { call, at, list } = workplace(Object.fromEntries(names.map((n, i) => [n, note(10 + i)])));
  const first = call("decode x y --out-dir out --json");
  assert.equal(first.status, 0);
  const outputsOf = (result) => Object.fromEntries(objects(result).map((o) => [o.file, o.output]));
  const outputs = outputsOf(first);
  // On macOS and Windows two of these names are one file already.
  if (list("x").length === names.length - 1) {
    for (const [i, name] of names.entries()) {
      assert.equal(fs.statSync(at(outputs[name])).size, 44 + 4 * framesOf(10 + i), name);
    }
    const folded = list("out").map((name) => name.normalize("NFC").toLowerCase());
    assert.equal(new Set(folded).size, names.length);
  }
  assert.deepEqual(
    ["x/a.ogg", "y/b.opus", "x/alone.opus"].map((name) => outputs[name]),
    ["out/a.ogg.wav", "out/y/b.wav", "out/alone.wav"],
  );
  assert.match(first.err, /x\/a.ogg: warning: .* goes to out\/a.ogg.wav/);
  const second = call("decode y x --out-dir out --json");
  assert.deepEqual(outputsOf(second), outputs);
  assert.ok(objects(second).every(({ skipped }) => skipped));
});

test("encode, remux and repair take folders, and no output is taken for an input or replaces one", () => {
  const { call, at, list } = workplace({ "in/sub/a.WAV": wav(music(9600)), "bad/b.ogg": damaged });
  assert.equal(call("encode in --out-dir in/opus --bitrate 64k").status, 0);
  assert.equal(opusdec(at("in/opus/sub/a.opus")).length, 2 * 9600);
  for (const _ of [1, 2]) assert.equal(call("remux in --out-dir in --container webm").status, 0);
  assert.deepEqual(list("in"), ["opus/sub/a.opus", "opus/sub/a.webm", "sub/a.WAV"]);
  assert.equal(ffmpegDecode(at("in/opus/sub/a.webm")).length, 2 * 9600);

  for (const _ of [1, 2]) {
    assert.match(call("repair bad --out-dir bad/ok -f").err, /^oggkit: bad\/b.ogg: crc-mismatch/);
  }
  assert.deepEqual(list("bad"), ["b.ogg", "ok/b.ogg"]);
  run("oggz-validate", [at("bad/ok/b.ogg")]);
  const refused = call("repair bad/b.ogg --out-dir bad -f");
  assert.deepEqual([refused.status, /is an input too/.test(refused.err)], [1, true]);
  assertSameBytes(fs.readFileSync(at("bad/b.ogg")), damaged);
});

test("a bad flag is told once and makes no folder, and a folder with nothing to do is an error", () => {
  const { call, cwd } = workplace({ "in/a.opus": note(9), "in/b.opus": note(9) });
  for (
    const [line, status, message] of [
      ["decode in --out-dir out --rate 5", 2, /--rate must be/],
      ["remux in --out-dir out --container avi", 2, /--container must be/],
      ["decode - --out-dir out", 2, /standard input/],
      ["encode in --out-dir out", 1, /no file that ends in .*\.wav/],
      ["decode in", 1, /is a folder.*--out-dir/],
    ]
  ) {
    const result = call(line);
    assert.deepEqual([result.status, result.err.split("\n").length], [status, 2], line);
    assert.match(result.err, message);
  }
  assert.deepEqual(fs.readdirSync(cwd), ["in"]);
});

const isRoot = process.platform !== "win32" && process.getuid() === 0;

test(
  "a folder that cannot be read is reported, and the rest is done",
  needs(
    process.platform === "linux" || (process.platform !== "win32" && !isRoot),
    "permissions that can be withheld",
  ),
  () => {
    const { cwd, at, list } = workplace({ "in/a/a.opus": note(9), "in/b.opus": note(9) });
    fs.chmodSync(at("in/a"), 0);
    const asUser = isRoot ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
    const [program, ...args] = [...asUser, ...CLI, "decode", "in", "--out-dir", "out"];
    const { status, err } = attempt(program, args, { cwd });
    fs.chmodSync(at("in/a"), 0o755);
    assert.match(err, /^oggkit: in\/a: permission denied\n/);
    assert.deepEqual([status, list("out")], [1, ["b.wav"]]);
  },
);

test("after Ctrl-C or a kill, the same command finishes the rest and leaves no temporary file", async () => {
  const stems = Array.from({ length: 120 }, (_, n) => String(n).padStart(3, "0"));
  const whole = note(100);
  const { cwd, at, call } = workplace(
    Object.fromEntries(stems.map((n) => [`in/${n}.opus`, whole])),
  );
  fs.mkdirSync(at("out"));
  const list = () => fs.readdirSync(at("out")).filter((name) => name !== RECORD).sort();
  const temporary = () => list().filter((name) => name.endsWith(".tmp"));
  const stopAfter = async (count, signal) => {
    const args = [...CLI.slice(1), "decode", "in", "--out-dir", "out", "--threads", "2"];
    const child = spawn(CLI[0], args, { cwd, stdio: "ignore" });
    const exited = once(child, "exit");
    while (list().length < count && child.exitCode === null) {
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    process.kill(child.pid, signal);
    return (await exited)[0];
  };
  assert.equal(await stopAfter(12, "SIGINT"), 130);
  assert.deepEqual(temporary(), []);
  const firstMs = fs.statSync(at(`out/${list()[0]}`)).mtimeMs;
  const first = list()[0];
  await stopAfter(list().length + 12, "SIGKILL");
  assert.ok(temporary().length > 0);
  fs.writeFileSync(at("out/.mine.12345678.tmp"), "");
  const { status, err } = call("decode in --out-dir out");
  assert.equal(status, 0);
  assert.match(err, /^oggkit: wrote \d+ files .*; skipped \d+ whose output exists/);
  assert.deepEqual(list(), [".mine.12345678.tmp", ...stems.map((stem) => `${stem}.wav`)]);
  assert.equal(fs.statSync(at(`out/${first}`)).mtimeMs, firstMs);
  for (const stem of stems) {
    assert.equal(fs.statSync(at(`out/${stem}.wav`)).size, 44 + 4 * framesOf(100));
  }
});

test("an output keeps its name when a file of another format lies beside its input", () => {
  const tone = wav(music(4800));
  const mp3 = ffmpeg("-i", save(tone, "wav"), "-f", "mp3", "-").data;
  const { call, at, list } = workplace({
    "in/a.opus": note(9),
    "in/a.mp3": mp3,
    "in/b.wav": tone,
    "in/b.mp3": mp3,
    "in/c.mp3": mp3,
  });
  assert.equal(call("decode in --out-dir wav").status, 0);
  assert.deepEqual(list("wav"), ["a.mp3.wav", "a.wav", "b.mp3.wav", "b.wav.wav", "c.wav"]);
  assert.equal(ffmpegDecode(at("wav/a.wav")).length, 2 * framesOf(9));
  assert.equal(call("encode in --out-dir opus").status, 0);
  assert.deepEqual(list("opus"), ["a.opus", "b.mp3.opus", "b.opus", "c.opus"]);
  assert.equal(opusdec(at("opus/b.opus")).length, 2 * 4800);
  assert.equal(call("encode in/a.opus opus --out-dir mp3 --codec mp3").status, 0);
  assert.deepEqual(list("mp3"), ["a.mp3", "a.opus.mp3", "b.mp3", "b.mp3.mp3", "c.mp3"]);
});

test("a WAV among the inputs of a folder that is decoded into itself is left alone", () => {
  const tone = wav(music(4800));
  const { call, at, list } = workplace({ "in/a.opus": note(9), "in/own.wav": tone });
  for (const flags of ["", "", " --force"]) {
    assert.equal(call(`decode in --out-dir in${flags}`).status, 0);
  }
  assert.deepEqual(list("in"), ["a.opus", "a.wav", "own.wav"]);
  assertSameBytes(fs.readFileSync(at("in/own.wav")), tone);
  assert.equal(call("decode in/a.wav in/own.wav --force").status, 2);
});
