// Advice is only worth giving if it can be followed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { COMMANDS } from "../../cli/commands.ts";
import { describeFailure, isUsageError } from "../../cli/failure.ts";
import { music, musicPackets, wav } from "../support/audio.js";
import { flagsOf, runInProcess } from "../support/in_process.js";
import { link, serialize } from "../support/ogg.js";
import { ffmpeg, newFolder, newPath, save } from "../support/tools.js";

const pages = link(musicPackets(60), { perPage: 10 });
const opus = save(serialize(pages), "opus");
const wave = save(wav(music(24000)), "wav");
const converted = (extension, ...flags) => {
  const path = newPath(extension);
  ffmpeg("-i", opus, ...flags, path);
  return path;
};

const INPUTS = [
  opus,
  wave,
  converted("webm", "-c", "copy"),
  converted("m4a", "-c:a", "aac"),
  save(serialize(pages.slice(2)), "opus"),
  save(serialize([...pages, ...link(musicPackets(20), { serial: 9 })]), "opus"),
  save(new Uint8Array(4000).fill(7), "bin"),
];

/** What each command needs besides its input. */
const REST = {
  check: () => [],
  cut: () => [newPath(), "--end", "0.5"],
  decode: () => [newPath("wav")],
  encode: () => [newPath(), "--complexity", "0"],
  gain: () => ["--dry-run"],
  info: () => [],
  join: () => [opus, "--merge", "-o", newPath()],
  mix: () => [opus, "-o", newPath("wav")],
  remux: () => [newPath("webm")],
  repair: () => [newPath()],
  scan: () => [],
  silences: () => [],
  split: () => [newFolder(), "--chapters"],
  tags: () => [],
  voice: () => [newPath()],
  waveform: () => [],
};

test("each flag that a message names is one of the command that it is about", async () => {
  let named = 0;
  for (const [name, rest] of Object.entries(REST)) {
    for (const input of INPUTS) {
      for (const line of (await runInProcess([name, input, ...rest()])).lines) {
        const [own, ...others] = line.split(/\b(?=oggkit \w|ffmpeg -)/);
        for (const text of [`oggkit ${name} ${own}`, ...others]) {
          const command = /^oggkit (\w+)/.exec(text)?.[1];
          if (!command) continue;
          assert.ok(command in COMMANDS, line);
          for (const [, flag] of text.matchAll(/ --([a-z-]+)/g)) {
            assert.ok(flag in await flagsOf(command), `${name}: ${line}`);
            named++;
          }
        }
      }
    }
  }
  assert.ok(named > 3);
});

test("a command that a message offers makes a file that the first command takes", async () => {
  const offered = new Set();
  for (const name of ["cut", "remux", "decode", "join"]) {
    for (const input of INPUTS) {
      const { lines } = await runInProcess([name, input, ...REST[name]()]);
      const offer = /with: oggkit (.*) out\.opus$/.exec(lines.at(-1) ?? "")?.[1].split(" ");
      if (!offer) continue;
      offered.add(offer[0]);
      const made = join(newFolder(), "out.opus");
      assert.equal((await runInProcess([...offer, made])).status, 0, lines.at(-1));
      assert.equal((await runInProcess([name, made, ...REST[name]()])).status, 0, lines.at(-1));
    }
  }
  assert.ok(offered.has("encode") && offered.has("repair"), [...offered].join());
});

test("a runtime that has no memory is a failure, and not a wrong usage", () => {
  const lack = new RangeError("Array buffer allocation failed");
  assert.equal(isUsageError(lack), false);
  assert.match(describeFailure(lack, "a.opus", {}), /^a\.opus: Array buffer allocation failed/);
});
