// Test signals, all seeded, and ways to compare them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { audioPacketsOf, bytes, u32 } from "./ogg.js";
import { newPath, opusenc, run } from "./tools.js";

/** Uniform in [0, 1). */
export function random(seed) {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    return (Math.imul(seed ^ seed >>> 15, 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
}

export function randomBytes(length, seed = 1) {
  const next = random(seed);
  return Buffer.from(new Uint8Array(length).map(() => next() * 256));
}

/** Plucked notes over faint noise, different in each channel. */
export function music(frames, channels = 2, rate = 48000, seed = 1) {
  const next = random(seed);
  const pcm = new Float32Array(frames * channels);
  for (let channel = 0; channel < channels; channel++) {
    let [step, level, phase] = [0, 0, 0];
    for (let n = 0; n < frames; n++) {
      if (n % (rate >> 2) === 0) {
        [step, level] = [2 * Math.PI * (150 + 700 * next()) / rate, 0.2 + next() / 5];
      }
      level *= 1 - 5 / rate;
      const wave = Math.sin(phase += step);
      pcm[n * channels + channel] = level * (wave + 0.6 * wave * wave - 0.3) + (next() - 0.5) / 200;
    }
  }
  return pcm;
}

/** One steady tone per channel. */
export function tones(frames, hertz, rate = 48000, level = 0.5) {
  const { length } = hertz;
  const sample = (_, i) =>
    level * Math.sin(2 * Math.PI * hertz[i % length] * Math.floor(i / length) / rate);
  return Float32Array.from({ length: frames * length }, sample);
}

export const rawOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
export const chunk = (name, body, size = body.length) =>
  bytes(name, u32(size), body, body.length % 2 ? [0] : []);

export function formatChunk({ tag = 1, channels = 2, rate = 48000, bits = 16, mask }) {
  const u16 = (value) => [value & 255, value >> 8];
  const block = channels * Math.ceil(bits / 8);
  const plain = bytes(u16(channels), u32(rate), u32(rate * block), u16(block), u16(bits));
  if (mask === undefined) return chunk("fmt ", bytes(u16(tag), plain));
  const guid = bytes(u32(tag), Buffer.from("00001000800000aa00389b71", "hex"));
  return chunk("fmt ", bytes(u16(0xfffe), plain, u16(22), u16(bits), u32(mask), guid));
}

export const riff = (...chunks) => chunk("RIFF", bytes("WAVE", ...chunks));

export function wav(pcm, channels = 2, rate = 48000, mask) {
  return riff(formatChunk({ tag: 3, bits: 32, channels, rate, mask }), chunk("data", rawOf(pcm)));
}

export function speechWav(sentences) {
  const path = newPath("wav");
  const text = "Every page carries a checksum. Nobody reads it, until one day somebody does. ";
  run("espeak-ng", ["-w", path, text.repeat(sentences)]);
  return readFileSync(path);
}

let packets;

/** Stereo music from opusenc, as packets of 20 ms and some 330 bytes. */
export function musicPackets(count) {
  packets ??= audioPacketsOf(opusenc(wav(music(48000 * 20)), "--bitrate", "128")).slice(0, 1000);
  return Array.from({ length: count }, (_, i) => packets[i % packets.length]);
}

export function maxDifference(a, b) {
  assert.equal(a.length, b.length, "the lengths differ");
  let most = 0;
  for (let i = 0; i < a.length; i++) most = Math.max(most, Math.abs(a[i] - b[i]));
  return most;
}

export function assertClose(a, b, tolerance, label = "") {
  const difference = maxDifference(a, b);
  assert.ok(difference <= tolerance, `${label} differs by ${difference}`);
}

export function assertSameBytes(a, b, label = "") {
  assert.equal(a.byteLength, b.byteLength, `${label} the lengths differ`);
  assert.ok(rawOf(a).equals(rawOf(b)), `${label} the bytes differ`);
}

export const power = (pcm) => pcm.reduce((sum, sample) => sum + sample * sample, 0) / pcm.length;
export const errorPower = (a, b) => power(Float64Array.from(a, (sample, i) => sample - b[i]));
export const snr = (signal, copy) => 10 * Math.log10(power(signal) / errorPower(signal, copy));
export const channelOf = (pcm, channels, channel) => pcm.filter((_, i) => i % channels === channel);

export async function* inChunks(data, size) {
  for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size);
}

/** Checks that a call fails with an `OggError` of this code. */
export function refuses(promise, code, message = /./) {
  return assert.rejects(promise, { name: "OggError", code, message });
}
