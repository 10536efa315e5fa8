import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { createEncoder, cut, open, playPackets } from "../../../mod.ts";
import {
  inChunks,
  music,
  musicPackets,
  power,
  rawOf,
  refuses,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { audioPacketsOf, link, opusHead, parse, serialize } from "../../support/ogg.js";
import { ffmpeg, ffmpegEncode, newPath, opusdec, opusenc, save } from "../../support/tools.js";
import { levelAt } from "../../support/voice.js";

const played = async (input, options) =>
  (await Array.fromAsync(playPackets(input, options))).map((packet) => Buffer.from(packet));
const own = (file) => audioPacketsOf(file).map((packet) => Buffer.from(packet));

/** What a player of bare packets makes of them, in mono. opusdec holds each to 20 ms. */
function heard(packets) {
  const pcm = opusdec(serialize(link(packets, { head: opusHead({ channels: 1, preSkip: 0 }) })));
  assert.equal(pcm.length, 960 * packets.length);
  return pcm;
}

/** Half a second each of 300, 1,000 and 2,000 Hz. */
const steps = new Float32Array(72000);
[300, 1000, 2000].forEach((hertz, n) => steps.set(tones(24000, [hertz]), 24000 * n));
const stepsFile = opusenc(wav(steps, 1), "--bitrate", "96");

test("packets that fit are copied, from any container, a pipe or a chain", async () => {
  const [a, b] = [1, 2].map((serial) => link(musicPackets(10 * serial), { serial }));
  const [file, webm] = [serialize(a), newPath("webm")];
  ffmpeg("-i", save(file), "-c", "copy", webm);
  const onWarning = ({ message }) => assert.fail(message);
  // A codec that was loaded would be the embedded one, and warn.
  const options = { libopus: "/nonexistent/libopus", onWarning };
  for (const input of [file, inChunks(file, 100), webm]) {
    assert.deepEqual(await played(input, options), own(file));
  }
  const both = [...own(file), ...own(serialize(b))];
  assert.deepEqual(await played(serialize([...a, ...b]), options), both);
  assert.deepEqual(await played(inChunks(serialize([...a, ...b]), 999), options), both);
  assert.deepEqual(await played(serialize([...a, ...b]), { link: 1 }), both.slice(10));
  const end = (10 * 960 - 312 + 5 * 960 - 312) / 48000;
  assert.deepEqual(await played(serialize([...a, ...b]), { end }), both.slice(0, 15));
});

test("a clip from cut, and a range, play nothing of what was cut off", async () => {
  const range = { start: 0.52, end: 0.98 };
  const clip = (await cut(stepsFile, range)).bytes;
  for (const packets of [await played(clip), await played(stepsFile, range)]) {
    const pcm = heard(packets);
    assert.equal(packets.length, 24);
    assert.ok(snr(steps.subarray(26000, 46000), pcm.subarray(26000 - 24960 + 312)) > 20);
    assert.ok(levelAt(pcm, 300) < 0.005 && levelAt(pcm, 2000) < 0.005);
  }
});

test("a last packet that hides sound is encoded again, and those before it are copied", async () => {
  // The clip ends 72 frames into its last packet, where the next tone begins.
  const clip = (await cut(stepsFile, { end: "23760smp" })).bytes;
  const packets = await played(clip);
  assert.deepEqual(packets.slice(0, 25), own(clip).slice(0, 25));
  const pcm = heard(packets);
  assert.ok(power(heard(own(clip)).subarray(-400)) > 0.05 && power(pcm.subarray(-400)) < 1e-3);
  assert.ok(snr(steps.subarray(20000, 23700), pcm.subarray(20312)) > 15);
});

test("other frame sizes, a gain, surround and other formats come as 20 ms that sound right", async () => {
  const tone = wav(tones(24000, [440]), 1);
  const packets = own(opusenc(tone));
  const inputs = {
    "60 ms": [opusenc(tone, "--framesize", "60"), 0.5],
    "10 ms": [opusenc(tone, "--framesize", "10"), 0.5],
    "60 ms of SILK": [ffmpegEncode(tone, "-frame_duration", 60, "-b:a", "10k"), 0.5],
    "-6 dB": [serialize(link(packets, { head: opusHead({ channels: 1, gain: -1541 }) })), 0.25],
    "WAV at 44.1 kHz": [wav(tones(22050, [440], 44100), 1, 44100), 0.5],
    "samples": [{ pcm: tones(4000, [440], 8000), sampleRate: 8000, channels: 1 }, 0.5],
  };
  for (const [name, [input, level]] of Object.entries(inputs)) {
    const pcm = heard(await played(input));
    assert.ok(pcm.length >= 24000 && pcm.length <= 24000 + 2 * 960, `${name}: ${pcm.length}`);
    assert.ok(Math.abs(levelAt(pcm.subarray(4800, 19200), 440) - level) < 0.06, name);
  }
  const surround = wav(tones(24000, [300, 500, 440, 50, 700, 900]), 6);
  for (const input of [surround, opusenc(surround)]) {
    assert.ok(levelAt(heard(await played(input)), 440) > 0.1);
  }
});

test("a setting has everything encoded, and raw samples play as their WAV does", async () => {
  const packets = await played(stepsFile, { bitrate: 16, mode: "cbr" });
  assert.deepEqual([...new Set(packets.map(({ length }) => length))], [40]);
  const pcm = music(4800, 1, 24000);
  const raw = { raw: "f32le", sampleRate: 24000, channels: 1 };
  assert.deepEqual(await played(inChunks(rawOf(pcm), 333), raw), await played(wav(pcm, 1, 24000)));
});

test("paced packets are never early, and those after a stall come in no burst", async () => {
  const times = [];
  for await (const _ of playPackets(stepsFile, { end: 0.4, paced: true })) {
    if (times.push(performance.now()) === 10) await sleep(300);
  }
  // Timers count in whole milliseconds.
  for (const [from, to] of [[0, 9], [10, 19]]) assert.ok(times[to] - times[from] > 9 * 20 - 10);
});

test("leaving the loop, a signal and a bad option each end the input stream", async () => {
  const stream = (reasons) =>
    new ReadableStream({
      start: (controller) => controller.enqueue(serialize(link(musicPackets(100)).slice(0, -1))),
      cancel: (reason) => void reasons.push(reason?.name),
    });
  const reasons = [];
  for await (const _ of playPackets(stream(reasons))) break;
  const stop = new AbortController();
  await assert.rejects(async () => {
    for await (const _ of playPackets(stream(reasons), { signal: stop.signal })) stop.abort();
  }, { name: "AbortError" });
  await assert.rejects(played(stream(reasons), { bitrate: -1 }), /bitrate must be/);
  assert.deepEqual(reasons, [undefined, "AbortError", "RangeError"]);
  await refuses(played(wav(steps, 1), { limits: { seconds: 1 } }), "limit");
});

test("packets gives those that overlap a range, across links, from a file or a pipe", async () => {
  const chain = serialize([1, 2].flatMap((serial) => link(musicPackets(50), { serial })));
  const placesOf = async (input, options) => {
    const file = await open(input);
    const packets = await Array.fromAsync(file.packets(options)).finally(() => file.close());
    return packets.map(({ link, position }) => 50 * link + (position + 312) / 960);
  };
  const numbers = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
  for (const input of [() => chain, () => inChunks(chain, 500)]) {
    // Packet n holds the frames from 960 n − 312 on, and a link has 47,688.
    assert.deepEqual(await placesOf(input(), { start: "648smp", end: "2568smp" }), [1, 2]);
    assert.deepEqual(await placesOf(input(), { start: "647smp", end: "2569smp" }), [0, 1, 2, 3]);
    assert.deepEqual(await placesOf(input(), { start: 0.9, end: 1.1 }), numbers(45, 56));
    assert.deepEqual(await placesOf(input(), { start: 1.9, preRoll: 80 }), numbers(91, 100));
    await refuses(placesOf(input(), { start: 3 }), "out-of-range");
  }
});

test("flush puts the audio so far into the file, and changes no packet", async () => {
  const pcm = music(48000);
  for (const settings of [{}, { threads: 2 }, { codec: "pcm" }]) {
    const files = [];
    for (const flushes of [true, false]) {
      const output = newPath();
      const encoder = await createEncoder({ sampleRate: 48000, channels: 2, output, ...settings });
      await encoder.write(pcm.subarray(0, 9600));
      if (flushes) await encoder.flush();
      assert.equal(parse(readFileSync(output)).at(-1).granule, flushes ? 4800n : 0n);
      await encoder.write(pcm.subarray(9600));
      await encoder.close();
      files.push(Buffer.concat(audioPacketsOf(readFileSync(output))));
    }
    assert.ok(files[0].equals(files[1]));
  }
});
