import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { ByteBuffer } from "../../../core/base/bytes.ts";
import { OggError, PacketScanner, PageScanner } from "../../../core/mod.ts";
import { PageCrc } from "../../../core/ogg/crc.ts";
import { pageCrcByTable, updateCrc } from "../../../core/ogg/crc_table.ts";
import { PageWriter } from "../../../core/ogg/page_writer.ts";
import { visitBackward } from "../../../core/ogg/probe.ts";
import { SourceWindow } from "../../../core/io/source.ts";
import { TaskMonitor } from "../../../core/base/task.ts";
import { scan } from "../../../mod.ts";
import { inChunks, musicPackets, randomBytes, refuses } from "../../support/audio.js";
import {
  bytes,
  link,
  packetsOf,
  pageBytes,
  parse,
  serialize,
  spanningLink,
} from "../../support/ogg.js";
import { save } from "../../support/tools.js";
import { pageKernels } from "../../../core/ogg/page_memory.ts";

const seeded = { seed: 3533, numRuns: 150 };
const sizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 70000 })),
  { minLength: 1 },
);

/** Pushes `data` in chunks through one buffer, which is wiped after each, as a file reader would. */
function drive(scanner, data, chunkSizes, take) {
  const found = [];
  const drain = () => {
    for (let item; (item = scanner.next());) found.push(take(item));
  };
  const buffer = new Uint8Array(Math.max(...chunkSizes));
  for (let at = 0, i = 0; at < data.length; i++) {
    const part = data.subarray(at, at += chunkSizes[i % chunkSizes.length]);
    buffer.set(part);
    scanner.push(buffer.subarray(0, part.length));
    drain();
    buffer.fill(0x4f, 0, part.length);
  }
  scanner.end();
  drain();
  return found;
}

function pagesIn(data, chunkSizes = [data.length + 1]) {
  const skips = [];
  const scanner = new PageScanner({ onSkip: (offset, length) => skips.push([offset, length]) });
  const take = (
    page,
  ) => [page.offset, Buffer.from(page.bytes.subarray(page.start, page.end)).toString("hex")];
  return { pages: drive(scanner, data, chunkSizes, take), skips };
}

const falseHeaders = (length) => Buffer.alloc(length, bytes("OggS", [0], Buffer.alloc(27, 0xff)));

test("the table gives CRC-32/CKSUM's check value, less its final XOR", () => {
  assert.equal(~updateCrc(0, Buffer.from("123456789"), 0, 9) >>> 0, 0x765e7680);
});

test("the SIMD kernel agrees with the table at every length that matters, and writes nothing", () => {
  assert.ok(pageKernels(), "the kernels cannot run, so the table would be held against itself");
  const data = randomBytes(66000);
  const crc = new PageCrc();
  const lengths = [...Array.from({ length: 1300 }, (_, i) => 27 + i), 4096, 17001, 65306, 65307];
  for (const length of lengths) {
    const start = length % 61;
    assert.equal(
      crc.of(data, start, start + length, data.length),
      pageCrcByTable(data, start, start + length),
    );
  }
  assert.ok(data.equals(randomBytes(66000)));
});

test("a page shows its fields, and a granule past 2^53 exactly", () => {
  const scanner = new PageScanner();
  scanner.push(
    pageBytes({
      flags: 5,
      granule: 2n ** 62n + 1n,
      serial: 0xfedcba98,
      sequence: 0x80000001,
      packets: ["ab"],
    }),
  );
  const { granule, serial, sequence, continued, bos, eos, bodyStart, end } = scanner.next();
  assert.deepEqual([granule, serial, sequence, continued, bos, eos], [
    2n ** 62n + 1n,
    0xfedcba98,
    0x80000001,
    true,
    false,
    true,
  ]);
  assert.deepEqual([bodyStart, end], [28, 30]);
});

test("any split into chunks gives just the pages and the junk that went in", () => {
  const page = fc.array(fc.nat(3000), { maxLength: 12 })
    .map((lengths) => ({ page: pageBytes({ packets: lengths.map((n) => randomBytes(n, n)) }) }));
  const junk = fc.oneof(
    fc.uint8Array({ minLength: 1 }),
    fc.constantFrom("O", "Og", "OggS", "OggS\0").map((text) => Buffer.from(text)),
    fc.integer({ min: 1, max: 3000 }).map(falseHeaders),
  ).map((junk) => ({ junk }));
  fc.assert(
    fc.property(fc.array(fc.oneof(page, junk), { maxLength: 25 }), sizes, (parts, chunkSizes) => {
      const expected = { pages: [], skips: [] };
      let offset = 0;
      for (const { page, junk } of parts) {
        const last = expected.skips.at(-1);
        if (page) expected.pages.push([offset, page.toString("hex")]);
        else if (last && last[0] + last[1] === offset) last[1] += junk.length;
        else expected.skips.push([offset, junk.length]);
        offset += (page ?? junk).length;
      }
      assert.deepEqual(
        pagesIn(bytes(...parts.map((part) => part.page ?? part.junk)), chunkSizes),
        expected,
      );
    }),
    seeded,
  );
});

