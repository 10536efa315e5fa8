import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { cut, decode, encode, open, voiceNote } from "../../../mod.ts";
import { assertSameBytes, inChunks, refuses, tones, wav } from "../../support/audio.js";
import { audioPacketsOf } from "../../support/ogg.js";
import { RATE, speech } from "../../support/speech.js";
import { ffmpeg, opusdec, opusenc, save } from "../../support/tools.js";

// The silence in front is longer than the first stretch that is searched.
const { audio, pauses } = speech([6.5, 1, 2]);
const talk = wav(audio.pcm, 1, RATE);
const opus = opusenc(talk, "--comp", 0);
const spoken = pauses[2].start - pauses[0].end;

function assertTrimmed(seconds) {
  assert.ok(Math.abs(seconds - (spoken + 0.4)) < 0.02, `${seconds} s for ${spoken} s of speech`);
}

/** A tone in the second channel from frame `start` to `end`, and nothing else. */
function burst(start, end, frames) {
  const pcm = new Float32Array(2 * frames);
  for (let frame = start; frame < end; frame++) pcm[2 * frame + 1] = frame % 2 ? 0.25 : -0.25;
  return { pcm, sampleRate: 8000, channels: 2 };
}

test("cut takes the silence off both ends, and copies the packets", async () => {
  const { bytes, duration } = await cut(opus, { trimSilence: true });
  assertTrimmed(duration);
  assert.equal(opusdec(bytes).length, Math.round(duration * 48000));
  const whole = Buffer.concat(audioPacketsOf(opus));
  assert.ok(whole.includes(Buffer.concat(audioPacketsOf(bytes))));
  assertSameBytes((await cut(inChunks(opus, 999), { trimSilence: true })).bytes, bytes);
});

test("encode and voiceNote trim a file and a pipe, of any kind", async () => {
  for (const input of [() => inChunks(talk, 9999), () => opus]) {
    assertTrimmed((await encode(input(), { trimSilence: true, codec: "pcm" })).duration);
  }
  const note = await voiceNote(opus, { app: "telegram", trimSilence: true });
  assertTrimmed(opusdec(note.bytes).length / 48000);
  assert.ok((await open(note.bytes)).links[0].preSkip <= 480);
});

test("a voice note with no silence to take off is not encoded again", async () => {
  const tone = opusenc(wav(tones(9600, [440]), 1));
  const { bytes } = await voiceNote(tone, { app: "telegram", trimSilence: true });
  assert.deepEqual(audioPacketsOf(bytes), audioPacketsOf(tone));
});

test("exactly the margin stays around the sound, wherever that lies", async () => {
  const frames = 200_000;
  const places = [[0, frames], [300, 301], [39_999, 40_001], [50_000, 160_000], [199_999, frames]];
  for (const [start, end] of places) {
    const input = burst(start, end, frames);
    const options = { codec: "pcm", trimSilence: { margin: "100ms" } };
    const { pcm } = await decode((await encode(input, options)).bytes);
    assertSameBytes(pcm, input.pcm.subarray(2 * Math.max(0, start - 800), 2 * (end + 800)));
  }
});

test("a range is trimmed within itself, and each of several inputs is trimmed", async () => {
  const options = { codec: "pcm", trimSilence: { margin: 0 } };
  const input = burst(8000, 24_000, 40_000);
  assert.equal((await encode(input, { ...options, start: 2 })).duration, 1);
  assert.equal((await encode(input, { ...options, end: 1.5 })).duration, 0.5);
  assert.equal((await encode([input, burst(4000, 8000, 9000)], options)).duration, 2.5);
});

test("audio that is all silence is refused, by the threshold that is given", async () => {
  await refuses(cut(opus, { trimSilence: true, end: 6 }), "all-silence", /-40 dBFS/);
  await refuses(encode(burst(0, 0, 0), { trimSilence: true }), "all-silence");
  const trimSilence = { threshold: -6 };
  await refuses(voiceNote(burst(0, 99, 99), { app: "matrix", trimSilence }), "all-silence", /-6/);
  await assert.rejects(cut(opus, { trimSilence: "yes" }), /^TypeError: trimSilence must be/);
});

test("sound that the first rate of a file could not hold is not taken for silence", async () => {
  const [low, high] = [[8000, 440], [44100, 6000]].map(([rate, hertz]) => {
    const tone = save(wav(tones(rate, [hertz], rate), 1, rate), "wav");
    return ffmpeg("-i", tone, "-sample_fmt", "s16", "-f", "flac", "-").data;
  });
  const both = Uint8Array.from([...low, ...high]);
  assert.equal((await encode(both, { trimSilence: true, complexity: 0 })).duration, 2);
  const codes = [];
  await encode(both, { codec: "mp3", onWarning: ({ code }) => codes.push(code) });
  assert.ok(codes.includes("links-differ"));
});
