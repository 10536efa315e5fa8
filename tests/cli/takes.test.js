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
    ["cut - a.opus", "a.partial.opus", broadcast.length],
  ].map(async ([line, take, bytes]) => {
    const { child, at, untilSize, ended } = start(line);
    child.stdin.write(broadcast);
    await untilSize(take, bytes);
    process.kill(child.pid, "SIGKILL");
    await ended();
    assert.ok(secondsOf(at(take)) > 3.7, line);
  })));

test("a reset connection leaves a take, the error names it, and an earlier take stays", async () => {
  let socket;
  await serving((request, response) => {
    socket = request.socket;
    response.write(broadcast);
  }, async (url) => {
    const { at, list, untilSize, ended } = start(`decode ${url}/live a.wav --force --quiet`);
    writeFileSync(at("a.partial.wav"), "earlier");
    await untilSize("a.2.partial.wav", 4.5 * 192_000);
    socket.destroy();
    const { status, err } = await ended();
    assert.deepEqual([status, list()], [1, ["a.2.partial.wav", "a.partial.wav"]]);
    assert.match(err, /what was recorded is in a\.2\.partial\.wav\n$/);
    assert.equal(readFileSync(at("a.partial.wav"), "utf8"), "earlier");
    assert.ok(secondsOf(at("a.2.partial.wav")) > 4.5);
  });
});

const mayMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", newFolder()]).status;

test("a full disk leaves a take that plays", needs(mayMount === 0, "a mount of its own"), () => {
  const cwd = newFolder();
  const script = `mkdir disk; mount -t tmpfs -o size=24k none disk
    cat "$0" | "$@" encode - disk/a.opus --bitrate 64 --cbr --complexity 0; cp disk/* .`;
  const { err } = attempt("unshare", ["-rm", "sh", "-c", script, save(broadcast), ...CLI], { cwd });
  assert.match(err, /a\.opus: the disk is full\n.* is in disk\/a\.partial\.opus\n$/);
  assert.ok(secondsOf(join(cwd, "a.partial.opus")) > 1.9);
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
