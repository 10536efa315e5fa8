import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { TruePeakMeter } from "../../../core/audio/true_peak.ts";
import { encode, gain } from "../../../mod.ts";
import { music, random, wav } from "../../support/audio.js";
import { opusenc, run, runScript, save } from "../../support/tools.js";
import { onWorkers } from "../../support/workers.js";

function ffmpegPeak(file) {
  const { err } = run("ffmpeg", [
    "-nostats",
    "-i",
    file,
    "-af",
    "ebur128=peak=true",
    "-f",
    "null",
    "-",
  ]);
  return Number(/True peak:\s+Peak:\s+(\S+)/.exec(err)[1]);
}

const near = (value, expected, tolerance) =>
  assert.ok(Math.abs(value - expected) <= tolerance, `${value}, not ${expected}`);
const peakOf = async (file, options) => (await gain(file, { dryRun: true, ...options }))[0].peak;
const oggPcm = async (pcm, channels = 1) =>
  (await encode({ pcm, sampleRate: 48000, channels }, { codec: "pcm" })).bytes;

/** Half a second at half of full scale, faded at both ends. */
const sine = (period, degrees) =>
  Float32Array.from(
    { length: 24000 },
    (_, n) =>
      0.5 * Math.min(1, n / 2400, (24000 - n) / 2400) *
      Math.sin(2 * Math.PI * (n / period + degrees / 360)),
  );

test("sines whose samples miss their crests read as their amplitude, as in ffmpeg", async () => {
  for (const [period, degrees] of [[4, 45], [6, 60], [3, 0], [2.4, 15]]) {
    const pcm = sine(period, degrees);
    const peak = await peakOf(await oggPcm(pcm));
    near(peak, 20 * Math.log10(0.5), 0.1);
    near(peak, ffmpegPeak(save(wav(pcm, 1), "wav")), 0.15);
  }
});

test("a signal that starts and stops at full height reads as in ffmpeg", async () => {
  for (const [period, degrees] of [[4, 45], [8, 67.5]]) {
    const pcm = sine(period, degrees).subarray(4800, 19200);
    near(await peakOf(await oggPcm(pcm)), ffmpegPeak(save(wav(pcm, 1), "wav")), 0.15);
  }
});

test("the true peak of music, clipped or not, is within 0.3 dB of ffmpeg's", async () => {
  for (const [channels, level] of [[1, 1], [2, 8], [6, 1]]) {
    const pcm = music(48000, channels).map((x) => Math.max(-1, Math.min(1, x * level)));
    const file = save(opusenc(wav(pcm, channels)));
    near(await peakOf(file), ffmpegPeak(file), 0.3);
  }
});

test("a peak counts in the last samples and in the LFE channel, and silence has none", async () => {
  const pcm = new Float32Array(6 * 5000);
  assert.equal(await peakOf(await oggPcm(pcm, 6)), null);
  pcm[pcm.length - 1] = 0.25;
  near(await peakOf(await oggPcm(pcm, 6)), -12.04, 0.01);
  pcm[6 * 4900 + 3] = pcm[6 * 4901 + 3] = 0.5;
  // Two equal samples in silence peak at 4/π of their height.
  near(await peakOf(await oggPcm(pcm, 6)), 20 * Math.log10(2 / Math.PI), 0.1);
});

test("skipping what cannot hold the peak changes nothing, however the samples are cut", () => {
  const shape = [fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 200 }), fc.nat()];
  fc.assert(
    fc.property(...shape, (channels, cut, seed) => {
      const next = random(seed + 1);
      const [speed, noise] = [3 * next() ** 2, next() ** 4];
      const pcm = Float32Array.from(
        { length: 300 * channels },
        (_, i) => Math.sin(speed * Math.floor(i / channels)) + noise * next(),
      );
      const [cutUp, single] = [new TruePeakMeter(channels), new TruePeakMeter(channels)];
      let highest = 0;
      for (let at = 0; at < 300; at++) {
        if (at % cut === 0) cutUp.push(pcm.subarray(at * channels, (at + cut) * channels));
        // One frame with no peak to beat is never skipped.
        single.peak = 0;
        single.push(pcm.subarray(at * channels, (at + 1) * channels));
        highest = Math.max(highest, single.peak);
      }
      assert.equal(cutUp.peak, highest);
    }),
    { seed: 1770, numRuns: 100 },
  );
});

test("the peak is the same on any number of threads, and without WebAssembly", async () => {
  const pcm = music(4 * 48000, 1);
  const long = Float32Array.from(
    { length: 64 * 48000 },
    (_, n) => pcm[n % pcm.length] * (n > 27e5 ? 1 : 0.3),
  );
  const { bytes } = await encode({ pcm: long, sampleRate: 48000, channels: 1 }, { complexity: 0 });
  assert.deepEqual(
    await onWorkers("decode", () => gain(bytes, { threads: 2 })),
    await gain(bytes, { threads: 1 }),
  );

  const path = JSON.stringify(save(await oggPcm(sine(4, 45))));
  const { out, err } = runScript(`WebAssembly.Module = undefined;
    console.log(String((await oggkit.gain(${path}, { dryRun: true }))[0].peak));`);
  assert.equal(err, "");
  near(Number(out), -6.02, 0.1);
});

test("maxPeak holds a track or an album back, says so, and leaves a modest target alone", async () => {
  const files = [0.5, 1].map((level) => opusenc(wav(music(48000).map((x) => x * level))));
  const codes = [];
  const options = { target: -3, maxPeak: -1, onWarning: ({ code }) => codes.push(code) };
  const [track] = await gain(files[0], options);
  near(ffmpegPeak(save(track.bytes)), -1, 0.1);
  assert.deepEqual(codes.splice(0), ["peak-limited"]);
  const [again] = await gain(track.bytes, options);
  assert.ok(again.peak <= -1 && again.peak >= -1.01 && !again.changed);

  const [quiet, loud] = await gain(files, { ...options, album: true });
  assert.equal(quiet.outputGain, loud.outputGain);
  near(ffmpegPeak(save(loud.bytes)), -1, 0.1);

  codes.length = 0;
  assert.deepEqual(
    await gain(files, { ...options, target: -30 }),
    await gain(files, { target: -30 }),
  );
  assert.deepEqual(codes, []);
  await assert.rejects(gain(files, { maxPeak: -1 }), /needs a target/);
});
