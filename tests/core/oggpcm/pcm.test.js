import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import {
  check,
  cut,
  decode,
  decodeToWav,
  editTags,
  encode,
  join,
  open,
  repair,
  split,
} from "../../../mod.ts";
import {
  assertSameBytes,
  chunk,
  formatChunk,
  music,
  musicPackets,
  randomBytes,
  rawOf,
  refuses,
  riff,
  snr,
  wav,
} from "../../support/audio.js";
import {
  bytes,
  comments,
  CONTINUED,
  link,
  packetsOf,
  parse,
  serialize,
  u32,
} from "../../support/ogg.js";
import { ffmpeg, opusdec, run, save } from "../../support/tools.js";

/** The draft's format ids, with each format's size and ffmpeg's name where that differs. */
const SAMPLE_FORMATS = {
  s8: [0, 1],
  u8: [1, 1],
  s16le: [2, 2],
  s16be: [3, 2],
  s24le: [4, 3],
  s24be: [5, 3],
  s32le: [6, 4],
  s32be: [7, 4],
  ulaw: [0x10, 1, "mulaw"],
  alaw: [0x11, 1],
  f32le: [0x20, 4],
  f32be: [0x21, 4],
  f64le: [0x22, 8],
  f64be: [0x23, 8],
};

const words = (...values) => bytes(...values.map((value) => u32(value, true)));
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const encoded = async (input, options) => (await encode(input, { codec: "pcm", ...options })).bytes;
const rawOut = async (file, options) => (await decodeToWav(file, { raw: true, ...options })).bytes;
const codesOf = async (file) => (await check(file)).findings.map(({ code }) => code);

/** A stream of `data`, in packets of 100 frames. */
function stream(
  data,
  {
    id = 2,
    size = 2,
    channels = 1,
    rate = 8000,
    bits = 0,
    major = 0,
    extras = [],
    most = 0,
    serial,
  } = {},
) {
  const head = bytes("PCM     ", words(major << 16, id, rate), [
    bits,
    channels,
    most >> 8,
    most & 255,
  ], words(extras.length));
  const step = 100 * size * (channels || 1);
  const packets = Array.from(
    { length: data.length / step },
    (_, i) => data.subarray(i * step, (i + 1) * step),
  );
  return link(packets, {
    head,
    tags: comments([], [], ""),
    extras,
    frames: 100,
    perPage: 4,
    serial,
  });
}

const ramp = (frames, channels = 1) =>
  rawOf(Int16Array.from({ length: frames * channels }, (_, i) => 7 * i + 1));

test("the headers are the draft's, byte for byte", async () => {
  const quad = riff(
    formatChunk({ channels: 4, rate: 44100, bits: 24, mask: 0x33 }),
    chunk("data", Buffer.alloc(12)),
  );
  const file = await encoded(quad, {
    pcmFormat: "s24be",
    significantBits: 20,
    conversions: [[[0.5, 0.25, -1, 0]]],
    tags: { A: "b" },
  });
  const [head, comment, mapping, conversion] = packetsOf(file);
  assert.deepEqual(head, hex("50434d20 20202020 0000 0000 00000005 0000ac44 14 04 014d 00000002"));
  assert.deepEqual(
    comment.subarray(4 + comment.readUInt32LE(0)).subarray(0, 11),
    hex("01000000 03000000 413d62"),
  );
  assert.deepEqual(mapping, words(0, 0, 3, 0, 1, 1, 2, 2, 6, 3, 7));
  assert.deepEqual(
    conversion,
    hex("00000001 0000 0000 00000000 00008000 00004000 ffff0000 00000000"),
  );
});

for (const [name, [id, size, theirName = name]] of Object.entries(SAMPLE_FORMATS)) {
  test(`${name} has ffmpeg's samples, read and written`, async () => {
    const convert = (data, from, to) =>
      ffmpeg("-f", from, "-ar", 8000, "-i", save(data, "raw"), "-f", to, "-").data;
    const everyByte = Buffer.from(Array.from({ length: 1200 }, (_, i) => i & 255));
    const floats = () =>
      convert(rawOf(Float64Array.from(music(1200, 1), (x) => x / 3)), "f64le", theirName);
    const data = size === 1 ? everyByte : name[0] === "f" ? floats() : randomBytes(1200 * size);
    const doubles = convert(data, theirName, "f64le");
    assertSameBytes(
      await rawOut(serialize(stream(data, { id, size })), { format: "f64" }),
      doubles,
    );

    const file = await encoded(doubles, {
      raw: { format: "f64le", sampleRate: 8000, channels: 1 },
      pcmFormat: name,
    });
    const [head, , ...packets] = packetsOf(file);
    assert.equal(head.readUInt32BE(12), id);
    // µ-law has two zeros.
    assertSameBytes(
      bytes(...packets),
      name === "ulaw" ? data.map((code) => code === 0x7f ? 0xff : code) : data,
    );
    run("oggz-validate", [save(file)]);
  });
}

