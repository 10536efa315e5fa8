// MP3 in, held to ffmpeg.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { isMp3 } from "../../../core/formats/mp3/detect.ts";
import { headerAt } from "../../../core/formats/mp3/header.ts";
import { decode, encode, OggError, open, voiceNote, waveform } from "../../../mod.ts";
import {
  assertClose,
  inChunks,
  music,
  randomBytes,
  rawOf,
  refuses,
  tones,
  wav,
} from "../../support/audio.js";
import { ffmpeg, ffmpegDecode, newPath, oggkit, save } from "../../support/tools.js";

const BARE = ["-write_xing", 0];
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
const floats = (...parts) => Float32Array.from(parts.flatMap((part) => [...part]));
const expected = (file) => ffmpegDecode(save(file, "mp3"));

function made(frames, channels, rate, flags = [], extension = "mp3") {
  const [source, path] = [wav(music(frames, channels, rate), channels, rate), newPath(extension)];
  ffmpeg("-i", save(source, "wav"), "-id3v2_version", 0, ...flags, path);
  return readFileSync(path);
}

async function read(input, options) {
  const codes = [];
  const result = await decode(input, { onWarning: ({ code }) => codes.push(code), ...options });
  return { ...result, codes };
}

/** Decodes from memory and from a pipe, which must agree to the bit. */
async function readBoth(file) {
  const [whole, piped] = [await read(file), await read(inChunks(file, 97))];
  assertClose(piped.pcm, whole.pcm, 0);
  assert.deepEqual(piped.codes, whole.codes);
  return whole;
}

const GAPLESS = made(30000, 2, 44100);
const PLAIN = made(20000, 2, 44100, BARE);
const [GAPLESS_PCM, PLAIN_PCM] = [GAPLESS, PLAIN].map(expected);

for (
  const [title, channels, rate, flags, extension] of [
    ["stereo with an Info header", 2, 44100, []],
    ["mono at a variable bitrate", 1, 48000, ["-q:a", 5]],
    ["MPEG 2 with no header", 1, 22050, BARE],
    ["the smallest frames", 2, 24000, ["-b:a", "8k"]],
    ["MPEG 2.5", 1, 8000, []],
    ["Layer II", 2, 48000, [], "mp2"],
  ]
) {
  test(`${title} gives ffmpeg's samples from a file, from a pipe and for a range`, async () => {
    const file = made(3 * rate + 17, channels, rate, flags, extension);
    const whole = await readBoth(file);
    assert.deepEqual([whole.sampleRate, whole.channels, whole.codes], [rate, channels, []]);
    assertClose(whole.pcm, expected(file), 0.001);
    for (const start of [0.02, 0.52, 1.36, 2.92]) {
      const part = whole.pcm.subarray(Math.round(start * rate) * channels, 3 * rate * channels);
      assertClose((await read(file, { start, end: 3 })).pcm, part, 0);
      assertClose((await read(inChunks(file, 1001), { start, end: 3 })).pcm, part, 0);
    }
  });
}

test("Layer I is read", async () => {
  const file = joined(...Array(5).fill("\xff\xff\x44\xc0".padEnd(128, "\0")));
  assertClose((await readBoth(file)).pcm, new Float32Array(5 * 384), 0);
});

test("a VBRI header is no audio", async () => {
  const frame = Buffer.alloc(headerAt(PLAIN, 0).length);
  PLAIN.copy(frame, 0, 0, 4);
  frame.write("VBRI\0\x01", 36, "latin1");
  frame.writeUInt32BE(frame.length + PLAIN.length, 46);
  frame.writeUInt32BE(PLAIN_PCM.length / 2 / 1152, 50);
  const { pcm, codes } = await readBoth(joined(frame, PLAIN));
  assertClose(pcm, expected(joined(frame, PLAIN)), 0.001);
  assert.deepEqual([pcm.length, codes], [PLAIN_PCM.length, []]);
});

const APE_ITEM = "\x03\0\0\0\0\0\0\0TAG\0abc";
const apeEdge = (flags) =>
  `APETAGEX\xd0\x07\0\0${String.fromCharCode(APE_ITEM.length + 32)}\0\0\0\x01\0\0\0\0\0\0${flags}`
    .padEnd(32, "\0");
const EMPTY_V1 = "TAG".padEnd(127, "\0") + "\xff";

for (
  const [title, between] of Object.entries({
    "nothing": "",
    "zeros": "\0".repeat(700),
    "ID3v2 that holds frames": joined("ID3\x04\0\0\0\0\x10\0", PLAIN.subarray(0, 2048)),
    "ID3v1": EMPTY_V1,
    "APE": apeEdge("\xa0") + APE_ITEM + apeEdge("\x80"),
    "APE with no header": APE_ITEM + apeEdge("\0"),
    "Lyrics3": `LYRICSBEGININD0000210000021LYRICS200${EMPTY_V1}`,
  })
) {
  test(`pieces with ${title} between them are each trimmed by their own header`, async () => {
    const pieces = [GAPLESS, GAPLESS, PLAIN, GAPLESS];
    const file = joined(...pieces.flatMap((piece) => [piece, between]));
    const { pcm, codes } = await readBoth(file);
    assertClose(pcm, floats(GAPLESS_PCM, GAPLESS_PCM, PLAIN_PCM, GAPLESS_PCM), 0.001);
    assert.deepEqual(codes, []);
    assertClose((await read(file, { start: 1.4 })).pcm, pcm.subarray(61740 * 2), 0);
  });
}

test("a change of rate and channels starts a link", async () => {
  const file = joined(GAPLESS, made(12000, 1, 24000));
  const { bytes } = await encode(file, { codec: "pcm" });
  const seconds = (await open(bytes)).links.map(({ duration }) => duration.toFixed(4));
  assert.deepEqual(seconds, [(30000 / 44100).toFixed(4), "0.5000"]);
});

