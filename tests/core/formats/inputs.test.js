// FLAC, AIFF and RIFX, their tags, and parts of inputs, held against ffmpeg, opusenc and mutagen.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { decode, encode, OggError, open } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  channelOf,
  inChunks,
  music,
  random,
  rawOf,
  refuses,
  tones,
  wav,
} from "../../support/audio.js";
import { bytes, packetsOf } from "../../support/ogg.js";
import { ffmpeg, ffmpegDecode, newPath, python, run, save } from "../../support/tools.js";

const PCM = music(20000);
const SOURCE = save(wav(PCM), "wav");
const COVER = newPath("png");
ffmpeg("-f", "lavfi", "-i", "color=red:s=16x8", "-frames:v", 1, COVER);

function made(extension, ...flags) {
  const path = newPath(extension);
  ffmpeg("-i", SOURCE, ...flags, path);
  return path;
}
const FLAC = made("flac", "-sample_fmt", "s16", "-frame_size", 1024);

/** The samples and tags that we read, by way of OggPCM, and the codes of the warnings. */
async function read(input, options) {
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const { bytes } = await encode(input, { codec: "pcm", onWarning, ...options });
  return { pcm: (await decode(bytes)).pcm, codes, link: (await open(bytes)).links[0] };
}

/** Mono FLAC of one verbatim frame, whose depth only STREAMINFO states (RFC 9639). */
function verbatimFlac(samples, depth) {
  const pack = (...fields) => {
    const bits = fields.map(([value, size]) =>
      BigInt.asUintN(size, BigInt(value)).toString(2).padStart(size, "0")
    ).join("");
    return bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, "0"), 2));
  };
  const withCrc = (data, polynomial, size) => {
    let crc = 0;
    for (const byte of data) {
      crc ^= byte << size - 8;
      for (let i = 0; i < 8; i++) crc = crc << 1 ^ (crc >> size - 1 ? polynomial : 0);
    }
    return [...data, ...pack([crc, size])];
  };
  const { length } = samples;
  const info = pack([length, 16], [length, 16], [0, 48], [48000, 20], [0, 3], [depth - 1, 5], [
    length,
    36,
  ], [0, 128]);
  const head = withCrc(pack([0xfff87000, 32], [0, 8], [length - 1, 16]), 0x107, 8);
  const body = pack([2, 8], ...samples.map((sample) => [sample, depth]));
  return bytes("fLaC", [0x80, 0, 0, 34], info, withCrc([...head, ...body], 0x18005, 16));
}

test("FLAC is exact at every depth from 4 to 32 bits", async () => {
  const next = random(1);
  for (const depth of Array.from({ length: 29 }, (_, i) => i + 4)) {
    const scale = 2 ** (depth - 1);
    const noise = Array.from({ length: 500 }, () => Math.floor((2 * next() - 1) * scale));
    const samples = [-scale, scale - 1, 0, 1, -1, ...noise];
    const file = await encode(verbatimFlac(samples, depth), { codec: "pcm", pcmFormat: "s32le" });
    const words = Int32Array.from(samples, (sample) => sample << 32 - depth);
    assert.ok(Buffer.concat(packetsOf(Buffer.from(file.bytes))).includes(rawOf(words)), `${depth}`);
  }
});

test("FLAC, Ogg FLAC, AIFF and AIFC give ffmpeg's samples, from a file and from a pipe", async () => {
  const files = [
    FLAC,
    made("flac", "-sample_fmt", "s32", "-ac", 6, "-ar", 44056),
    made("oga", "-c:a", "flac"),
    ...["s8", "u8", "s16le", "s24be", "f32be", "mulaw"].map((name) =>
      made("aiff", "-c:a", `pcm_${name}`)
    ),
    save(ffmpeg("-i", SOURCE, "-f", "flac", "-").data, "flac"),
  ];
  const sizeless = await read(ffmpeg("-i", SOURCE, "-f", "aiff", "-").data);
  assertClose(sizeless.pcm, ffmpegDecode(FLAC), 0);
  for (const path of files) {
    const expected = ffmpegDecode(path);
    for (const input of [path, inChunks(readFileSync(path), 999)]) {
      const { pcm, codes } = await read(input);
      assertClose(pcm, expected, 0, path);
      assert.deepEqual(codes, [], path);
    }
  }
});

test("big-endian WAV is read", async () => {
  const hex = "52494658 00000028 57415645 666d7420 00000010 0001 0001 00001f40 00003e80 0002 0010" +
    "64617461 00000004 4000 ff00";
  const { pcm } = await read(inChunks(Buffer.from(hex.replaceAll(" ", ""), "hex"), 3));
  assert.deepEqual([...pcm], [0.5, -1 / 128]);
});

