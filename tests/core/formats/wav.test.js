// WAV as its writers make it, held against Microsoft's RIFF documents and the .amb format.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { decode, encode } from "../../../mod.ts";
import {
  assertClose,
  channelOf,
  chunk,
  formatChunk,
  inChunks,
  power,
  rawOf,
  refuses,
  riff,
  tones,
  wav,
} from "../../support/audio.js";
import { bytes, packetsOf, u32 } from "../../support/ogg.js";
import { needsShared, ROOT } from "../../support/tools.js";

/** The samples that we read, by way of OggPCM, and the codes of the warnings. */
async function read(input) {
  const codes = [];
  const made = await encode(input, { codec: "pcm", onWarning: ({ code }) => codes.push(code) });
  return { pcm: (await decode(made.bytes)).pcm, codes };
}

const familyOf = (file) => packetsOf(Buffer.from(file))[0][18];

test("SoX's placeholder, rounded down to whole frames, is no size", async () => {
  for (const [channels, bits] of [[2, 24], [6, 16], [1, 24], [2, 16]]) {
    const size = 0x7ffff000 - 0x7ffff000 % (channels * bits / 8);
    const file = bytes(
      "RIFF",
      u32(size + 36),
      "WAVE",
      formatChunk({ channels, bits }),
      chunk("data", Buffer.alloc(1200), size),
    );
    // A size that was believed would show as bytes that are missing.
    assert.deepEqual((await read(inChunks(file, 500))).codes, []);
  }
});

test("a channel mask of 0 names no speakers, so no channel is cut down to bass", async () => {
  const { bytes } = await encode(wav(tones(9600, Array(6).fill(5000)), 6, 48000, 0));
  assert.equal(familyOf(bytes), 255);
  const { pcm } = await decode(bytes);
  for (let channel = 0; channel < 6; channel++) assert.ok(power(channelOf(pcm, 6, channel)) > 0.1);
});

test("B-format becomes ambisonics in ACN order with SN3D weights", async () => {
  // One source, by the definitions of the two conventions.
  const [a, e] = [0.6, 0.4];
  const { sin, cos, sqrt } = Math;
  const [s, c] = [sin(e), cos(e)];
  const furseMalham = {
    W: Math.SQRT1_2,
    X: cos(a) * c,
    Y: sin(a) * c,
    Z: s,
    R: 1.5 * s * s - 0.5,
    S: cos(a) * sin(2 * e),
    T: sin(a) * sin(2 * e),
    U: cos(2 * a) * c * c,
    V: sin(2 * a) * c * c,
    K: s * (5 * s * s - 3) / 2,
    L: sqrt(135 / 256) * cos(a) * c * (5 * s * s - 1),
    M: sqrt(135 / 256) * sin(a) * c * (5 * s * s - 1),
    N: sqrt(27 / 4) * cos(2 * a) * s * c * c,
    O: sqrt(27 / 4) * sin(2 * a) * s * c * c,
    P: cos(3 * a) * c ** 3,
    Q: sin(3 * a) * c ** 3,
  };
  const sn3d = {
    W: 1,
    Y: sin(a) * c,
    Z: s,
    X: cos(a) * c,
    V: sqrt(3) / 2 * sin(2 * a) * c * c,
    T: sqrt(3) * sin(a) * s * c,
    R: (3 * s * s - 1) / 2,
    S: sqrt(3) * cos(a) * s * c,
    U: sqrt(3) / 2 * cos(2 * a) * c * c,
    Q: sqrt(5 / 8) * sin(3 * a) * c ** 3,
    O: sqrt(15) / 2 * sin(2 * a) * s * c * c,
    M: sqrt(3 / 8) * sin(a) * c * (5 * s * s - 1),
    K: s * (5 * s * s - 3) / 2,
    L: sqrt(3 / 8) * cos(a) * c * (5 * s * s - 1),
    N: sqrt(15) / 2 * cos(2 * a) * s * c * c,
    P: sqrt(5 / 8) * cos(3 * a) * c ** 3,
  };
  const tone = tones(9600, [440]);
  for (
    const [names, sphere] of [["WXY", 4], ["WXYZ", 4], ["WXYZUV", 9], ["WXYZRSTUVKLMNOPQ", 16]]
  ) {
    const { length } = names;
    const source = Float32Array.from(
      { length: tone.length * length },
      (_, i) => tone[Math.floor(i / length)] * furseMalham[names[i % length]],
    );
    const file = wav(source, length, 48000, 0);
    file.write("2107d3118644c8c1ca000000", 48, "hex");
    const { bytes } = await encode(file, { bitrate: 128 * sphere, complexity: 0 });
    const { pcm, channels } = await decode(bytes);
    assert.deepEqual([familyOf(bytes), channels], [2, sphere]);
    const gainOf = (channel) =>
      channelOf(pcm, sphere, channel).reduce((sum, x, n) => sum + x * tone[n], 0) / tone.length /
      power(tone);
    const expected = Object.entries(sn3d).slice(0, sphere).map(([name, gain]) =>
      names.includes(name) ? gain : 0
    );
    assertClose(expected.map((_, channel) => gainOf(channel)), expected, 0.015, names);
    assertClose((await read(file)).pcm, source, 0);
  }
});