test("a wrong count of frames cuts no audio off", async () => {
  for (const count of [1, 2, 10, 26, 1000]) {
    const file = Buffer.from(GAPLESS);
    file.writeUInt32BE(count, file.indexOf("Info") + 8);
    const { pcm, codes } = await readBoth(file);
    assertClose(pcm.subarray(0, GAPLESS_PCM.length), GAPLESS_PCM, 0.001);
    assert.deepEqual(codes, []);
  }
});

test("a file of one or two frames, after zeros, or from mid-frame on is read", async () => {
  const first = headerAt(PLAIN, 0).length;
  const second = first + headerAt(PLAIN, first).length;
  for (const [end, frames] of [[first, 1], [second, 2]]) {
    const { pcm } = await readBoth(PLAIN.subarray(0, end));
    assertClose(pcm, PLAIN_PCM.subarray(0, frames * 2304), 0.001);
  }
  const padded = await readBoth(joined(Buffer.alloc(5000), GAPLESS));
  assertClose(padded.pcm, GAPLESS_PCM, 0.001);
  const capture = await readBoth(PLAIN.subarray(first + 100));
  assertClose(capture.pcm.subarray(4 * 2304), PLAIN_PCM.subarray(6 * 2304), 0.001);
  assert.deepEqual([padded.codes, capture.codes], [[], ["input-damaged"]]);
});

test("other files are not taken for MP3", () => {
  const s16 = (pcm) => rawOf(Int16Array.from(pcm, (sample) => sample * 32767));
  const others = [
    made(20000, 2, 44100, [], "aac"),
    made(20000, 2, 48000, [], "opus"),
    made(20000, 2, 44100, ["-c:a", "libmp3lame"], "mp4"),
    Buffer.from("\ufeffSome text. ".repeat(999), "utf16le"),
    Buffer.alloc(9000),
    Buffer.alloc(9000, 0xff),
    ...Array.from({ length: 50 }, (_, seed) => randomBytes(65536, seed + 1)),
    ...Array.from({ length: 50 }, (_, i) => s16(tones(9000, [1000], 48000, 0.9 ** (i + 1)))),
  ];
  assert.deepEqual(others.flatMap((file, i) => isMp3(file, true) ? [i] : []), []);
});

test("a cut-off or damaged file gives its audio and a warning", async () => {
  for (const [file, all] of [[GAPLESS, GAPLESS_PCM], [PLAIN, PLAIN_PCM]]) {
    const cut = await readBoth(file.subarray(0, 5000));
    assert.ok(cut.pcm.length > 20000);
    assertClose(cut.pcm, all.subarray(0, cut.pcm.length), 0.001);
    assert.deepEqual(cut.codes, ["input-truncated"]);
    for (const filling of [0, 0x55]) {
      const damaged = Buffer.from(file).fill(filling, 3000, 4000);
      const { pcm, codes } = await readBoth(damaged);
      assert.deepEqual(codes, ["input-damaged"]);
      assert.ok(pcm.length >= all.length - 3 * 2304);
      await refuses(decode(damaged, { strict: true }), "input-damaged");
    }
  }
  const far = joined(PLAIN, Buffer.alloc(9000, 1), PLAIN);
  await refuses(decode(far, { limits: { searchBytes: 8000 } }), "limit", /searchBytes/);
});

test("any damage gives one result from a file, a pipe and a range, or a clear error", async () => {
  const whole = joined(GAPLESS, EMPTY_V1, PLAIN);
  const edit = fc.tuple(fc.nat(whole.length), fc.nat(900), fc.uint8Array({ maxLength: 40 }));
  const property = fc.asyncProperty(fc.array(edit, { maxLength: 6 }), async (edits) => {
    const file = edits.reduce(
      (bytes, [at, lost, put]) => joined(bytes.subarray(0, at), put, bytes.subarray(at + lost)),
      whole,
    );
    const result = await read(file).catch((error) => assert.ok(error instanceof OggError, error));
    if (!result) return;
    assert.ok(result.pcm.every(Number.isFinite));
    assertClose((await read(inChunks(file, 211))).pcm, result.pcm, 0);
    assertClose((await read(file, { start: 0.5 })).pcm, result.pcm.subarray(44100), 0.001);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("the frames that have come down a live pipe are not held back", async () => {
  const stream = new ReadableStream({ start: (controller) => controller.enqueue(PLAIN) });
  const { pcm } = await read(stream, { end: 20000 / 44100 });
  assertClose(pcm, PLAIN_PCM.subarray(0, 40000), 0.001);
});

test("more files than one copy of the codec serves are decoded at once", async () => {
  const pipes = Array.from({ length: 80 }, () => decode(inChunks(GAPLESS, 1000)));
  for (const { pcm } of await Promise.all(pipes)) assertClose(pcm, GAPLESS_PCM, 0.001);
});

test("the codec prints nothing of its own about damage", () => {
  const second = headerAt(PLAIN, 0).length;
  const noisy = Buffer.from(PLAIN).fill(0xee, second + 4, second + 300);
  const { status, err } = oggkit(["decode", save(noisy, "mp3"), newPath("wav")]);
  assert.equal(status, 0);
  assert.match(err, /an MP3 frame is damaged/);
  assert.doesNotMatch(err, /mpg123|layer3|Note:/);
});

test("a voice note and a waveform are made from MP3", async () => {
  const note = await voiceNote(GAPLESS, { app: "telegram" });
  assert.ok(Math.abs((await open(note.bytes)).duration - 30000 / 44100) < 0.001);
  assert.deepEqual(await waveform(inChunks(GAPLESS, 333)), await waveform(GAPLESS));
});
