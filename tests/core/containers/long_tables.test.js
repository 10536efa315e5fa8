// Packet tables of over a megabyte, which are written and read a slice at a time.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { open, remux } from "../../../mod.ts";
import { assertSameBytes, inChunks, refuses } from "../../support/audio.js";
import { audioPacketsOf, link, serialize } from "../../support/ogg.js";
import { ffmpeg, newPath, save } from "../../support/tools.js";

// A short first packet makes CAF list durations too, so that its entries have three or four bytes.
const COUNT = 360_000;
const packets = Array.from({ length: COUNT }, (_, i) => {
  const packet = Buffer.alloc(i % 101 === 100 ? 130 + i % 7 : 3 + i % 5, i % 251);
  packet[0] = i === 0 ? 0xf4 : 0xfc;
  return packet;
});
const SAMPLES = COUNT * 960 - 480 - 312;
const ogg = serialize(
  link(packets, { perPage: 250, start: -480n }).map((page, i) =>
    i < 2 ? { ...page, granule: 0n } : page
  ),
);
const oggPath = save(ogg, "opus");

function digestOf(list) {
  const sizes = Uint8Array.from(list, ({ length }) => length);
  return createHash("md5").update(sizes).update(Buffer.concat(list)).digest("hex");
}

/** The MP4 as ffmpeg writes it, with its table last, and an edit list that is not rounded. */
function byFfmpeg() {
  const path = newPath("mp4");
  ffmpeg("-i", oggPath, "-c", "copy", "-movie_timescale", "48000", path);
  return readFileSync(path);
}

for (const container of ["mp4", "caf", "webm"]) {
  test(`a long ${container} is the same in a file and a pipe, and ffmpeg finds its packets`, async () => {
    const output = newPath(container);
    await remux(oggPath, { output });
    const chunks = [];
    const pipe = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
    await remux(ogg, { container, output: pipe });
    assertSameBytes(Buffer.concat(chunks), readFileSync(output));
    const raw = newPath("bin");
    ffmpeg("-i", output, "-map", "0", "-c", "copy", "-f", "data", raw);
    assertSameBytes(readFileSync(raw), Buffer.concat(packets));
    for (const input of [output, inChunks(readFileSync(output), 65536)]) {
      const { bytes } = await remux(input);
      assert.equal(digestOf(audioPacketsOf(Buffer.from(bytes))), digestOf(packets));
      assert.equal((await open(bytes)).samples, SAMPLES);
    }
  });
}

test("ffmpeg's long MP4 is sought anywhere, and its table is not read in one piece", async () => {
  const data = byFfmpeg();
  let longest = 0;
  const read = (into, position) => {
    longest = Math.max(longest, into.length);
    return data.copy(into, 0, position, position + into.length);
  };
  const [file, twin] = [await open({ size: data.length, read }), await open(ogg)];
  assert.equal(file.samples, SAMPLES);
  const readers = [await file.reader(), await twin.reader()];
  for (const packet of [350_000, 65_536, 3, 262_143, 131_073]) {
    const [ours, expected] = [new Float32Array(9600), new Float32Array(9600)];
    for (const reader of readers) await reader.seek(packet * 960 - 2000);
    await readers[0].read(ours);
    await readers[1].read(expected);
    assertSameBytes(ours, expected);
  }
  assert.ok(longest < COUNT * 4, `one read took ${longest} bytes`);
});

test("a long table that is cut off while it is read is an error", async () => {
  const data = byFfmpeg();
  const middle = data.indexOf("stsz", data.lastIndexOf("moov")) + COUNT * 2;
  const read = (into, position) =>
    Math.abs(position - middle) < COUNT ? 0 : data.copy(into, 0, position, position + into.length);
  await refuses(remux({ size: data.length, read }), "input-changed");
});
