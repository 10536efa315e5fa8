import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { codecInfo, decode, open } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  channelOf,
  inChunks,
  music,
  musicPackets,
  power,
  refuses,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { comments, link, multiplex, opusHead, packetsOf, serialize } from "../../support/ogg.js";
import { projectionStream } from "../../support/projection.js";
import { ffmpegDecode, ffmpegEncode, opusdec, opusenc, save } from "../../support/tools.js";

const make = (count, options) => serialize(link(musicPackets(count), options));
const pcmOf = async (input, options) => (await decode(input, { strict: true, ...options })).pcm;

test("a first granule of 59,971 with pre-skip 11,971 ends at one second (RFC 7845 §4.3)", async () => {
  const file = make(63, {
    head: opusHead({ preSkip: 11971 }),
    perPage: 63,
    trim: 63 * 960 - 59971,
  });
  assert.equal((await open(file)).duration, 1);
  assertSameBytes(await pcmOf(file), opusdec(file));
});

const VALID = {
  "a pre-skip over many pages": { head: opusHead({ preSkip: 40000 }) },
  "an end trim": { trim: 959 },
  "a start above zero": { start: 123456789n, trim: 7 },
  "a start above 2^53": { start: 2n ** 60n + 1n, trim: 7 },
  "granules that wrap past 2^63": { start: 2n ** 63n - 20000n, trim: 7 },
  "version 15 with more fields": { head: opusHead({ version: 15, table: [1, 2, 3] }) },
  "stereo packets in a mono link": { head: opusHead({ channels: 1 }) },
};
for (const [name, options] of Object.entries(VALID)) {
  test(`${name} decodes to opusdec's floats`, async () => {
    const file = make(60, options);
    const expected = opusdec(file);
    assertSameBytes(await pcmOf(file), expected);
    const { samples, links } = await open(file);
    assert.equal(samples * links[0].channels, expected.length);
  });
}

test("every packet duration decodes to opusdec's floats", async () => {
  for (const ms of [2.5, 5, 10, 20, 40, 60, 80, 100, 120]) {
    const file = ffmpegEncode(wav(music(20011)), "-frame_duration", ms);
    assertSameBytes(await pcmOf(file), opusdec(file), `${ms} ms`);
  }
});

test("the header's gain applies, with the track or album gain and the volume on top", async () => {
  const tags = comments(["r128_track_gain=-573", "R128_ALBUM_GAIN=+111"]);
  const file = make(20, { head: opusHead({ gain: -768 }), tags });
  const plain = opusdec(make(20));
  assertClose(await pcmOf(file), opusdec(file), 1e-6);
  for (const [gain, q8] of [["none", 0], ["track", -768 - 573], ["album", -768 + 111]]) {
    const factor = 10 ** ((q8 / 256 + 6) / 20);
    assertClose(await pcmOf(file, { gain, volume: 6 }), plain.map((x) => x * factor), 1e-6, gain);
  }
});

/** The left rows of RFC 7845's Figures 4 to 9, then the right rows, with channels in WAV order. */
const DOWNMIXES = {
  3: [[0.585786, 0, 0.414214], [0, 0.585786, 0.414214]],
  4: [[0.42265, 0, 0.366025, 0.211325], [0, 0.42265, 0.211325, 0.366025]],
  5: [[0.650802, 0, 0.460186, 0.563611, 0.325401], [0, 0.650802, 0.460186, 0.325401, 0.563611]],
  6: [[0.529067, 0, 0.374107, 0.374107, 0.458186, 0.264534], [
    0,
    0.529067,
    0.374107,
    0.374107,
    0.264534,
    0.458186,
  ]],
  7: [
    [0.45531, 0, 0.321953, 0.321953, 0.278819, 0.39431, 0.227655],
    [0, 0.45531, 0.321953, 0.321953, 0.278819, 0.227655, 0.39431],
  ],
  8: [
    [0.388631, 0, 0.274804, 0.274804, 0.336565, 0.194316, 0.336565, 0.194316],
    [0, 0.388631, 0.274804, 0.274804, 0.194316, 0.336565, 0.194316, 0.336565],
  ],
};

function mixed(pcm, rows) {
  const channels = rows[0].length;
  return Float32Array.from({ length: pcm.length / channels * rows.length }, (_, i) => {
    const frame = Math.floor(i / rows.length) * channels;
    return rows[i % rows.length].reduce((sum, gain, c) => sum + gain * pcm[frame + c], 0);
  });
}