for (const channels of [1, 2, 6, 255]) {
  test(`WAV to OggPCM and back is exact at ${channels} channels, and so are seeks and cuts`, async () => {
    const frames = Math.ceil(200000 / channels);
    for (
      const [name, [, size]] of Object.entries(SAMPLE_FORMATS).filter(([name]) =>
        !name.endsWith("law")
      )
    ) {
      const isFloat = name[0] === "f";
      const loud = () =>
        (size === 4 ? Float32Array : Float64Array).from(
          music(frames, channels),
          (x) => x * Math.PI * 2,
        );
      const data = isFloat ? rawOf(loud()) : randomBytes(frames * channels * size);
      const format = formatChunk({ tag: isFloat ? 3 : 1, bits: 8 * size, channels, rate: 22050 });
      const file = await encoded(riff(format, chunk("data", data)), { pcmFormat: name });
      const back = Buffer.from((await decodeToWav(file)).bytes);
      assert.deepEqual([back.readUInt16LE(22), back.readUInt32LE(24), back.readUInt16LE(34)], [
        channels,
        22050,
        8 * size,
      ]);
      assertSameBytes(back.subarray(back.indexOf("data") + 8).subarray(0, data.length), data, name);

      const [start, end] = [frames >> 1 | 1, frames - 7];
      const range = { start: `${start}smp`, end: `${end}smp` };
      const part = data.subarray(start * channels * size, end * channels * size);
      assertSameBytes(await rawOut(file, range), part, `a seek in ${name}:`);
      const clip = (await cut(file, range)).bytes;
      assertSameBytes(await rawOut(clip), part, `a cut of ${name}:`);
      assert.deepEqual([await codesOf(file), await codesOf(clip)], [[], []]);
      assert.ok(packetsOf(file).every((packet) => packet.length < 4096));
      assert.ok(parse(file).every(({ flags }) => !(flags & CONTINUED)));
    }
  });
}

test("oggz accepts what we write, and reports its rate, channels and duration", async () => {
  const path = save(await encoded(wav(music(55125, 6, 22050), 6, 22050)));
  run("oggz-validate", [path]);
  assert.match(
    run("oggz-info", [path]).out,
    /Duration: 00:00:02.500.*PCM.*Samplerate: 22050 Hz.*Channels: 6/s,
  );
  run("oggz-validate", [save(await encoded(wav(new Float32Array(0))))]);
});

test("a chain of Opus and OggPCM decodes, and encode takes OggPCM with its tags", async () => {
  const [opus, pcm] = [serialize(link(musicPackets(20))), music(5000)];
  const file = await encoded(wav(pcm), { tags: { A: "1" } });
  const chain = (await join([opus, file, opus])).bytes;
  assertSameBytes(
    (await decode(chain, { strict: true })).pcm,
    bytes(...[opusdec(opus), pcm, opusdec(opus)].map(rawOf)),
  );
  assert.deepEqual((await split(chain)).map((part) => packetsOf(part.bytes).length), [
    22,
    packetsOf(file).length,
    22,
  ]);
  const again = (await encode(file, { serial: 12345 })).bytes;
  assert.ok(snr(pcm, opusdec(again)) > 15);
  assert.deepEqual((await open(again)).links[0].tags, [["A", "1"]]);
  assert.equal(
    (await decode(bytes(opus, serialize(stream(ramp(800), { serial: 2 }))))).pcm.length / 2,
    20 * 960 - 312 + 4800,
  );
});

const frameOf = (...samples) =>
  bytes(...Array(100).fill(rawOf(Int16Array.from(samples, (x) => x * 32768))));
const firstFrame = async (pages, options) => {
  const { pcm, channels } = await decode(serialize(pages), options);
  return [...pcm.subarray(0, channels)];
};

