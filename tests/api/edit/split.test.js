import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { cut, encode, open, split } from "../../../mod.ts";
import {
  assertClose,
  musicPackets,
  randomBytes,
  refuses,
  tones,
  wav,
} from "../../support/audio.js";
import { bytes, comments, link, serialize } from "../../support/ogg.js";
import { RATE, speech } from "../../support/speech.js";
import { newFolder, opusdec, opusenc } from "../../support/tools.js";

const { audio, pauses } = speech([0.1, 0.9, 0.2, 0.7, 0.3, 0.6, 1.2, 0.25, 0.8, 0.1]);
const talk = opusenc(wav(audio.pcm, 1, RATE), "--bitrate", 32, "--comp", 0);
const startsOf = (parts) => parts.map(({ start }) => start);
const framesOf = (seconds) => Math.round(seconds * 48000);
const infoOf = async (file) => (await open(file)).links[0];

/** Packets of 20 ms with these sizes. They are never decoded. */
const packetsOf = (sizes) => sizes.map((size) => bytes([0xfc], randomBytes(size, size)));
const withTags = (packets, entries, options) =>
  serialize(link(packets, { perPage: 30, tags: comments(entries), ...options }));

test("no part is larger than maxBytes in any container, and the lengths add up", async () => {
  const passages = fc.array(fc.tuple(fc.integer({ min: 1, max: 150 }), fc.nat(400)), {
    minLength: 1,
    maxLength: 4,
  });
  const settings = fc.record({
    links: fc.array(passages, { minLength: 1, maxLength: 2 }),
    container: fc.constantFrom("ogg", "webm", "mp4", "caf"),
    maxBytes: fc.integer({ min: 2000, max: 50_000 }),
    tagBytes: fc.nat(6000),
    preRoll: fc.constantFrom(0, 80, 640),
    toFiles: fc.boolean(),
  });
  const seen = { several: 0, refused: 0 };
  const property = fc.asyncProperty(settings, async ({ links, tagBytes, toFiles, ...options }) => {
    const sizes = links.map((each) => each.flatMap(([count, size]) => Array(count).fill(size)));
    const tags = [`COMMENT=${"x".repeat(tagBytes)}`, "CHAPTER01=00:00:01.000", "CHAPTER01NAME=B"];
    const file = bytes(...sizes.map((each, serial) => withTags(packetsOf(each), tags, { serial })));
    const output = toFiles ? newFolder() : undefined;
    const parts = await split(file, { ...options, output }).catch((error) => {
      // The pre-roll and 0.1 s are 39 packets at most.
      const least = 2 * (tagBytes + 1500) + 39 * (Math.max(...sizes.flat()) + 20);
      assert.ok(error.code === "size-too-small" && options.maxBytes < least, error);
      seen.refused++;
    });
    if (!parts) return;
    let position = 0;
    for (const { bytes, path, start, duration } of parts) {
      assert.ok((path ? statSync(path).size : bytes.length) <= options.maxBytes);
      assert.equal(framesOf(start), position);
      const { samples } = await open(path ? readFileSync(path) : bytes);
      assert.equal(samples, framesOf(duration));
      position += samples;
    }
    assert.equal(position, 960 * sizes.flat().length - 312 * sizes.length);
    if (parts.length > 2) seen.several++;
  });
  await fc.assert(property, { seed: 27, numRuns: 30 });
  assert.ok(seen.several > 3 && seen.refused > 0, JSON.stringify(seen));
});

test("parts are nearly full, and a file that fits stays whole", async () => {
  const file = withTags(packetsOf(Array(2000).fill(100)), []);
  const parts = await split(file, { maxBytes: 50_000 });
  assert.equal(parts.length, 5);
  for (const { bytes } of parts.slice(0, -1)) assert.ok(bytes.length > 49_000, `${bytes.length}`);
  assert.equal((await split(file, { maxBytes: file.length })).length, 1);
});

test("a size that the headers alone pass is refused before anything is written", async () => {
  const output = join(newFolder(), "parts");
  const file = withTags(packetsOf([9, 9, 9]), [`COMMENT=${"x".repeat(9000)}`]);
  await refuses(split(file, { maxBytes: 9000, output }), "size-too-small", /^9,000 bytes is too/);
  assert.ok(!existsSync(output));
});

test("with pauses, each part ends in a pause and the parts are the whole, to the sample", async () => {
  const parts = await split(talk, { maxBytes: 45_000, pauses: true });
  assert.ok(parts.length > 2);
  for (const { start } of parts.slice(1)) {
    assert.ok(pauses.some((pause) => start > pause.start && start < pause.end), start);
  }
  assert.ok(parts.every(({ bytes }) => bytes.length <= 45_000));
  const decoded = parts.map(({ bytes }) => opusdec(bytes));
  const whole = opusdec(talk);
  assert.equal(decoded.reduce((sum, { length }) => sum + length, 0), whole.length);
  decoded.forEach((pcm, index) => {
    const from = framesOf(parts[index].start);
    assertClose(pcm, whole.subarray(from, from + pcm.length), 0.02);
  });
});

