// Ctrl-C and SIGTERM, sent to a real process.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { chunk, formatChunk, musicPackets } from "../support/audio.js";
import { bytes, link, serialize, u32 } from "../support/ogg.js";
import { serving } from "../support/server.js";
import {
  assertAccepted,
  CLI,
  ffmpegDecode,
  newFolder,
  newPath,
  opusdec,
  run,
} from "../support/tools.js";

// Each is more than a pipe holds, so a write of it ends only once the command is reading.
const FRAMES = 5 * 48000;
const recording = bytes(
  "RIFF",
  u32(-1),
  "WAVE",
  formatChunk({}),
  chunk("data", Buffer.alloc(4 * FRAMES), -1),
);
const broadcast = serialize(link(musicPackets(2000)).slice(0, -1));
const BROADCAST_FRAMES = 1990 * 960 - 312;

function start(line) {
  const cwd = newFolder();
  const child = spawn(CLI[0], [...CLI.slice(1), ...line.split(" ")], { cwd });
  child.stdin.on("error", () => {});
  const exited = once(child, "exit");
  return {
    child,
    path: (name) => join(cwd, name),
    list: () => readdirSync(cwd),
    async until(holds) {
      while (!holds() && child.exitCode === null) await sleep(10);
    },
    async stop(signal) {
      process.kill(child.pid, signal);
      const timer = setTimeout(() => process.kill(child.pid, "SIGKILL"), 20_000);
      const [status] = await exited;
      clearTimeout(timer);
      child.stdin.destroy();
      return status;
    },
  };
}

const send = (stream, data) => new Promise((resolve) => stream.write(data, resolve));

test("Ctrl-C ends a pipe and finishes the recording, even if it arrives twice", async () => {
  const { child, path, list, stop } = start("encode - a.opus");
  await send(child.stdin, recording);
  process.kill(child.pid, "SIGINT");
  await sleep(20);
  assert.deepEqual([await stop("SIGINT"), list()], [130, ["a.opus"]]);
  assertAccepted(path("a.opus"));
  assert.equal(opusdec(path("a.opus")).length, 2 * FRAMES);
});

test("SIGTERM ends a FIFO, and finishes a file on standard output", async () => {
  const fifo = newPath("fifo");
  run("mkfifo", [fifo]);
  const { child, stop } = start(`encode ${fifo} -`);
  const parts = child.stdout.toArray();
  const writer = createWriteStream(fifo);
  await send(writer, recording);
  assert.equal(await stop("SIGTERM"), 143);
  writer.destroy();
  assert.equal(opusdec(Buffer.concat(await parts)).length, 2 * FRAMES);
});

test("a command that saves its pipe first finishes too", async () => {
  const { child, path, stop } = start("repair - a.opus");
  await send(child.stdin, broadcast);
  assert.equal(await stop("SIGINT"), 130);
  assertAccepted(path("a.opus"));
  assert.equal(opusdec(path("a.opus")).length, 2 * BROADCAST_FRAMES);
});

test("Ctrl-C finishes a file from a live URL, and leaves none from a download", () =>
  serving((request, response) => {
    response.writeHead(
      200,
      request.url === "/live" ? {} : { "content-length": 1e8, "accept-ranges": "none" },
    );
    response.write(broadcast);
  }, (url) =>
    Promise.all(["live", "stored"].map(async (name) => {
      const { path, list, until, stop } = start(`decode ${url}/${name} a.wav`);
      await until(() => list().some((file) => statSync(path(file)).size > 1e6));
      assert.deepEqual([await stop("SIGINT"), list()], [130, name === "live" ? ["a.wav"] : []]);
      if (name !== "live") return;
      assert.equal(ffmpegDecode(path("a.wav")).length, 2 * BROADCAST_FRAMES);
      const file = readFileSync(path("a.wav"));
      assert.equal(file.readUInt32LE(4), file.length - 8);
    }))));

test("a second signal stops a command whose output has stalled", async () => {
  const fifo = newPath("fifo");
  run("mkfifo", [fifo]);
  // The shell holds both ends of the FIFO, and nobody reads it.
  const script = 'fifo=$1; shift; exec "$@" decode - - 1<>"$fifo"';
  const child = spawn("sh", ["-c", script, "sh", fifo, ...CLI]);
  const exited = once(child, "exit");
  child.stdin.on("error", () => {});
  // The warning about the junk shows that it is at work.
  child.stdin.write(bytes("junk", broadcast.subarray(0, 50_000)));
  await once(child.stderr, "data");
  await sleep(300);
  const again = setInterval(() => process.kill(child.pid, "SIGTERM"), 300);
  const limit = setTimeout(() => process.kill(child.pid, "SIGKILL"), 10_000);
  const [status] = await exited;
  clearInterval(again);
  clearTimeout(limit);
  child.stdin.destroy();
  assert.equal(status, 143);
});
