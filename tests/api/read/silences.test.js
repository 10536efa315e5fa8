import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { encode, silences } from "../../../mod.ts";
import { inChunks, rawOf, refuses, wav } from "../../support/audio.js";
import { audioPacketsOf, link, serialize } from "../../support/ogg.js";
import { RATE, speech } from "../../support/speech.js";
import { opusenc, run, save } from "../../support/tools.js";
import { onWorkers } from "../../support/workers.js";

const { audio, pauses } = speech([0.8, 0.3, 0.6, 1.7, 0.45, 1.1]);
const talk = wav(audio.pcm, 1, RATE);
const opus = opusenc(talk, "--bitrate", 48, "--comp", 0);

function silencedetect(path, settings) {
  const { err } = run("ffmpeg", [
    "-i",
    path,
    "-af",
    `silencedetect=${settings}`,
    "-f",
    "null",
    "-",
  ]);
  return err.match(/(?<=silence_(start|end): )\S+/g).map(Number);
}

function assertNear(found, times) {
  const ours = found.silences.flatMap(({ start, end }) => [start, end]);
  assert.equal(ours.length, times.length, `${ours} against ${times}`);
  ours.forEach((time, i) => assert.ok(Math.abs(time - times[i]) < 0.05, `${time}, ${times[i]}`));
}

test("the pauses of speech over noise are those of ffmpeg's silencedetect, within 50 ms", async () => {
  for (const path of [save(talk, "wav"), save(opus)]) {
    assertNear(await silences(path), silencedetect(path, "n=-40dB:d=0.5"));
    const other = await silences(path, { threshold: -30, minDuration: "250ms" });
    assertNear(other, silencedetect(path, "n=-30dB:d=0.25"));
    assertNear(other, pauses.flatMap(({ start, end }) => [start, end]));
  }
});

test("a pause is a run of frames that are under the threshold in every channel, to the sample", async () => {
  const runs = fc.array(fc.tuple(fc.nat(7000), fc.nat(2), fc.constantFrom(0.2, -0.2, 0.09)));
  const shapes = fc.tuple(runs, fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 6000 }));
  const property = fc.asyncProperty(shapes, async ([clicks, channels, shortest]) => {
    const frames = clicks.reduce((sum, [gap]) => sum + gap + 1, shortest % 2 * 5000);
    const pcm = new Float32Array(frames * channels);
    const expected = [];
    let [at, quietFrom] = [0, 0];
    const endPause = (end) => {
      if (end - quietFrom >= shortest) expected.push({ start: quietFrom / 8000, end: end / 8000 });
      quietFrom = end + 1;
    };
    for (const [gap, channel, level] of clicks) {
      pcm[(at += gap) * channels + channel % channels] = level;
      if (level !== 0.09) endPause(at);
      at++;
    }
    endPause(frames);
    const options = { threshold: -20, minDuration: `${shortest}smp` };
    assert.deepEqual(await silences({ pcm, sampleRate: 8000, channels }, options), {
      duration: frames / 8000,
      silences: expected,
    });
  });
  await fc.assert(property, { seed: 27, numRuns: 60 });
});

test("workers find the same pauses as one thread", async () => {
  const packets = audioPacketsOf(opus).slice(0, -1);
  const long = serialize(link(Array(8).fill(packets).flat(), { perPage: 50, channels: 1 }));
  const alone = await silences(long, { threads: 1 });
  assert.ok(alone.duration > 120 && alone.silences.length > 20);
  assert.deepEqual(await onWorkers("decode", () => silences(long, { threads: 3 })), alone);
});

test("a pipe, another container and raw samples have the pauses of the file", async () => {
  assert.deepEqual(await silences(inChunks(opus, 999)), await silences(opus));
  const expected = await silences(talk);
  const raw = { format: "f32le", sampleRate: RATE, channels: 1 };
  assert.deepEqual(await silences(inChunks(rawOf(audio.pcm), 4099), { raw }), expected);
  assert.deepEqual(await silences((await encode(talk, { codec: "pcm" })).bytes), expected);
});

test("the times in a range count from the start of the input", async () => {
  const all = (await silences(talk)).silences;
  const [start, end] = [pauses[2].start - 1, pauses[3].start + 1];
  const found = await silences(talk, { start, end });
  assert.deepEqual(found.silences, [all[1], { ...all[2], end: Math.round(end * RATE) / RATE }]);
  await refuses(silences(talk, { start: 99 }), "out-of-range");
});

test("a threshold over full scale and a length that is no time are refused", async () => {
  await assert.rejects(silences(talk, { threshold: 40 }), /^RangeError: threshold must be/);
  await assert.rejects(silences(talk, { minDuration: "long" }), /minDuration must be a time/);
});