test("a 24-bit FLAC with a cover gets opusenc's length, tags and gain", async () => {
  const path = made("flac", "-sample_fmt", "s32", "-ar", 44100);
  python(
    `import sys, mutagen.flac as m
f = m.FLAC(sys.argv[1]); f.clear(); f["TITLE"] = "Tür"; f["artist"] = ["A", "B"]
f["REPLAYGAIN_ALBUM_GAIN"] = "-7.03 dB"; f["REPLAYGAIN_TRACK_GAIN"] = "-6.10 dB"; f["REPLAYGAIN_TRACK_PEAK"] = "0.9"
p = m.Picture(); p.type = 3; p.mime = "image/png"; p.desc = "front"; p.data = open(sys.argv[2], "rb").read()
f.add_picture(p); f.save()`,
    path,
    COVER,
  );
  const [theirs, ours] = [newPath(), newPath()];
  run("opusenc", ["--quiet", path, theirs]);
  await encode(path, { output: ours });
  const [expected, found] = JSON.parse(python(
    `import sys, json, mutagen
print(json.dumps([[f.info.length, sorted(t for t in f.tags if t[0] != "ENCODER")] for f in map(mutagen.File, sys.argv[1:])]))`,
    theirs,
    ours,
  ));
  assert.equal(expected[1].length, 5);
  assert.deepEqual(found, expected);
  const gainOf = (file) => Buffer.from(packetsOf(readFileSync(file))[0]).readInt16LE(16);
  assert.deepEqual([gainOf(ours), gainOf(theirs)], [-3080, -3080]);
});

test("a track's ReplayGain alone is moved from -18 to -23 LUFS", async () => {
  const { bytes } = await encode(made("flac", "-metadata", "REPLAYGAIN_TRACK_GAIN=+2.00 dB"));
  assert.deepEqual((await open(bytes)).links[0].tags.at(-1), ["R128_TRACK_GAIN", "-768"]);
});

function tagged(extension, version) {
  const path = made(extension, "-metadata", "title=Old", "-metadata", "copyright=Mine");
  python(
    `import sys, mutagen, mutagen.id3 as i
f = mutagen.File(sys.argv[1]); f.add_tags()
for x in [i.TIT2(encoding=1, text="Tür 音"), i.TXXX(encoding=3, desc="MOOD", text="calm"), i.COMM(encoding=2, text="Hi"),
  i.APIC(type=3, mime="image/png", data=open(sys.argv[2], "rb").read()),
  i.CHAP(element_id="c", start_time=250, end_time=400, sub_frames=[i.TIT2(text="One")])]: f.tags.add(x)
f.save(v2_version=${version})`,
    path,
    COVER,
  );
  return path;
}
const TAGGED = [tagged("wav", 3), tagged("aiff", 4)];

test("tags after the samples come along from a file, and a pipe warns of them", async () => {
  for (const path of TAGGED) {
    const { link, codes } = await read(path);
    const { TITLE, MOOD, COMMENT, COPYRIGHT } = Object.fromEntries(link.tags);
    assert.deepEqual([TITLE, MOOD, COMMENT, COPYRIGHT, codes], [
      "Tür 音",
      "calm",
      "Hi",
      "Mine",
      [],
    ]);
    assertSameBytes(link.pictures[0].data, readFileSync(COVER));
    assert.deepEqual(link.chapters, [{ start: 0.25, title: "One" }]);
    assert.deepEqual((await read(path, { start: 0.1 })).link.chapters[0].start, 0.15);
    for (const end of [undefined, 0.1]) {
      const piped = await read(inChunks(readFileSync(path), 5000), { end });
      assert.deepEqual(piped.codes, ["metadata-dropped"]);
      assert.equal(Object.fromEntries(piped.link.tags).TITLE, "Old");
    }
  }
});

