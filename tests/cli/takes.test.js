// What is left of a live input after a kill, a full disk, a reset connection and a hang-up.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { musicPackets } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { serving } from "../support/server.js";
import { attempt, CLI, ffmpeg, needs, newFolder, save } from "../support/tools.js";

/** A broadcast that has been on for 4.8 s, and has no last page. */
const broadcast = serialize(link(musicPackets(250)).slice(0, -1));
const secondsOf = (path) =>
  ffmpeg("-i", path, "-ac", 1, "-ar", 8000, "-f", "u8", "-").data.length / 8000;

function start(line, { before = [], cwd = newFolder() } = {}) {
  const [program, ...args] = [...before, ...CLI, ...line.split(" ")];
  const child = spawn(program, args, { cwd });
  child.stdin.on("error", () => {});
  const [err, exited] = [child.stderr.toArray(), once(child, "exit")];
  const at = (name) => join(cwd, name);
  return {
    child,
    at,
    list: () => readdirSync(cwd).sort(),
    async untilSize(name, bytes) {
      const isThere = () => existsSync(at(name)) && statSync(at(name)).size >= bytes;
      for (let left = 2000; left > 0 && child.exitCode === null && !isThere(); left--) {
        await sleep(10);
      }
    },
    async ended() {
      const [status] = await exited;
      child.stdin.destroy();
      return { status, err: (await err).join("") };
    },
  };
}

test("kill -9 leaves a take that plays up to its last second", () =>
  Promise.all([
    ["decode - a.wav", "a.partial.wav", 4.5 * 192_000],
    ["encode - a.m4a --bitrate 64 --cbr --complexity 0", "a.partial.m4a", 3.8 * 8000],
    ["encode - a.opus --bitrate 64 --cbr --complexity 0", "a.partial.opus", 3.8 * 8000],
    ["cut - a.opus", "a.partial.opus", broadcast.length],
    ["remux - a.webm", "a.partial.webm", broadcast.length],
    ["join - -o a.opus", "a.partial.opus", broadcast.length * 0.9],
    ["join - --merge -o a.opus", "a.partial.opus", broadcast.length],
    ["split - parts --every 1", "parts/part.partial.opus", broadcast.length],
  ].map(async ([line, take, bytes]) => {
    const { child, at, untilSize, ended } = start(line);
    child.stdin.write(broadcast);
    await untilSize(take, bytes);
    process.kill(child.pid, "SIGKILL");
    await ended();
    assert.ok(secondsOf(at(take)) > 3.7, line);
  })));

/** For WAV and for Opus: a command, its flags, and the bytes of one second. */
const KINDS = [
  ["wav", "decode", "--quiet", 192_000],
  ["opus", "encode", "--quiet --bitrate 64 --cbr --complexity 0", 8000],
];

test("a reset connection leaves a take, the error names it, and an earlier take stays", () =>
  Promise.all(KINDS.map(([extension, command, flags, bytesPerSecond]) => {
    let socket;
    const [earlier, take] = ["a", "a.2"].map((stem) => `${stem}.partial.${extension}`);
    return serving((request, response) => {
      socket = request.socket;
      response.write(broadcast);
    }, async (url) => {
      const line = `${command} ${url}/live a.${extension} --force ${flags}`;
      const { at, list, untilSize, ended } = start(line);
      writeFileSync(at(earlier), "earlier");
      await untilSize(take, 3.8 * bytesPerSecond);
      socket.destroy();
      const { status, err } = await ended();
      assert.deepEqual([status, list()], [1, [take, earlier]]);
      assert.ok(err.endsWith(`what was recorded is in ${take}\n`), err);
      assert.equal(readFileSync(at(earlier), "utf8"), "earlier");
      assert.ok(secondsOf(at(take)) > 3.7);
    });
  })));

const mayMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", newFolder()]).status;

test("a full disk leaves a take that plays", needs(mayMount === 0, "a mount of its own"), () => {
  for (const [extension, command, flags, bytesPerSecond] of KINDS) {
    const cwd = newFolder();
    const script = `mkdir disk; mount -t tmpfs -o size=${3 * bytesPerSecond} none disk
      cat "$0" | "$@" ${command} - disk/a.${extension} ${flags}; cp disk/* .`;
    const words = ["-rm", "sh", "-c", script, save(broadcast), ...CLI];
    const { err } = attempt("unshare", words, { cwd });
    assert.match(err, /a\.\w+: the disk is full\n.* is in disk\/a\.partial\.\w+\n$/);
    assert.ok(secondsOf(join(cwd, `a.partial.${extension}`)) > 1.9);
  }
});

test(
  "under nohup a hang-up does not end a take, which gets its name at the end",
  needs(process.platform !== "win32", "nohup"),
  async () => {
    const { child, at, list, untilSize, ended } = start("decode - a.wav", { before: ["nohup"] });
    child.stdin.write(broadcast.subarray(0, broadcast.length >> 1));
    await untilSize("a.partial.wav", 1000);
    process.kill(child.pid, "SIGHUP");
    // Longer than an input that has been ended waits for its last bytes.
    await sleep(400);
    child.stdin.end(broadcast.subarray(broadcast.length >> 1));
    assert.deepEqual([(await ended()).status, list()], [0, ["a.wav"]]);
    assert.ok(secondsOf(at("a.wav")) > 4.7);
  },
);