for (const [channels, rows] of Object.entries(DOWNMIXES)) {
  test(`${channels} channels come in WAV order, and mix down by the RFC's matrix`, async () => {
    const file = opusenc(wav(music(9000, Number(channels)), Number(channels)));
    const expected = opusdec(file);
    assertSameBytes(await pcmOf(file), expected);
    assertClose(await pcmOf(file, { channels: 2 }), mixed(expected, rows), 2e-6);
    assertClose(
      await pcmOf(file, { channels: 1 }),
      mixed(mixed(expected, rows), [[0.5, 0.5]]),
      2e-6,
    );
  });
}

for (const [family, channels] of [[2, 4], [2, 6], [2, 9], [255, 3], [255, 11]]) {
  test(`family ${family} with ${channels} channels matches ffmpeg's libopus`, async () => {
    const file = ffmpegEncode(wav(music(9000, channels), channels), "-mapping_family", family);
    const theirs = ffmpegDecode(file, "-request_sample_fmt", "flt", "-c:a", "libopus");
    // Up to eight channels, ffmpeg reorders as for family 1, whatever the family. This undoes that.
    const order = { 3: [0, 2, 1], 6: [0, 2, 1, 4, 5, 3] }[channels];
    const expected = theirs.map((x, i) =>
      order ? theirs[i - i % channels + order[i % channels]] : x
    );
    const pcm = await pcmOf(file);
    // Under QEMU, ffmpeg runs on another kind of processor than we do, which rounds differently.
    if (process.env.OGGKIT_TEST_RUNTIME) assertClose(pcm, expected, 1e-5);
    else assertSameBytes(pcm, expected);
    if (family !== 2 || channels > 6) return;
    const rows = channels === 4
      ? [[0.5, 0.5, 0, 0], [0.5, -0.5, 0, 0]]
      : [[0.25, 0.25, 0, 0, 0.5, 0], [0.25, -0.25, 0, 0, 0, 0.5]];
    assertClose(await pcmOf(file, { channels: 2 }), mixed(expected, rows), 1e-6);
    assertSameBytes(await pcmOf(file, { channels: 1 }), channelOf(pcm, channels, 0));
  });
}

for (const channels of [4, 11]) {
  test(`family 3 with ${channels} channels matches libopus's projection decoder`, async () => {
    const { file, decoded } = projectionStream(music(9600, channels), channels);
    assertClose(await pcmOf(file, { gain: "none" }), decoded, 1e-6);
  });
}

test("a mapping table may repeat a channel and leave one silent", async () => {
  const head = opusHead({ channels: 4, family: 255, table: [1, 1, 1, 255, 0, 1] });
  const expected = mixed(opusdec(make(10)), [[0, 1], [0, 0], [1, 0], [0, 1]]);
  assertClose(await pcmOf(make(10, { head })), expected, 0);
});

test("an unknown family shows its tags and is not decoded (RFC 8486)", async () => {
  const file = make(10, {
    head: opusHead({ family: 100, table: [1, 1, 0, 1] }),
    tags: comments(["A=b"]),
  });
  assert.deepEqual((await open(file)).links[0].tags, [["A", "b"]]);
  await refuses(decode(file), "unsupported-mapping");
});

test("a chain plays through; as stereo if its links differ, and as its first link on a pipe", async () => {
  const mono = make(20, { head: opusHead({ channels: 1, preSkip: 500 }), trim: 100 });
  const stereo = make(30, { serial: 2, trim: 200 });
  const chain = Buffer.concat([mono, stereo]);
  const warnings = [];
  assertSameBytes(await pcmOf(chain, { onWarning: (w) => warnings.push(w.code) }), opusdec(chain));
  assert.deepEqual(warnings, ["links-differ"]);
  assertSameBytes(await pcmOf(chain, { link: 0 }), opusdec(mono));
  assertSameBytes(await pcmOf(inChunks(chain, 999), { link: 1 }), opusdec(stereo));
  const expected = Float32Array.from([...opusdec(mono), ...mixed(opusdec(stereo), [[0.5, 0.5]])]);
  assertClose(await pcmOf(inChunks(chain, 999)), expected, 1e-7);
  await refuses(decode(chain, { link: 2 }), "no-such-link");
  await refuses(decode(inChunks(chain, 999), { link: 2 }), "no-such-link");
});

test("of multiplexed streams the first Opus one is read, or the one with the serial", async () => {
  const [first, second] = [link(musicPackets(30)), link(musicPackets(50).slice(20), { serial: 5 })];
  const file = serialize(
    multiplex(first).flatMap((page) => page.serial === 1 ? [page, second[page.sequence]] : page),
  );
  assertSameBytes(await pcmOf(file), opusdec(serialize(first)));
  assertSameBytes(await pcmOf(file, { serial: 5 }), opusdec(serialize(second)));
  await refuses(
    decode(file, { serial: 6 }),
    "no-such-stream",
    /77 \(Theora\), 1 \(Opus\), 5 \(Opus\)/,
  );
});

