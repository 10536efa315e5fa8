import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, truncateSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { SAMPLE_FORMATS } from "../../../core/audio/sample_formats.ts";
import { defaultLayout } from "../../../core/audio/layout.ts";
import { extrapolate } from "../../../core/audio/lpc.ts";
import { Resampler } from "../../../core/audio/resampler.ts";
import { SoftClipper } from "../../../core/audio/soft_clip.ts";
import { wavHeader } from "../../../core/formats/wav/header.ts";
import { toFrames } from "../../../core/base/time.ts";
import { decodeToWav } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  inChunks,
  music,
  musicPackets,
  power,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { link, serialize } from "../../support/ogg.js";
import { ffmpegDecode, newPath, opusdec, opusenc, run, save } from "../../support/tools.js";

const probe = (path, fields) =>
  run("ffprobe", ["-v", "error", "-show_entries", `stream=${fields}`, "-of", "csv=p=0", path]).out
    .trim();
const sizes = fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 });

function inPieces(stage, pcm, channels, frameCounts, flush) {
  const parts = [];
  for (let at = 0, i = 0; at < pcm.length; i++) {
    parts.push(
      ...stage.push(pcm.subarray(at, at += frameCounts[i % frameCounts.length] * channels)),
    );
  }
  return Float32Array.from([...parts, ...flush(stage)]);
}

for (
  const [format, step] of [
    ["u8", 2 ** -7],
    ["s16", 2 ** -15],
    ["s24", 2 ** -23],
    ["s32", 2 ** -31],
    ["f32", 0],
    ["f64", 0],
  ]
) {
  test(`ffmpeg reads our ${format} WAV, rounded to the nearest step`, async () => {
    const file = opusenc(wav(music(4801, 1), 1));
    const { bytes } = await decodeToWav(file, { format });
    assert.equal(Buffer.from(bytes).readUInt32LE(4), bytes.length - 8);
    assertClose(ffmpegDecode(save(bytes, "wav")), opusdec(file), step / 2);
  });
}

test("a WAV names its speakers, and one from a pipe is whole once it is a file", async () => {
  for (const [channels, layout] of [[3, "3.0"], [4, "quad"], [6, "5.1"], [7, "6.1"], [8, "7.1"]]) {
    const output = newPath("wav");
    await decodeToWav(inChunks(opusenc(wav(music(999, channels), channels)), 500), { output });
    assert.equal(probe(output, "channel_layout,duration_ts"), `${layout},999`);
  }
});

test("a WAV in a pipe states its length if that is known, and plays either way", async () => {
  const file = serialize(link(musicPackets(10)));
  for (const [input, size] of [[file, 9288 * 4], [inChunks(file, 500), 0xffffffff]]) {
    const chunks = [];
    await decodeToWav(input, {
      output: new WritableStream({ write: (chunk) => void chunks.push(chunk) }),
    });
    assert.equal(Buffer.concat(chunks).readUInt32LE(40), size);
    assertClose(ffmpegDecode(save(Buffer.concat(chunks), "wav")), opusdec(file), 2 ** -16);
  }
});

test("past 4 GiB the header is RF64, in the room that a short one leaves", () => {
  const spec = { sampleRate: 48000, channels: 2, layout: defaultLayout(2) };
  const header = wavHeader(spec, SAMPLE_FORMATS.s16le, 5e9, true);
  assert.equal(header.length, wavHeader(spec, SAMPLE_FORMATS.s16le, 4, true).length);
  const path = save(header, "wav");
  assert.equal(readFileSync(path).toString("latin1", 0, 4), "RF64");
  truncateSync(path, header.length + 5e9 + 4000);
  assert.equal(probe(path, "duration_ts"), String(5e9 / 4));
});

test("integers are soft-clipped, and floats are not clipped at all", async () => {
  const file = opusenc(wav(tones(9600, [200]), 1), "--bitrate", "128");
  const options = { volume: 9, raw: true };
  const floats = new Float32Array(
    (await decodeToWav(file, { ...options, format: "f32" })).bytes.buffer,
  );
  const integers = new Int16Array((await decodeToWav(file, options)).bytes.buffer);
  const share = (array, level) => array.filter((x) => Math.abs(x) >= level).length / array.length;
  assert.ok(share(floats, 1) > 0.4);
  // A hard clip would leave half of the wave flat.
  assert.ok(share(integers, 32767) < share(floats, 1) / 5);
  assert.ok(share(integers, 32000) > 0.02);
});