test("a long pause wins over a later short one, and only what is searched is decoded", async () => {
  const at = [pauses[4].end + 0.5];
  const [, { start }] = await split(talk, { at, pauses: true, limits: { seconds: at[0] / 2 + 1 } });
  assert.ok(start > pauses[3].start && start < pauses[3].end, `${start}`);
});

test("where there is no pause, a part ends at the quietest moment", async () => {
  const pcm = tones(80_000, [440], 8000).map((sample, n) =>
    Math.abs(n - 36_000) < 800 ? sample / 5 : sample
  );
  const { bytes } = await encode({ pcm, sampleRate: 8000, channels: 1 }, { codec: "pcm" });
  const [, { start }] = await split(bytes, { every: 6, pauses: true });
  assert.ok(Math.abs(start - 4.5) < 0.05, `${start}`);
});

test("times may come in any order, and work together with a length", async () => {
  const file = withTags(packetsOf(Array(500).fill(9)), [], { trim: 648 });
  const at = ["0:07", 2.5, 0, "120001smp", 2.5, 9.98];
  assert.deepEqual(startsOf(await split(file, { at })), [0, 2.5, 120001 / 48000, 7]);
  assert.deepEqual(startsOf(await split(file, { at: [5], every: 3 })), [0, 3, 5, 8]);
  await refuses(split(file, { at: [10] }), "out-of-range", /cannot split at 0:10/);
  await assert.rejects(split(file, { at: 5 }), /^TypeError: at must be an array/);
  await assert.rejects(split(file, { pauses: true }), /pauses needs/);
  await assert.rejects(split(file, { maxBytes: 1e6, chapters: true }), /only one of/);
});

test("links and chapters say where they start", async () => {
  const tags = ["CHAPTER01=00:00:00.000", "CHAPTER02=00:00:00.500"];
  const one = (serial) => withTags(packetsOf(Array(51).fill(9)), tags, { serial, trim: 648 });
  const chain = bytes(one(1), one(2));
  assert.deepEqual(startsOf(await split(chain)), [0, 1]);
  assert.deepEqual(startsOf(await split(chain, { chapters: true })), [0, 0.5, 1, 1.5]);
});

test("a split that fails leaves no part behind, and the files that it replaced come back", async () => {
  const failing = async (output, options) => {
    const stop = new AbortController();
    const third = join(output, "part-002.opus");
    const onProgress = () => existsSync(third) && stop.abort();
    const call = split(talk, { every: 2, output, signal: stop.signal, onProgress, ...options });
    await assert.rejects(call, { name: "AbortError" });
  };
  const folder = newFolder();
  await failing(join(folder, "new", "parts"));
  assert.deepEqual(readdirSync(folder), []);
  writeFileSync(join(folder, "part-001.opus"), "older");
  await failing(folder, { force: true });
  assert.deepEqual(readdirSync(folder), ["part-001.opus"]);
  assert.equal(readFileSync(join(folder, "part-001.opus"), "utf8"), "older");
  const parts = await split(talk, { every: 20, output: folder, force: true });
  assert.equal(readdirSync(folder).length, parts.length);
});

test("a part loses the track gain of the whole, and keeps the album's", async () => {
  const gains = ["R128_TRACK_GAIN=-512", "replaygain_track_peak=0.9", "R128_ALBUM_GAIN=-256"];
  const chapters = ["CHAPTER01=00:00:00.000", "CHAPTER02=00:00:00.500"];
  const file = withTags(packetsOf(Array(50).fill(0)), [...gains, ...chapters]);
  const gainsIn = async ({ bytes }) =>
    (await infoOf(bytes)).tags.map((tag) => tag.join("=")).filter((tag) => /gain/i.test(tag));
  const parts = [
    await cut(file, { start: 0.1 }),
    await cut(file, { end: 0.9 }),
    ...await split(file, { every: 0.6 }),
    ...await split(file, { chapters: true }),
  ];
  for (const part of parts) assert.deepEqual(await gainsIn(part), [gains[2]]);
  const wholes = [await cut(file), await cut(file, { end: 5 }), ...await split(file, { every: 5 })];
  for (const whole of wholes) assert.equal((await gainsIn(whole)).length, 3);
  const tags = { REPLAYGAIN_TRACK_GAIN: "-3 dB" };
  const pcm = (await encode(audio, { codec: "pcm", end: 1, tags })).bytes;
  assert.deepEqual(await gainsIn(await encode(pcm, { codec: "pcm", end: 0.5 })), []);
  assert.equal((await gainsIn(await encode(pcm, { codec: "pcm", end: 1 }))).length, 1);
});

test("parts that an earlier split has left beyond the new ones are named in a warning", async () => {
  const [input, output] = [serialize(link(musicPackets(100))), newFolder()];
  const warningsOf = async (every) => {
    const messages = [];
    const onWarning = ({ message }) => messages.push(message);
    await split(input, { every, output, force: true, onWarning });
    return messages.join();
  };
  assert.deepEqual([await warningsOf(1), await warningsOf(0.5)], ["", ""]);
  assert.match(await warningsOf(1), /^"part-002.opus" and any after it are of an earlier split/);
});