test("at any rate a link gives floor(samples × rate / 48000) frames, in step with the source", async () => {
  const file = opusenc(wav(tones(48011, [440]), 1, 48000), "--bitrate", "128");
  for (const rate of [8000, 11025, 12000, 16000, 22050, 24000, 44100, 47999, 96000]) {
    const pcm = await pcmOf(file, { rate });
    assert.equal(pcm.length, Math.floor(48011 * rate / 48000));
    assert.ok(snr(tones(pcm.length, [440], rate), pcm) > 25, `${rate} Hz`);
  }
});

test("every kind of input gives the same samples", async () => {
  const file = make(40);
  const path = save(file);
  const shortReads = {
    size: file.length,
    read: (into, at) => Promise.resolve(file.copy(into, 0, at, at + 100)),
  };
  const inputs = [
    path,
    pathToFileURL(path),
    new Uint8Array(file).buffer,
    new Blob([file]),
    shortReads,
    new Blob([file]).stream(),
    inChunks(file, 1),
  ];
  for (const input of inputs) assertSameBytes(await pcmOf(input), opusdec(path));
});

test("a stream decodes as it arrives", async () => {
  const pages = link(musicPackets(30));
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue(serialize(pages.slice(0, 3))),
  });
  const file = await open(stream);
  assert.equal(file.samples, undefined);
  const into = new Float32Array(2 * (9600 - 312));
  assert.equal(await (await file.reader()).read(into), 9600 - 312);
  assertSameBytes(into, opusdec(serialize(pages)).subarray(0, into.length));
  await file.close();
});

test("a reader fills each array, is short only at the end, and then gives 0", async () => {
  const file = make(10);
  const reader = await (await open(file)).reader();
  const arrays = [0, 1, 2, 3].map(() => new Float32Array(2 * 4000));
  assert.deepEqual(await Promise.all(arrays.map((into) => reader.read(into))), [
    4000,
    4000,
    1288,
    0,
  ]);
  assertSameBytes(
    Float32Array.from(arrays.flatMap((a) => [...a])).subarray(0, 2 * 9288),
    opusdec(file),
  );
});

test("packets collected into an array stay valid, and carry their times", async () => {
  const file = make(900, { trim: 5 });
  const packets = [];
  for await (const packet of (await open(save(file))).packets()) packets.push(packet);
  assert.deepEqual(packets.map(({ data }) => Buffer.from(data)), packetsOf(file).slice(2));
  const { data: _, ...last } = packets.at(-1);
  assert.deepEqual(last, {
    link: 0,
    position: 899 * 960 - 312,
    frames: 960,
    trimEnd: 5,
    concealed: false,
  });
});

test("a signal stops a decode, even one that waits for input", async () => {
  const controller = new AbortController();
  const onProgress = ({ bytes }) => bytes > 0 && controller.abort(new Error("enough"));
  await assert.rejects(
    decode(save(make(3000)), { signal: controller.signal, onProgress }),
    /enough/,
  );
  // On Node, the signal's own timer does not keep the process alive.
  const holding = setInterval(() => {}, 1000);
  const waiting = decode(new ReadableStream(), { signal: AbortSignal.timeout(10) });
  await assert.rejects(waiting, { name: "TimeoutError" }).finally(() => clearInterval(holding));
});

test("bad arguments are a TypeError or a RangeError", async () => {
  const file = make(5);
  await assert.rejects(decode(42), TypeError);
  await assert.rejects(decode(file, { rate: "16000" }), TypeError);
  const ranges = [{ rate: 0 }, { channels: 3 }, { gain: "loud" }, { start: "1:99" }, {
    start: 2,
    end: 1,
  }, { limits: { nope: 1 } }];
  for (const options of ranges) await assert.rejects(decode(file, options), RangeError);
});

test("without libopus the embedded decoder steps in, unless the native one is demanded", async () => {
  const path = save(make(20));
  const libopus = "/nonexistent/libopus.so";
  assert.equal((await codecInfo()).native, true);
  assert.equal((await codecInfo({ libopus })).native, false);
  const pcm = await pcmOf(readFileSync(path), { libopus });
  assert.ok(power(pcm) > 0.001);
  assertClose(pcm, opusdec(path), 1e-4);
  await refuses(
    decode(path, { libopus, native: true }),
    "no-libopus",
    /tried \/nonexistent.*install/is,
  );
});