test("the fact chunk cuts padding from a format that needs it, and a stale one loses nothing", async () => {
  const cases = [
    [{ tag: 6, bits: 8 }, 9999, 9999, []],
    [{ tag: 7, bits: 8 }, 9800, 9800, ["wav-length"]],
    [{ tag: 7, bits: 8 }, 100, 10000, ["wav-length"]],
    [{ tag: 7, bits: 8 }, 0, 10000, []],
    [{ tag: 1, bits: 8 }, 9800, 10000, ["wav-length"]],
  ];
  for (const [format, fact, frames, warnings] of cases) {
    const data = chunk("data", Buffer.alloc(10000, 0x91));
    const { pcm, codes } = await read(
      riff(formatChunk({ ...format, channels: 1 }), chunk("fact", u32(fact)), data),
    );
    assert.deepEqual([pcm.length, codes], [frames, warnings]);
  }
});

test("samples after the stated length are not left out in silence", async () => {
  const data = rawOf(tones(5000, [440]));
  const format = formatChunk({ tag: 3, bits: 32, channels: 1 });
  assert.deepEqual((await read(riff(format, chunk("data", data, 4000)))).codes, ["wav-length"]);
  assert.deepEqual((await read(riff(format, chunk("data", data), chunk("id3 ", data)))).codes, []);
});

test("24 bits in four bytes are found at either end, after any silence and in any chunks", async () => {
  const format = formatChunk({ channels: 1, bits: 32 });
  format.writeUInt16LE(24, 22);
  const integers = Int32Array.from(
    [...Array(3000).fill(0), ...tones(3000, [440])],
    (x) => x * 2 ** 23,
  );
  const expected = Float32Array.from(integers, (x) => x / 2 ** 23);
  const fileOf = (words) => riff(format, chunk("data", rawOf(words)));
  for (const place of [(x) => x, (x) => x & 0xffffff, (x) => x << 8]) {
    const file = fileOf(integers.map(place));
    for (const input of [file, inChunks(file, 101)]) {
      const { pcm, codes } = await read(input);
      assertClose(pcm, expected, 0);
      assert.deepEqual(codes, ["wav-format"]);
    }
  }
  await refuses(read(fileOf(integers.with(5999, 2 ** 30))), "bad-wav", /have more/);
});

const SHARED = join(ROOT, "../shared/cases/24-in-32.wav");

test("24-in-32.wav is a half-scale sine", needsShared(), async () => {
  assertClose((await read(readFileSync(SHARED))).pcm, tones(4800, [1000]), 1e-6);
});
