// The two server examples, on each runtime's own server, against the installed package.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { snr, tones, wav } from "../support/audio.js";
import { BUN, DENO, projectWithPackage, RUNTIMES } from "../support/package.js";
import {
  assertAccepted,
  ffmpeg,
  floatsOf,
  opusdec,
  opusenc,
  ROOT,
  run,
  save,
} from "../support/tools.js";

const example = (name) => readFileSync(join(ROOT, "examples", name));
const NAMES = ["upload_handler.js", "speech_handler.js", "serve.js"];
const BUN_SERVER = `
  const { default: handler } = await import("./" + process.argv[2]);
  console.log(Bun.serve({ ...handler, hostname: "127.0.0.1", port: 0 }).url.href);`;
const SERVERS = {
  deno: (file) => [DENO, "serve", "-A", "--host", "127.0.0.1", "--port", "0", file],
  bun: (file) => [BUN, "bun_server.js", file],
  node: (file) => [...RUNTIMES.node, "serve.js", file, "0"],
};

let folder;
async function withServer([command, ...args], work) {
  folder ??= projectWithPackage({
    ...Object.fromEntries(NAMES.map((name) => [name, String(example(name))])),
    "bun_server.js": BUN_SERVER,
  });
  const child = spawn(command, args, { cwd: folder });
  const exited = once(child, "exit");
  try {
    await work(
      await new Promise((resolve, reject) => {
        let said = "";
        const hear = (chunk) => {
          const url = /http:\/\/127\.0\.0\.1:\d+\//.exec(said += chunk);
          if (url) resolve(url[0]);
        };
        child.stdout.on("data", hear);
        child.stderr.on("data", hear);
        exited.then(() => reject(new Error(said)), reject);
      }),
    );
  } finally {
    child.kill();
    await exited;
  }
}

for (const [runtime, server] of Object.entries(SERVERS)) {
  test(`on ${runtime}, a handler turns an upload into 16 kHz int16`, () =>
    withServer(server("upload_handler.js"), async (url) => {
      const body = opusenc(wav(tones(48000, [440, 1000])));
      const refused = await fetch(url, { method: "POST", body: "This is no audio." });
      assert.equal(refused.status, 400);
      assert.match(await refused.text(), /Ogg/);
      const pcm = new Int16Array(await (await fetch(url, { method: "POST", body })).arrayBuffer());
      assert.equal(pcm.length, Math.floor(opusdec(body).length / 2 / 3));
      const flags = ["-ar", 16000, "-af", "pan=mono|c0=0.5*c0+0.5*c1", "-f", "f32le", "-"];
      const expected = floatsOf(ffmpeg("-i", save(body), ...flags).data);
      const floats = Float32Array.from(pcm, (sample) => sample / 32768);
      const ratio = snr(floats.subarray(0, expected.length), expected);
      assert.ok(ratio > 30, `${ratio} dB`);
    }));

  test(`on ${runtime}, a handler streams speech out as Ogg, and outlives a listener`, () =>
    withServer(server("speech_handler.js"), async (url) => {
      const long = await fetch(`${url}?text=${"9876543210+".repeat(600)}`);
      const reader = long.body.getReader();
      assert.equal(String.fromCharCode(...(await reader.read()).value.subarray(0, 4)), "OggS");
      await reader.cancel();

      const ogg = new Uint8Array(await (await fetch(`${url}?text=Hello+there`)).arrayBuffer());
      assertAccepted(ogg);
      const frames = (run("espeak-ng", ["--stdout"], { input: "Hello there" }).data.length - 44) /
        2;
      assert.equal(opusdec(ogg).length, Math.ceil(frames * 48000 / 22050));
    }));
}
