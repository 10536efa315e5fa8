// The shared pool under load, from the installed package and in processes of its own.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { musicPackets } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { projectWithPackage, RUNTIMES } from "../support/package.js";
import { newFolder, run } from "../support/tools.js";

const MIXED = `
import { join } from "node:path";
import process from "node:process";
import { check, cut, decode, decodeToWav, encode, gain } from "oggkit";

const out = (name) => join(process.argv[2], name);
const tone = { pcm: new Float32Array(48000).fill(0.1), sampleRate: 48000, channels: 1 };
const soon = (ms) => AbortSignal.timeout(ms);
const KINDS = [
  async () => (await decode("short.opus", { rate: 16000 })).pcm.length,
  async (i) => (await decodeToWav("short.opus", { output: out(i + ".wav") })).samples,
  async (i) => i < 10 && (await decodeToWav("long.opus", { output: out(i + ".wav"), rate: 8000 })).samples,
  (i) => decodeToWav("long.opus", { output: out(i + ".wav"), signal: soon(i), threads: 2 }),
  (i) => decodeToWav("bad.opus", { output: out(i + ".wav") }),
  async (i) => (await encode(tone, { output: out(i + ".opus") })).bytes.length,
  (i) => gain("long.opus", { dryRun: true, signal: soon(i) }),
  async () => (await check("long.opus")).findings.length,
  async (i) => (await cut("long.opus", { start: 1, end: 2, output: out(i + ".opus") })).duration,
  () => decode("short.opus", { start: 99 }),
];
const calls = Array.from({ length: 100 }, (_, i) => KINDS[i % 10](i));
const ends = calls.map((call) => call.catch((error) => error.name === "OggError" ? error.code : error.name));
console.log(JSON.stringify(await Promise.all(ends)));
`;

/** The first job of the long file is swapped for a message that makes its worker throw and die. */
const DEATH = `
import threads from "node:worker_threads";
import { decode } from "oggkit";

const { prototype } = globalThis.Deno || globalThis.Bun ? Worker : threads.Worker;
const post = prototype.postMessage;
let deadly = true;
prototype.postMessage = function (message, transfer) {
  const kills = deadly && message.input?.output?.sampleRate === 12000;
  deadly &&= !kills;
  return kills ? post.call(this, null) : post.call(this, message, transfer);
};
const frames = (rate) =>
  decode("long.opus", { rate, threads: 2 }).then(({ pcm }) => pcm.length / 2, ({ code }) => code);
console.log(JSON.stringify([...await Promise.all([frames(8000), frames(12000)]), await frames(12000)]));
`;

const [SHORT, LONG] = [100, 4000].map((count) => count * 960 - 312);
const cwd = projectWithPackage({
  "mixed.js": MIXED,
  "death.js": DEATH,
  "short.opus": serialize(link(musicPackets(100))),
  "long.opus": serialize(link(musicPackets(4000), { perPage: 50 })),
  "bad.opus": "not Ogg",
});

for (const [name, [program, ...flags]] of Object.entries(RUNTIMES)) {
  // An idle worker lives for 30 seconds, so a process that waited for it would time out.
  const call = (...args) =>
    JSON.parse(run(program, [...flags, ...args], { cwd, timeout: 25_000 }).out);

  test(`100 mixed calls at once all end rightly, and the process exits, on ${name}`, () => {
    const folder = newFolder();
    const ends = (
      i,
    ) => [
      SHORT / 3 * 2,
      SHORT,
      i < 10 && LONG / 6,
      "TimeoutError",
      "not-ogg",
      0,
      "TimeoutError",
      0,
      1,
      "out-of-range",
    ];
    const numbers = Array.from({ length: 100 }, (_, i) => i);
    assert.deepEqual(call("mixed.js", folder), numbers.map((i) => ends(i)[i % 10]));
    const written = numbers.filter((i) => i === 2 || [1, 5, 8].includes(i % 10));
    assert.deepEqual(
      readdirSync(folder).sort(),
      written.map((i) => `${i}.${i % 10 > 2 ? "opus" : "wav"}`).sort(),
    );
  });

  test(`a worker that dies fails only its own call, on ${name}`, () => {
    assert.deepEqual(call("death.js"), [LONG / 6, "worker-failed", LONG / 4]);
  });
}
