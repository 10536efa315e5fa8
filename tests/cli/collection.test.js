// Folders and lists, for the commands that report on each file or change each in place.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { musicPackets } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { attempt, CLI, python, run } from "../support/tools.js";
import { objects, workplace } from "../support/workplace.js";

const PACKETS = musicPackets(60);
const notes = PACKETS.map((_, i) => serialize(link(PACKETS.slice(0, i + 1))));
const framesOf = (i) => (i % 60 + 1) * 960 - 312;
const damaged = serialize(link(PACKETS).map((page, i) => i === 3 ? { ...page, crc: 1 } : page));
const nameOf = (i) => `in/${String(i).padStart(4, "0")}.opus`;
const clips = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [nameOf(i), notes[i % 60]]));

function start(args, cwd) {
  const child = spawn(CLI[0], [...CLI.slice(1), ...args], { cwd });
  const printed = { out: "", err: "" };
  child.stdout.on("data", (text) => printed.out += text);
  child.stderr.on("data", (text) => printed.err += text);
  return { child, done: once(child, "close").then(([status]) => ({ ...printed, status })) };
}

// Past the count at which workers start at once.
const MANY = 3000;
const large = workplace({
  ...clips(MANY),
  "in/1500x.opus": "not audio",
  "in/2500x.opus": damaged,
  "in/notes.txt": "",
});

test("a large folder comes in order, a bad file stops no other, and one thread prints the same", () => {
  const result = large.call("info --json in --threads 3");
  const good = objects(result).filter(({ file }) => !file.includes("x"));
  assert.deepEqual(
    good.map(({ file, samples }) => [file, samples]),
    Array.from({ length: MANY }, (_, i) => [nameOf(i), framesOf(i)]),
  );
  assert.equal(result.status, 1);
  const lines = result.err.trim().split("\n");
  assert.deepEqual(lines.slice(0, -1).map((line) => line.split(": ")[1]), [
    "in/1500x.opus",
    "in/2500x.opus",
  ]);
  // Each 60 clips hold 1,830 packets less 60 pre-skips, and the damaged one 60 packets.
  assert.match(
    lines.at(-1),
    /3,002 files with 30:11\.69 of audio in .*; 1 with faults or warnings; 1 failed; passed over 1 /,
  );
  assert.equal(large.call("info --json in --threads 1").out, result.out);
});

test("check and scan name the bad files of a folder, and exit with 1", () => {
  const checked = large.call("check --json in");
  const faulty = objects(checked).filter(({ findings }) => findings.length > 0);
  assert.deepEqual(faulty.map(({ file }) => file), ["in/1500x.opus", "in/2500x.opus"]);
  const scanned = large.call("scan --json in");
  const skipping = objects(scanned).filter(({ skippedBytes }) => skippedBytes > 0);
  assert.equal(skipping.at(-1).file, "in/2500x.opus");
  assert.deepEqual([checked.status, scanned.status], [1, 1]);
});

test("output to a pipe that closes early ends quietly", () => {
  const script = `set -o pipefail; "$@" info --json in/0*.opus | head -n 1`;
  const { out, err, status } = attempt("bash", ["-c", script, "-", ...CLI], { cwd: large.cwd });
  assert.deepEqual([JSON.parse(out).file, err, status], [nameOf(0), "", 0]);
});

test("a command that writes files finishes them all when its reader has gone", () => {
  const files = Object.fromEntries(notes.map((note, n) => [`in/${n}.opus`, note]));
  const { cwd, list, call } = workplace(files);
  for (const line of ["remux in --out-dir out", "tags in --set A=done"]) {
    const script = `set -o pipefail; "$@" ${line} --json -q | true`;
    const { err, status } = attempt("bash", ["-c", script, "-", ...CLI], { cwd });
    assert.deepEqual([err, status], ["", 0]);
  }
  assert.equal(list("out").length, notes.length);
  assert.equal(call("tags in").out.match(/A=done/g).length, notes.length);
});

