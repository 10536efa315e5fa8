import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { samplesOf } from "../../../core/audio/convert.ts";
import { LevelMeter } from "../../../core/audio/levels.ts";
import { waveform } from "../../../mod.ts";
import {
  assertClose,
  channelOf,
  inChunks,
  music,
  musicPackets,
  refuses,
  wav,
} from "../../support/audio.js";
import { bytes, link, serialize } from "../../support/ogg.js";
import { ffmpeg, newPath, opusdec, opusenc, save } from "../../support/tools.js";
import { onWorkers } from "../../support/workers.js";

/** The levels by their definition. */
function levelsOf(pcm, channels, points) {
  const frames = pcm.length / channels;
  const [peaks, rms] = [[], []];
  for (let point = 0; point < points; point++) {
    const start = Math.floor(point * frames / points);
    const end = Math.max(start + 1, Math.floor((point + 1) * frames / points));
    let [peak, energy] = [0, 0];
    for (let i = start * channels; i < end * channels; i++) {
      peak = Math.max(peak, Math.abs(pcm[i]));
      energy += pcm[i] ** 2;
    }
    peaks.push(peak);
    rms.push(Math.sqrt(energy / (end - start) / channels));
  }
  return { peaks, rms };
}

function assertLevels(result, pcm, channels, points, tolerance = 1e-4) {
  const { peaks, rms } = levelsOf(pcm, channels, points);
  assert.equal(result.duration, pcm.length / channels / 48000);
  assert.ok(result.peaks instanceof Float32Array && result.rms instanceof Float32Array);
  assertClose(result.peaks, peaks, tolerance);
  assertClose(result.rms, rms, tolerance);
}

const encoded = (channels, seed = 1) =>
  opusenc(wav(music(30_011, channels, 48000, seed), channels), "--comp", 0);
const stereo = encoded(2);

test("peaks and RMS are those of libopusfile's decode, for mono, stereo, 5.1 and a chain", async () => {
  const chain = bytes(stereo, encoded(2, 2));
  for (const [file, channels] of [[encoded(1), 1], [stereo, 2], [encoded(6), 6], [chain, 2]]) {
    const pcm = opusdec(file);
    for (const points of [1, 64, 997]) {
      assertLevels(await waveform(file, { points }), pcm, channels, points);
    }
  }
});

test("any number of points divides any number of frames", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 12_000 }), fc.nat(300), async (size, more) => {
      const [frames, points] = [more % 2 ? size : 1 + size % 200, more + 1];
      const pcm = Float32Array.from({ length: 2 * frames }, (_, i) => Math.sin(i * i));
      const result = await waveform({ pcm, sampleRate: 48000, channels: 2 }, { points });
      assertLevels(result, pcm, 2, points, 1e-6);
    }),
    { seed: 18, numRuns: 40 },
  ));

test("a range, a stream, WAV, FLAC and planes are measured too", async () => {
  const range = await waveform(stereo, { points: 10, start: 0.25, end: 0.5 });
  assertLevels(range, opusdec(stereo).subarray(24000, 48000), 2, 10);
  assert.deepEqual(await waveform(inChunks(stereo, 100)), await waveform(stereo));
  const pcm = music(5000, 2);
  const [path, flac, oggFlac] = [save(wav(pcm), "wav"), newPath("flac"), newPath("oga")];
  ffmpeg("-i", path, flac, "-c:a", "flac", oggFlac);
  const planes = { pcm: [0, 1].map((channel) => channelOf(pcm, 2, channel)), sampleRate: 48000 };
  for (const input of [path, flac, oggFlac, planes]) {
    assertLevels(await waveform(input, { points: 7 }), pcm, 2, 7);
  }
});

test("a chain whose ends hide a link is divided by its true length", async () => {
  const [long, short] = [300, 100].map((count) => serialize(link(musicPackets(count))));
  const chain = bytes(long, long, short);
  const trusting = await waveform(chain, { points: 50, exact: false });
  assert.deepEqual(trusting, await waveform(chain, { points: 50, exact: true }));
  assert.ok(trusting.duration > 13.9);
});

test("the result is the same on one thread and on three", async () => {
  const packets = musicPackets(250);
  const file = serialize(link(Array.from({ length: 5000 }, (_, i) => packets[i % 250])));
  const on = (threads) => waveform(file, { points: 3, threads });
  assert.deepEqual(await onWorkers("decode", () => on(3)), await on(1));
});

test("a meter that began late comes to the same state within one point", () => {
  const pcm = music(20_000, 1);
  const [early, late] = [0, 7001].map((start) => {
    const meter = new LevelMeter({ frames: 1e6, points: 1 }, 1, start);
    meter.push(samplesOf(pcm.subarray(start)));
    return meter.save();
  });
  assert.deepEqual(late, early);
});

test("no audio gives zeros, and bad input gives an error", async () => {
  const { duration, peaks } = await waveform(stereo, { points: 2, start: 0.5, end: 0.5 });
  assert.deepEqual([duration, ...peaks], [0, 0, 0]);
  for (const points of [0, 1.5, NaN]) {
    await assert.rejects(waveform(stereo, { points }), RangeError);
  }
  await refuses(waveform(stereo, { start: 9 }), "out-of-range");
  await refuses(waveform(bytes("<!doctype html>")), "not-ogg", /HTML/);
});
