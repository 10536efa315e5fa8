import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { closeSync, openSync, writeSync } from "node:fs";
import { test } from "node:test";
import { openFile } from "../../../host/files.ts";
import { decode, open } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  inChunks,
  musicPackets,
  random,
  refuses,
} from "../../support/audio.js";
import { link, multiplex, opusHead, serialize, spanningLink } from "../../support/ogg.js";
import { newPath, opusdec } from "../../support/tools.js";

function counting(file) {
  const source = { size: file.length, bytes: 0, reads: 0 };
  source.read = (into, at) => (source.reads++, source.bytes += into.length, file.copy(into, 0, at));
  return source;
}

const FILES = {
  plain: () =>
    link(musicPackets(3000), {
      perPage: 50,
      trim: 333,
      start: 2n ** 55n,
      head: opusHead({ preSkip: 4000 }),
    }),
  chained: () =>
    [900, 3, 1200, 60, 800].flatMap((count, serial) =>
      link(musicPackets(count), { serial, trim: 100 + serial })
    ),
  multiplexed: () => multiplex(link(musicPackets(2000), { trim: 1 })),
  "continued-packet": () => spanningLink(musicPackets(2000), 7, { trim: 20 }),
};
for (const [name, make] of Object.entries(FILES)) {
  test(`1,000 seeks in a ${name} file line up with opusdec's straight decode`, async () => {
    const data = serialize(make());
    const expected = opusdec(data);
    const source = counting(data);
    const file = await open(source, { strict: true });
    assert.ok(
      source.bytes < data.length * (name === "chained" ? 0.9 : 0.2),
      `opening read ${source.bytes} bytes`,
    );
    assert.equal(file.samples, expected.length / 2);
    const reader = await file.reader();
    const next = random(7);
    let joint = 0;
    const edges = [0, ...file.links.map(({ samples }) => joint += samples)].flatMap((
      at,
    ) => [at - 300, at - 1, at, at + 1]);
    const targets = [
      ...edges.filter((at) => at >= 0 && at <= file.samples),
      ...Array.from({ length: 1000 }, () => Math.floor(next() * file.samples)),
    ];
    const into = new Float32Array(2 * 500);
    for (const target of targets) {
      await reader.seek(target);
      const frames = await reader.read(into);
      assertClose(
        into.subarray(0, 2 * frames),
        expected.subarray(2 * target, 2 * target + 1000),
        1e-5,
        `frame ${target}`,
      );
    }
  });
}

test("a range is that part of a straight decode, at any rate and from a stream", async () => {
  const data = serialize(FILES.chained());
  for (const rate of [48000, 16000, 44100]) {
    const whole = (await decode(data, { rate })).pcm;
    for (const [start, end] of [[0, 0.5], [17, 19.25], [42.5, 999]]) {
      const expected = whole.subarray(2 * start * rate, 2 * end * rate);
      assertClose((await decode(data, { rate, start, end })).pcm, expected, 1e-5);
      assertClose((await decode(inChunks(data, 5000), { rate, start, end })).pcm, expected, 1e-5);
    }
  }
  const third = (await decode(data, { link: 2 })).pcm;
  assertClose(
    (await decode(data, { link: 2, start: "48001smp", end: "0:02" })).pcm,
    third.subarray(96002, 192000),
    1e-5,
  );
});

test("a start past the end is an error, and a start at the end is no audio", async () => {
  const data = serialize(link(musicPackets(10)));
  for (const input of [() => data, () => inChunks(data, 500)]) {
    await refuses(decode(input(), { start: "9289smp" }), "out-of-range", /past the end/);
    assert.equal((await decode(input(), { start: "9288smp" })).pcm.length, 0);
  }
});

test("a stream's reader seeks forward and refuses to go back", async () => {
  const data = serialize(link(musicPackets(200)));
  const reader = await (await open(inChunks(data, 900))).reader();
  const into = new Float32Array(200);
  for (const target of [100000, 150000]) {
    await reader.seek(target);
    await reader.read(into);
    assertClose(into, opusdec(data).subarray(2 * target, 2 * target + 200), 1e-5);
  }
  await assert.rejects(reader.seek(0), RangeError);
});

test("a seek reads little even where the bitrate swings a hundredfold", async () => {
  const silence = Array(60000).fill(Buffer.of(0xfc, 0xff, 0xfe));
  const data = serialize(link([...silence, ...musicPackets(30000), ...silence], { perPage: 50 }));
  const next = random(3);
  for (let i = 0; i < 30; i++) {
    const source = counting(data);
    const file = await open(source);
    const reader = await file.reader();
    await reader.seek(Math.floor(next() * file.samples));
    assert.equal(await reader.read(new Float32Array(2)), 1);
    assert.ok(source.bytes < 900_000, `${source.bytes} of ${data.length} bytes`);
  }
});

test("seeks end, and land right, when granules are shuffled or constant", async () => {
  const pages = link(musicPackets(2000));
  const expected = opusdec(serialize(pages));
  const next = random(5);
  for (const granuleOf of [() => pages[2 + Math.floor(next() * 200)].granule, () => 96000n]) {
    const data = serialize(
      pages.map((page, i) => i > 6 && i < 195 ? { ...page, granule: granuleOf() } : page),
    );
    const reader = await (await open(data)).reader();
    const into = new Float32Array(200);
    for (let i = 0; i < 20; i++) {
      const target = 500_000 + Math.floor(next() * 1e6);
      await reader.seek(target);
      await reader.read(into);
      assertClose(into, expected.subarray(2 * target, 2 * target + 200), 1e-5);
    }
  }
});

test("large files that share a serial are told apart", async () => {
  for (const counts of [[2000, 2000], [900, 2500], [2500, 900], [1000, 1000, 1000, 1000]]) {
    const data = serialize(counts.flatMap((count) => link(musicPackets(count))));
    assert.deepEqual(
      (await open(data)).links.map(({ samples }) => samples),
      counts.map((count) => count * 960 - 312),
    );
  }
  const aba = serialize([1, 2, 1].flatMap((serial) => link(musicPackets(1000), { serial })));
  assert.equal((await open(aba)).links.length, 3);
});

test("junk after the audio is read about once", async () => {
  const audio = serialize(link(musicPackets(1000)));
  const source = counting(Buffer.concat([audio, Buffer.alloc(4e6, "OggS\0\xff", "latin1")]));
  assert.equal((await open(source)).samples, 959688);
  assert.ok(source.bytes < 4.3e6, `${source.bytes} bytes`);
});

test("a link that lies past 4 GiB in a file is read", async () => {
  const [first, second] = [1, 2].map((serial) => serialize(link(musicPackets(1000), { serial })));
  const path = newPath();
  const descriptor = openSync(path, "w");
  writeSync(descriptor, first);
  writeSync(descriptor, second, 0, second.length, 2 ** 32 + 5);
  closeSync(descriptor);
  const { bytes: source, close } = openFile(path);
  // The system takes long to make 4 GiB of zeros, so only the ends come from the file.
  const read = (into, at) =>
    at < first.length || at + into.length > 2 ** 32 ? source.read(into, at) : into.fill(0).length;
  assertSameBytes((await decode({ size: source.size, read }, { link: 1 })).pcm, opusdec(second));
  close();
});