test("soft clipping stays within ±1, leaves quiet half-waves alone, and ignores how input is split", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 2, max: 12 }), sizes, (seed, gain, frameCounts) => {
      const pcm = music(9000, 2, 48000, seed).map((x, i) => i < 12000 ? x * gain : x);
      const clip = (counts) =>
        inPieces(new SoftClipper(2, false), pcm, 2, counts, (stage) => stage.flush());
      const whole = clip([9000]);
      assertSameBytes(clip(frameCounts), whole);
      assert.ok(whole.every((x) => Math.abs(x) <= 1));
      assertSameBytes(whole.subarray(12500), pcm.subarray(12500));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("dither keeps a tone that rounding loses, and puts its noise high", async () => {
  const file = opusenc(wav(tones(48000, [1000]), 1), "--bitrate", "128");
  const read = async (dither) =>
    new Int16Array((await decodeToWav(file, { volume: -94, raw: true, dither })).bytes.buffer);
  assert.equal(power(await read(false)), 0);
  const expected = opusdec(file).map((x) => x * 10 ** (-94 / 20) * 32768);
  const dithered = await read(true);
  const kept = expected.reduce((sum, x, i) => sum + x * dithered[i], 0) / expected.length /
    power(expected);
  assert.ok(Math.abs(kept - 1) < 0.05);
  const noise = expected.map((x, i) => dithered[i] - x);
  const band = (sign) => power(noise.subarray(1).map((x, i) => x + sign * noise[i]));
  assert.ok(band(-1) > 4 * band(1));
});

function resample(pcm, from, to, channels = 1, frameCounts = [5000]) {
  const frames = Math.floor(pcm.length / channels * to / from);
  return inPieces(
    new Resampler(from, to, channels),
    pcm,
    channels,
    frameCounts,
    (stage) => stage.flush(frames),
  );
}

const RATIOS = [
  [48000, 44100],
  [44100, 48000],
  [8000, 48000],
  [22050, 48000],
  [96000, 48000],
  [48000, 11025],
  [48000, 44101],
  [37801, 48000],
];
for (const [from, to] of RATIOS) {
  test(`from ${from} to ${to} Hz, tones keep 100 dB and their time, and aliases lose 100 dB`, () => {
    const nyquist = Math.min(from, to) / 2;
    const middle = (pcm) => pcm.subarray(pcm.length >> 2, 3 * pcm.length >> 2);
    const top = nyquist >= 22050 ? 20000 : 0.9 * nyquist;
    for (const hertz of [50, 997, 0.5 * top, 0.9 * top, 0.97 * top, top]) {
      const made = resample(tones(from >> 2, [hertz], from), from, to);
      const ratio = snr(middle(tones(made.length, [hertz], to)), middle(made));
      assert.ok(ratio >= 100, `${hertz} Hz: ${ratio} dB`);
    }
    for (const share of from > to ? [0.001, 0.02, 0.5, 0.95] : []) {
      const hertz = nyquist + share * (from / 2 - nyquist);
      const left = 10 *
        Math.log10(power(middle(resample(tones(from >> 2, [hertz], from), from, to))) / 0.125);
      assert.ok(left <= -100, `${hertz} Hz: ${left} dB`);
    }
  });
}

test("the shorter filter for Opus keeps 100 dB on tones, and adds nothing below 20 kHz to Opus", () => {
  const opus = opusdec(
    opusenc(
      wav(tones(24000, [19500]).map((x, n) => x + Math.sin(n / 9) / 3), 1),
      "--bitrate",
      "256",
    ),
  );
  const middle = (pcm) => pcm.subarray(2000, 18000);
  for (const to of [44100, 96000]) {
    const convert = (pcm, audibleOnly) => new Resampler(48000, to, 1, { audibleOnly }).push(pcm);
    for (const hertz of [50, 997, 15000, 20000]) {
      const made = convert(tones(24000, [hertz]), true);
      assert.ok(snr(middle(tones(18000, [hertz], to)), middle(made)) >= 100, `${hertz} Hz`);
    }
    const audible = (short) => middle(resample(convert(opus, short), to, 40000));
    assert.ok(snr(audible(false), audible(true)) >= 100);
  }
});

test("resampling gives the same bits for any split, and from any start", () => {
  const pcm = music(9000, 3);
  fc.assert(
    fc.property(fc.constantFrom(...RATIOS), sizes, ([from, to], frameCounts) => {
      const whole = resample(pcm, from, to, 3);
      assertSameBytes(resample(pcm, from, to, 3, frameCounts), whole);
      const start = whole.length / 3 >> 1;
      const late = new Resampler(from, to, 3, { inputPosition: 1234, position: start }).push(
        pcm.subarray(3 * 1234),
      );
      assertSameBytes(late, whole.subarray(3 * start, 3 * start + late.length));
    }),
    { seed: 2, numRuns: 16 },
  );
});

test("extrapolation continues a tone, and silence as silence", () => {
  const pcm = tones(1000, [440, 0]);
  assertClose(
    extrapolate(pcm.subarray(0, 1280), 2, 480).subarray(0, 400),
    pcm.subarray(1280, 1680),
    0.01,
  );
});

test("times are seconds, a clock, or frames at the stream's rate", () => {
  const good = {
    "90": 90000,
    "1.5": 1500,
    ".5": 500,
    "1:30.25": 90250,
    "90:00": 5400000,
    "1:02:03": 3723000,
    "48000smp": 1000,
  };
  for (const [text, frames] of Object.entries(good)) {
    assert.equal(toFrames("T", text, 1000, 48000), frames);
  }
  for (const text of ["", "-1", "1:60", "1:2:3:4", "1,5", "1.5smp", "1e3", ":5", "1:"]) {
    assert.throws(() => toFrames("T", text, 1000), RangeError, text);
  }
});
