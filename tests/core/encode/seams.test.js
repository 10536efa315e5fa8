// Speech is encoded in shares that meet in its pauses.
import assert from "node:assert/strict";
import { test } from "node:test";
import { samplesOf } from "../../../core/audio/convert.ts";
import { SAMPLE_FORMATS } from "../../../core/audio/sample_formats.ts";
import { configOf } from "../../../core/encode/opus_settings.ts";
import { seamFinder } from "../../../core/encode/seams.ts";
import { engineFor } from "../../../host/engine.ts";
import { decode, encode } from "../../../mod.ts";
import {
  assertSameBytes,
  errorPower,
  inChunks,
  music,
  power,
  random,
  speechWav,
  wav,
} from "../../support/audio.js";
import { audioPacketsOf, link, opusHead, serialize } from "../../support/ogg.js";
import { opusdec } from "../../support/tools.js";
import { onWorkers, watchingWorkers } from "../../support/workers.js";

const VOICE = { application: "voip", bitrate: 24, complexity: 1, serial: 1 };
const mono = (pcm, sampleRate = 48000) => ({ pcm, sampleRate, channels: 1 });

/** Speech with noise some 35 dB under it. */
async function noisySpeech(seconds, rate) {
  const { pcm } = await decode(speechWav(3), { rate });
  const next = random(7);
  const noise = Math.sqrt(12 * power(pcm)) * 10 ** (-35 / 20);
  return new Float32Array(seconds * rate).map((_, i) =>
    pcm[i % pcm.length] + noise * (next() - 0.5)
  );
}

function specOf(sampleRate) {
  return { sampleRate, channels: 1, format: SAMPLE_FORMATS.f32le, layout: { kind: "discrete" } };
}

function seamsIn(pcm, rate = 48000) {
  const finder = seamFinder(specOf(rate), configOf(specOf(rate), VOICE));
  finder.hear(samplesOf(pcm));
  return finder.seams.packets;
}

/** The packets of one libopus encoder that hears it all. */
async function unbrokenPackets(pcm, sampleRate = 48000) {
  const config = { ...configOf(specOf(sampleRate), VOICE), sampleRate };
  const [encoder, size] = [(await engineFor({}).codec()).encoder(config), sampleRate / 50];
  return Array.from(
    { length: pcm.length / size },
    (_, i) => encoder.encode(pcm.subarray(i * size, (i + 1) * size), false).slice(),
  );
}

const firstDifference = (ours, theirs) =>
  theirs.findIndex((packet, i) => String(packet) !== String(new Uint8Array(ours[i])));

for (const rate of [16000, 48000]) {
  test(`at ${rate} Hz, the 40 ms after each seam differ from an unbroken encode by under -24 dB`, async () => {
    const pcm = await noisySpeech(130, rate);
    const { bytes } = await onWorkers(
      "encode",
      () => encode(mono(pcm, rate), { ...VOICE, threads: 2 }),
    );
    const [seams, unbroken] = [seamsIn(pcm, rate), await unbrokenPackets(pcm, rate)];
    assert.deepEqual(seams.map((packet) => Math.floor(packet / 1500)), [1, 2, 3, 4]);
    assert.equal(firstDifference(audioPacketsOf(bytes), unbroken), seams[0]);
    const head = opusHead({ channels: 1, preSkip: 312 });
    const [ours, theirs] = [bytes, serialize(link(unbroken, { head }))].map((file) =>
      opusdec(file)
    );
    for (const seam of seams) {
      const after = (audio) => audio.subarray(seam * 960 - 312, seam * 960 - 312 + 1920);
      const decibels = 10 * Math.log10(errorPower(after(ours), after(theirs)) / power(pcm));
      assert.ok(decibels < -24, `${decibels} dB after packet ${seam}`);
    }
  });
}

for (const [rate, frameSize] of [[16000, 20], [22050, 60], [96000, 10]]) {
  test(`speech at ${rate} Hz has the same bytes on 1, 2 and 8 threads, and from a pipe`, async () => {
    const file = wav(await noisySpeech(70, rate), 1, rate);
    const options = { ...VOICE, frameSize };
    const { bytes } = await encode(file, { ...options, threads: 1 });
    for (const threads of [2, 8]) {
      const { result, replies } = await watchingWorkers(
        "encode",
        () => encode(file, { ...options, threads }),
      );
      assert.ok(replies.length >= 3, `${replies.length} jobs`);
      assertSameBytes(result.bytes, bytes, `${threads} threads:`);
    }
    assertSameBytes((await encode(inChunks(file, 7001), options)).bytes, bytes, "a pipe:");
  });
}

test("audio with no pause is encoded unbroken, though workers take it in pieces", async () => {
  const piece = music(48000 * 5, 1);
  const pcm = new Float32Array(48000 * 110).map((_, i) => piece[i % piece.length] + 0.05);
  assert.deepEqual(seamsIn(pcm), []);
  const { result, replies } = await watchingWorkers(
    "encode",
    () => encode(mono(pcm), { ...VOICE, threads: 2 }),
  );
  assert.ok(replies.length >= 2, `${replies.length} jobs`);
  assert.equal(firstDifference(audioPacketsOf(result.bytes), await unbrokenPackets(pcm)), -1);
});

test("a seam passes over a pause that is louder than those before it", () => {
  const level = (second) => {
    if (second >= 30.5 && second < 31) return 0.01;
    return Math.floor(second) % 4 === 0 ? 0.001 : 0.5;
  };
  const pcm = new Float32Array(48000 * 36).map((_, i) => level(i / 48000) * Math.sin(i / 9));
  // The next deep pause begins at 32 s, and a seam has 100 ms of it before.
  assert.deepEqual(seamsIn(pcm), [32.1 * 50]);
});