test("the defaults mix stereo by averaging, and four channels as B-format, from W and Y", async () => {
  assert.deepEqual(await firstFrame(stream(frameOf(0.5, 0.25), { channels: 2 }), { channels: 1 }), [
    0.375,
  ]);
  assert.deepEqual(
    await firstFrame(stream(frameOf(0.5, 0.75, 0.25, 0.125), { channels: 4 }), { channels: 2 }),
    [0.375, 0.125],
  );
});

test("a mapping header puts channels in WAV order, and a conversion header mixes them", async () => {
  const extras = [words(0, 0, 1, 0, 2, 1, 1), words(1, 0, 0, 0x18000, -0x10000)];
  const pages = stream(frameOf(0.5, 0.25), { channels: 2, extras });
  assert.deepEqual(await firstFrame(pages), [0.25, 0.5]);
  assert.deepEqual(await firstFrame(pages, { channels: 1 }), [0.5]);
});

test("the channel ids 9 and 10 are an LFE, and no side speakers", async () => {
  const withIds = (...ids) =>
    stream(frameOf(0.5, 0.25, 0.125, 0), {
      channels: 4,
      extras: [words(0, 0, 2, ...ids.flatMap((id, channel) => [channel, id]))],
    });
  // WAV's order is left, right, LFE, back centre.
  for (const lfe of [8, 9, 10]) {
    assert.deepEqual(await firstFrame(withIds(lfe, 5, 2, 1)), [0, 0.125, 0.5, 0.25]);
  }
  assert.deepEqual(await firstFrame(withIds(9, 10, 2, 1)), [0.5, 0.25, 0.125, 0]);
});

test("unknown and later extra headers are ignored with a warning, and kept on rewrite", async () => {
  for (
    const extra of [
      words(9, 1),
      words(0, 0, 0, 1, 1, 0),
      words(1, 0, 0, 0x100, 0x8000),
      Buffer.alloc(2),
    ]
  ) {
    const pages = stream(frameOf(0.5, 0.25), { channels: 2, extras: [extra] });
    const codes = [];
    assert.deepEqual(
      await firstFrame(pages, { channels: 1, onWarning: ({ code }) => codes.push(code) }),
      [0.375],
    );
    assert.deepEqual(codes, ["extra-header"]);
    const file = serialize(pages);
    for (
      const rewritten of [
        await repair(file),
        await cut(file, { start: "5smp" }),
        await editTags(file, { set: { A: "1" } }),
      ]
    ) {
      assert.deepEqual(packetsOf(rewritten.bytes)[2], extra);
    }
  }
});

test("a partial frame is dropped, and a lost page is silence of its length", async () => {
  const data = ramp(1200);
  const pages = stream(data);
  const partial = serialize(
    pages.with(2, {
      ...pages[2],
      packets: pages[2].packets.with(1, bytes(pages[2].packets[1], [9])),
    }),
  );
  const lost = serialize(pages.toSpliced(3, 1));
  for (
    const [file, code, expected] of [[partial, "partial-frame", data], [
      lost,
      "page-lost",
      Buffer.from(data).fill(0, 800, 1600),
    ]]
  ) {
    assert.deepEqual(await codesOf(file), [code]);
    assertSameBytes(await rawOut(file), expected);
    const repaired = (await repair(file)).bytes;
    assertSameBytes(bytes(...packetsOf(repaired).slice(2)), expected);
    assert.deepEqual(await codesOf(repaired), []);
  }
});

test("check holds packets to the header's maximum and its significant bits", async () => {
  for (
    const [options, code] of [[{ most: 99 }, "packet-frames"], [{ bits: 12 }, "significant-bits"]]
  ) {
    const file = serialize(stream(ramp(100), options));
    assert.deepEqual(await codesOf(file), [code]);
    assert.deepEqual(await codesOf((await repair(file)).bytes), []);
  }
});

test("an unknown version or format, no channels and no rate are clear errors", async () => {
  const cases = [[{ major: 1 }, "unsupported-version"], [{ id: 8 }, "unsupported-format"], [{
    channels: 0,
  }, "bad-header"], [{ rate: 0 }, "bad-header"]];
  for (const [options, code] of cases) {
    await refuses(decode(serialize(stream(ramp(100), options))), code, /OggPCM/);
  }
});

test("OggPCM needs no libopus", async () => {
  const options = { libopus: "/nonexistent/libopus", native: true };
  assertSameBytes((await decode(await encoded(wav(music(99)), options), options)).pcm, music(99));
});
