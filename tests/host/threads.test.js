// Each kind of job runs on this runtime's workers.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { engineFor } from "../../host/engine.ts";
import { decode, decodeToWav, encode, scan } from "../../mod.ts";
import { assertSameBytes, inChunks, music, musicPackets } from "../support/audio.js";
import { bytes, link, pageBytes, serialize } from "../support/ogg.js";
import { newPath } from "../support/tools.js";
import { onWorkers, watchingWorkers } from "../support/workers.js";

test("resampled, clipped and dithered output is the same for any threads and any chunks", async () => {
  const pages = link(musicPackets(3500), { perPage: 50 });
  const file = serialize(pages.filter((_, i) => i !== 36));
  const options = { rate: 44100, volume: 12, dither: true, raw: true, start: 1.5 };
  const { bytes } = await decodeToWav(file, { ...options, threads: 1 });
  assertSameBytes(
    (await onWorkers("decode", () => decodeToWav(file, { ...options, threads: 2 }))).bytes,
    bytes,
  );
  assertSameBytes((await decodeToWav(inChunks(file, 3001), options)).bytes, bytes);
  assertSameBytes(
    (await onWorkers("decode", () => decodeToWav(inChunks(file, 3001), { ...options, threads: 3 })))
      .bytes,
    bytes,
  );
});

test("short files that are decoded and encoded at once come out as they do alone", async () => {
  const files = [20, 150, 700].map((count) => serialize(link(musicPackets(count), { trim: 9 })));
  const both = async (file, threads) => {
    const audio = await decode(file, { rate: 16000, threads });
    return [audio.pcm, (await encode(audio, { serial: 1, complexity: 0, threads })).bytes];
  };
  await engineFor({}).pool.start(2);
  const all = () => Promise.all(files.map((file) => both(file, 2)));
  const together = await onWorkers("decode", () => onWorkers("encode", all));
  for (const [i, file] of files.entries()) {
    (await both(file, 1)).forEach((alone, k) => assertSameBytes(together[i][k], alone));
  }
});

test("encoding gives the same bytes on one thread and on two, across seams and a joint", async () => {
  const piece = music(48000 * 10, 1);
  const long = (count) => ({
    pcm: new Float32Array(Buffer.concat(Array(count).fill(new Uint8Array(piece.buffer))).buffer),
    sampleRate: 48000,
    channels: 1,
  });
  const options = { serial: 1, complexity: 0 };
  const one = await encode([long(9), long(8)], { ...options, threads: 1 });
  assertSameBytes(
    (await onWorkers("encode", () => encode([long(9), long(8)], { ...options, threads: 2 }))).bytes,
    one.bytes,
  );
  assert.equal((await decode(one.bytes, { strict: true, rate: 8000 })).pcm.length, 8000 * 170);
});

test("a scan on two threads counts what one does, though pages hold pages and junk lies between", async () => {
  const inner = serialize(link(musicPackets(150)));
  const page = pageBytes({ packets: [inner] });
  const block = bytes(...Array(99).fill(page), "junk");
  const path = newPath();
  for (let i = 0; i < 60; i++) writeFileSync(path, block, { flag: "a" });
  assert.ok(statSync(path).size > 256 << 20, "the file is too small for threads");
  const expected = { bytes: 60 * block.length, pages: 60 * 99, skippedBytes: 60 * 4 };
  assert.deepEqual(await scan(path, { threads: 1 }), expected);
  await engineFor({}).pool.start(1);
  const onWarning = ({ message }) => assert.fail(message);
  // This thread waits between its reads, so that a worker gets a share however busy the machine is.
  const onProgress = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  const { result, replies } = await watchingWorkers(
    "scan",
    () => scan(path, { threads: 2, onWarning, onProgress }),
  );
  assert.deepEqual(result, expected);
  assert.ok(replies[0].output.some(([, { pages }]) => pages > 0), "the worker counted no page");
  rmSync(path);
});