test("damage to FLAC is told of, and costs only the frames that it hits", async () => {
  const [file, expected] = [readFileSync(FLAC), ffmpegDecode(FLAC)];
  const first = file.indexOf(Buffer.of(0xff, 0xf8), 8000);
  assert.deepEqual((await read(bytes(file, "TAG", Buffer.alloc(125, 32)))).codes, []);
  await refuses(read(bytes(file, file.subarray(first))), "bad-flac", /jump back/);
  const places = fc.integer({ min: first, max: file.length - 1 });
  await fc.assert(
    fc.asyncProperty(places, fc.integer({ min: 1, max: 255 }), async (at, flip) => {
      const changed = Buffer.from(file);
      changed[at] ^= flip;
      const { pcm, codes } = await read(changed);
      assert.equal(codes.length, 1);
      assert.ok(pcm.every((sample, i) => sample === expected[i] || sample === 0));
      assert.ok(expected.filter((sample, i) => sample !== pcm[i]).length <= 2 * 1024);
      const cut = await read(file.subarray(0, Math.max(at, first + 5000)));
      assert.deepEqual(cut.codes, ["input-truncated"]);
      assertSameBytes(cut.pcm, expected.subarray(0, cut.pcm.length));
    }),
    { seed: 1, numRuns: 20, examples: [[first, 1], [first + 4, 1], [file.length - 1, 1]] },
  );
});

test("headers and tags with any bytes changed give audio or an OggError", async () => {
  const edits = fc.array(fc.tuple(fc.integer({ min: -1400, max: 150 }), fc.nat(255)), {
    maxLength: 12,
  });
  for (const file of [...TAGGED, FLAC].map((path) => readFileSync(path))) {
    await fc.assert(
      fc.asyncProperty(edits, async (edits) => {
        const changed = Buffer.from(file);
        for (const [at, value] of edits) changed[at < 0 ? file.length + at : at] = value;
        await encode(changed, { codec: "pcm", end: "10smp" }).catch((error) =>
          assert.ok(error instanceof OggError, error)
        );
      }),
      { seed: 2, numRuns: 60 },
    );
  }
});

test("start and end are exact to the sample in every kind of input, and across links", async () => {
  const whole = ffmpegDecode(FLAC);
  const audio = (pcm) => ({ pcm, sampleRate: 48000, channels: 2 });
  const chain =
    (await encode([audio(whole.subarray(0, 9000)), audio(whole.subarray(9000))], { codec: "pcm" }))
      .bytes;
  const inputs = [FLAC, wav(whole), audio(whole), chain];
  for (const [start, end] of [[0, 1], [1024, 2048], [3001, 7777], [4500, 1e6], [20000, 20000]]) {
    for (const input of [...inputs, inChunks(chain, 999)]) {
      const { pcm } = await read(input, { start: `${start}smp`, end: `${end}smp` });
      assertSameBytes(pcm, whole.subarray(2 * start, 2 * end), `${start}`);
    }
  }
  for (const input of inputs) await refuses(read(input, { start: 1 }), "out-of-range");
  assert.equal((await encode(FLAC, { start: 0.1, end: 0.35 })).duration, 0.25);
});

test("channels mixes down and up", async () => {
  const mean = channelOf(PCM, 2, 0).map((left, i) => (left + PCM[2 * i + 1]) / 2);
  assertClose((await read(SOURCE, { channels: 1 })).pcm, mean, 1e-7);
  assertClose(channelOf((await read(wav(mean, 1), { channels: 2 })).pcm, 2, 1), mean, 0);
  await assert.rejects(encode(SOURCE, { channels: 3 }), RangeError);
});

test("planar arrays and an AudioBuffer are read as their interleaved samples", async () => {
  const pcm = [0, 1].map((channel) => channelOf(PCM, 2, channel));
  const buffer = { sampleRate: 48000, numberOfChannels: 2, getChannelData: (c) => pcm[c] };
  for (const input of [{ pcm, sampleRate: 48000 }, buffer]) {
    assertSameBytes((await read(input)).pcm, rawOf(PCM));
  }
  await assert.rejects(
    encode({ pcm: [pcm[0], pcm[1].subarray(1)], sampleRate: 48000 }),
    RangeError,
  );
});

test("OggPCM's B-format has W at -3 dB, which family 2 has not", async () => {
  const tone = tones(9600, [440], 48000, 0.3);
  const pcm = [Math.SQRT1_2, 0.8, 0.6, 0].map((gain) => tone.map((sample) => sample * gain));
  const amb = wav(
    Float32Array.from({ length: 4 * 9600 }, (_, i) => pcm[i % 4][i >> 2]),
    4,
    48000,
    0,
  );
  Buffer.from("030000002107d3118644c8c1ca000000", "hex").copy(amb, 44);
  const { bytes } = await encode((await encode(amb, { codec: "pcm" })).bytes, { bitrate: 512 });
  const found = (await decode(bytes)).pcm;
  [1, 0.6, 0, 0.8].forEach((gain, channel) =>
    assertClose(
      channelOf(found, 4, channel).subarray(2000, 8000),
      tone.subarray(2000, 8000).map((sample) => sample * gain),
      0.02,
    )
  );
});