test("any split into chunks, and any paging, gives the packets that went in", () => {
  const audio = musicPackets(40);
  const take = (
    { bytes, start, end, position },
  ) => [Buffer.from(bytes.subarray(start, end)), position];
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 255 }), sizes, (segments, chunkSizes) => {
      const scanner = new PacketScanner({ strict: true });
      const found = drive(scanner, serialize(spanningLink(audio, segments)), chunkSizes, take);
      assert.deepEqual(found, audio.map((packet, i) => [packet, i * 960 - 312]));
      assert.equal(scanner.link.samples, 40 * 960 - 312);
    }),
    seeded,
  );
});

test("arbitrary bytes give pages, packets or an OggError", () => {
  const valid = link(musicPackets(6), { perPage: 2 }).map(pageBytes);
  const part = fc.oneof(
    fc.uint8Array(),
    fc.constantFrom(...valid),
    fc.constant(Buffer.from("OggS\0")),
    fc.constant(Buffer.from("ID3")),
  );
  fc.assert(
    fc.property(fc.array(part), sizes, (parts, chunkSizes) => {
      const data = bytes(...parts);
      const { pages, skips } = pagesIn(data, chunkSizes);
      const lengths = [
        ...pages.map(([, hex]) => hex.length / 2),
        ...skips.map(([, length]) => length),
      ];
      assert.equal(lengths.reduce((a, b) => a + b, 0), data.length);
      const outcome = (split) => {
        try {
          return drive(new PacketScanner(), data, split, ({ link, position }) => [link, position]);
        } catch (error) {
          assert.ok(error instanceof OggError, error.stack);
          return error.code;
        }
      };
      assert.deepEqual(outcome(chunkSizes), outcome([data.length + 1]));
    }),
    { ...seeded, numRuns: 600 },
  );
});

test("pages are found again inside 300 kB of false headers, in either direction", async () => {
  const pages = link(musicPackets(30)).map(pageBytes);
  const data = bytes(
    ...pages.flatMap((page) => [falseHeaders(300_003), page]),
    falseHeaders(300_000),
  );
  const offsets = pages.map((page) => data.indexOf(page));
  for (const size of [7, 4096, data.length]) {
    assert.deepEqual(pagesIn(data, [size]).pages.map(([at]) => at), offsets);
  }

  let read = 0;
  const source = {
    size: data.length,
    read: (into, at) => (read += into.length, data.copy(into, 0, at)),
  };
  const backward = [];
  await visitBackward(
    new SourceWindow(source),
    new TaskMonitor({}),
    0,
    data.length,
    (mark) => void backward.unshift(mark.offset),
  );
  assert.deepEqual(backward, offsets);
  assert.equal(read, data.length);
});

test("chunks may be pushed before the earlier ones are drained", () => {
  const pages = link(musicPackets(30));
  const data = serialize(pages);
  const scanner = new PageScanner();
  for (let at = 0; at < data.length; at += 1000) scanner.push(data.subarray(at, at + 1000));
  for (const { sequence } of pages) assert.equal(scanner.next().sequence, sequence);
});

test("the page writer lays out packets of any size so that another parser gets them back", () => {
  const length = fc.oneof(fc.nat(600), fc.constantFrom(255, 510, 65024, 65025, 65026, 140000));
  fc.assert(
    fc.property(fc.array(length, { minLength: 1, maxLength: 8 }), (lengths) => {
      const packets = lengths.map((n) => randomBytes(n, n));
      const out = new ByteBuffer();
      const writer = new PageWriter(out, 9);
      packets.forEach((packet, i) => writer.add(packet, 0, packet.length, i));
      writer.end(packets.length);
      assert.deepEqual(packetsOf(out.view()), packets);
      assert.ok(serialize(parse(out.view())).equals(out.view()), "a CRC is wrong");
      for (const { lacing, granule } of parse(out.view())) {
        assert.equal(granule === -1n, lacing.every((value) => value === 255));
      }
    }),
    { ...seeded, numRuns: 60 },
  );
});

test("scan counts pages and skipped bytes, of a stream too, and names what is not Ogg", async () => {
  const pages = link(musicPackets(30));
  const data = serialize([...pages.slice(0, 3), Buffer.from("junk"), ...pages.slice(3)]);
  const expected = { bytes: data.length, pages: 5, skippedBytes: 4 };
  assert.deepEqual(await scan(save(data)), expected);
  assert.deepEqual(await scan(inChunks(data, 11)), expected);
  await refuses(scan(Buffer.from("<html>")), "not-ogg", /HTML/);
});