for (const command of ["info --json", "check --json", "remux --json --out-dir out"]) {
  test(`${command} reads a second file while the first keeps a thread waiting`, async () => {
    const { cwd, at } = workplace({ note: notes[9] });
    run("mkfifo", [at("a.opus"), at("b.opus")]);
    // Nothing is written to the first pipe until the second has been opened.
    const writer = spawn("sh", ["-c", "cat note > b.opus && cat note > a.opus"], { cwd });
    const { child, done } = start([...command.split(" "), "a.opus", "b.opus", "--threads=2"], cwd);
    const stuck = setTimeout(() => [child, writer].forEach((each) => each.kill("SIGKILL")), 60_000);
    const result = await done.finally(() => clearTimeout(stuck));
    assert.deepEqual([result.status, /worker/.test(result.err)], [0, false]);
    assert.deepEqual(objects(result).map(({ file }) => file), ["a.opus", "b.opus"]);
  });
}

test("a list may have any line ends, zeros, UTF-16 and odd names, and may come through a pipe", () => {
  const names = ["b é.opus", "-", "--json", "a.opus"];
  const { call, at } = workplace(Object.fromEntries(names.map((name, i) => [name, notes[i]])));
  const lists = [
    `${names.join("\n")}\n`,
    `\ufeff${names.join("\r\n\r\n")}`,
    `${names.join("\0")}\0`,
    Buffer.from(`\ufeff${names.join("\r\n")}\r\n`, "utf16le"),
  ];
  const expected = names.map((_, i) => framesOf(i));
  const lengths = (result) => objects(result).map(({ samples }) => samples);
  for (const list of lists) {
    fs.writeFileSync(at("list"), list);
    assert.deepEqual(lengths(call("info --json --files-from list")), expected);
  }
  assert.deepEqual(lengths(call("info --json --files-from -", lists[0])), expected);
  const [remuxed] = objects(call("remux --json --files-from - --out-dir out", "a.opus"));
  assert.deepEqual([remuxed.output, remuxed.duration], ["out/a.opus", framesOf(3) / 48000]);
  const empty = call("check --files-from -", "");
  assert.deepEqual([empty.status, empty.out], [0, ""]);
});

const TAGS_OF = `
import glob, sys
from mutagen.oggopus import OggOpus
for name in sorted(glob.glob(sys.argv[1] + "/*.opus")):
    print(",".join(OggOpus(name).get(sys.argv[2], [])))`;
const tagsIn = (folder, key) => python(TAGS_OF, folder, key).split("\n").slice(0, -1);

test("tags changes each file of a folder once, even one that has two names", () => {
  const { call, at } = workplace(clips(200));
  assert.equal(call("tags in --add A=1 --threads 3").status, 0);
  assert.deepEqual(tagsIn(at("in"), "A"), Array(200).fill("1"));
  fs.symlinkSync("0000.opus", at("in/0000a.opus"));
  assert.equal(call("tags in --set B=2 --threads 3").status, 0);
  assert.deepEqual(tagsIn(at("in"), "B"), Array(201).fill("2"));
});

test("gain takes a folder as one album, or as single tracks", () => {
  const { call, at } = workplace({ "in/a.opus": notes[59], "in/b/c.opus": notes[40] });
  const tracks = objects(call("gain in --json --dry-run"));
  assert.deepEqual(tracks.map(({ file, duration }) => [file, duration]), [
    ["in/a.opus", framesOf(59) / 48000],
    ["in/b/c.opus", framesOf(40) / 48000],
  ]);
  assert.equal(call("gain in --album").status, 0);
  const [album] = tagsIn(at("in"), "R128_ALBUM_GAIN");
  assert.match(album, /^-?\d+$/);
  assert.deepEqual(tagsIn(at("in/b"), "R128_ALBUM_GAIN"), [album]);
});

test("Ctrl-C among edits leaves each file whole, and no temporary file", async () => {
  const { cwd, at } = workplace(clips(1200));
  const { child, done } = start(["tags", "in", "--set", "A=1", "--threads", "3"], cwd);
  while (!fs.readFileSync(at(nameOf(100))).includes("A=1")) {
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  process.kill(child.pid, "SIGINT");
  assert.equal((await done).status, 130);
  assert.equal(fs.readdirSync(at("in")).length, 1200);
  assert.deepEqual([...new Set(tagsIn(at("in"), "A"))], ["1", ""]);
});
