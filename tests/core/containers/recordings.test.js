// Recordings as uploads leave them: in chunks that were dropped, repeated, swapped and appended to.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { check, encode, OggError, open, remux, repair } from "../../../mod.ts";
import { assertSameBytes, inChunks, musicPackets, random, refuses } from "../../support/audio.js";
import { be, caf, ebml, mp4, webm } from "../../support/containers.js";
import { errorsIn } from "../../support/findings.js";
import { bytes, packetsOf } from "../../support/ogg.js";
import { CASES, needsShared } from "../../support/tools.js";

/** The seed is fixed, since a rare splice lines up so well that nothing in the bytes shows it. */
const RUNS = { numRuns: 200, seed: 1 };

/** Short packets that all differ, numbered from 0. */
const PACKETS = musicPackets(1000).map((packet, i) => packet.subarray(0, 30 + i % 23));
const NUMBERS = new Map(PACKETS.map((packet, i) => [packet.toString("hex"), i]));
const numbers = (first, count) => Array.from({ length: count }, (_, i) => first + i);

function placesOf(file, text, encoding) {
  const places = [];
  for (let at = -1; (at = file.indexOf(text, at + 1, encoding)) >= 0;) places.push(at);
  return places;
}

const cutAt = (file, places) => [0, ...places].map((at, i) => file.subarray(at, places[i]));
const clustersOf = (file) => placesOf(file, "1f43b675", "hex");
const wobbling = (i) => 20 * i + (i * i % 7 === 2 ? 3 : 0);

/** Each gives the chunks of a recording, with ten packets to a cluster or a fragment. */
const RECORDERS = {
  /** Chromium ends a chunk after the ID of a cluster's last block. */
  chromium(packets) {
    const file = webm(packets, { live: true, timeOf: wobbling, info: [ebml("4d80", "Chrome")] });
    const lastBlocks = packets.filter((_, i) => i % 10 === 9 && i < packets.length - 1);
    return cutAt(file, lastBlocks.map((packet) => file.indexOf(packet) - 5));
  },
  clusters(packets) {
    const file = webm(packets, { live: true, timeOf: wobbling });
    return cutAt(file, clustersOf(file).slice(1));
  },
  fragments(packets) {
    const file = mp4(packets, { layout: "fragments", perChunk: 10 });
    return cutAt(file, placesOf(file, "moof").slice(1).map((at) => at - 4));
  },
};

/** What an upload can do to a list of chunks. */
const MISHAPS = {
  drop: (chunks, at) => chunks.toSpliced(at, 1),
  repeat: (chunks, at, to) => chunks.toSpliced(Math.max(at, to), 0, chunks[at]),
  swap: (chunks, at, to) => chunks.with(at, chunks[to]).with(to, chunks[at]),
};

/** The numbers of the packets that an input plays, and the codes of its warnings. */
async function play(input, options) {
  const codes = [];
  const ogg = (await remux(input, { ...options, onWarning: ({ code }) => codes.push(code) })).bytes;
  const known = packetsOf(Buffer.from(ogg)).map((data) => NUMBERS.get(data.toString("hex")));
  return { ogg, codes, played: known.filter((number) => number !== undefined) };
}

/** `play`, once a pipe and an index are seen to agree with it. */
async function playEveryWay(file, chunkBytes = 97) {
  const refusal = (error) =>
    error instanceof OggError ? { refused: error.code } : Promise.reject(error);
  const result = await play(file).catch(refusal);
  const piped = await play(inChunks(file, chunkBytes)).catch(refusal);
  const summary = ({ refused, played, codes }) => ({ refused, played, codes });
  assert.deepEqual(summary(piped), summary(result));
  if (result.refused) return result;
  assertSameBytes(piped.ogg, result.ogg);
  const lengths = async (input) => (await open(input)).links.map(({ samples }) => samples);
  assert.deepEqual(await lengths(file), await lengths(result.ogg));
  return result;
}

/** Checks the packets, that `check` gives these codes and no more, and that `repair` mends them. */
async function assertMended(file, expected, codes, label) {
  const result = await playEveryWay(file);
  assert.deepEqual([result.played, result.codes], [expected, codes], label);
  assert.deepEqual((await check(file)).findings.map(({ code }) => code), codes, label);
  const repaired = await repair(file);
  assert.deepEqual(repaired.changes.map(({ code }) => code), codes, label);
  assert.deepEqual((await check(repaired.bytes)).findings, [], label);
  assert.deepEqual((await play(repaired.bytes)).played, expected, label);
}

for (const [name, record] of Object.entries(RECORDERS)) {
  const chunks = record(PACKETS.slice(0, 60));
  const upload = (...order) => bytes(...order.map((i) => chunks[i]));

  test(`${name}: a chunk that comes twice is played once, and a late one in its place`, async () => {
    const all = numbers(0, 60);
    await assertMended(upload(0, 1, 2, 3, 4, 5), all, []);
    await assertMended(upload(0, 1, 2, 2, 3, 4, 5), all, ["chunk-repeated"]);
    await assertMended(upload(0, 1, 2, 3, 1, 4, 5), all, ["chunk-repeated"]);
    await assertMended(upload(0, 1, 3, 2, 4, 5), all, ["chunk-order"]);
    await assertMended(upload(0, 2, 3, 1, 4, 5), all, ["chunk-order"]);
    await refuses(open(upload(0, 1, 1, 2), { strict: true }), "chunk-repeated");
  });

  test(`${name}: the first chunk may come twice, or second`, async () => {
    await assertMended(upload(0, 0, 1, 2, 3, 4, 5), numbers(0, 60), ["chunk-repeated"]);
    const lost = (number) => chunks[1].includes(PACKETS[number]);
    const late = upload(1, 0, 2, 3, 4, 5);
    await assertMended(late, numbers(0, 60).filter((n) => !lost(n)), [
      "chunk-order",
      "timestamp-jump",
    ]);
  });
}

const WHOLE_FILES = {
  "WebM": (packets) => webm(packets),
  "live WebM": (packets) => webm(packets, { live: true }),
  "MP4": (packets) => mp4(packets),
  "MP4 with its header last": (packets) => mp4(packets, { layout: "moov last" }),
  "MP4 in fragments": (packets) => mp4(packets, { layout: "fragments" }),
  "CAF": (packets) => caf(packets),
  "CAF with its table last": (packets) => caf(packets, { tableFirst: false }),
};

test("files that were put end to end are links, in every container", async () => {
  const unsized = (packets) => {
    const file = mp4(packets);
    return file.fill(0, file.holeAt - 16, file.holeAt - 12);
  };
  for (const [name, make] of Object.entries({ ...WHOLE_FILES, "MP4 of no stated size": unsized })) {
    const file = bytes(...[0, 30, 60].map((first) => make(PACKETS.slice(first, first + 30))));
    await assertMended(file, numbers(0, 90), [], name);
    const { links } = await open(file);
    assert.deepEqual(links.map(({ samples }) => samples), Array(3).fill(30 * 960 - 312), name);
  }
});

test("a recording that is cut off inside a packet does not take the next one with it", async () => {
  for (const [name, make] of Object.entries(WHOLE_FILES)) {
    const [first, second] = [make(PACKETS.slice(0, 30)), make(PACKETS.slice(30, 60))];
    const file = bytes(first.subarray(0, first.indexOf(PACKETS[17]) + 9), second);
    // Without the table at its end, none of the first file's packets can be found.
    const kept = numbers(0, name.endsWith("last") ? 0 : 17);
    await assertMended(file, [...kept, ...numbers(30, 30)], ["truncated"], name);
  }
});

test("a piece of audio in front of the header is skipped, by every call", async () => {
  for (const [name, make] of Object.entries(WHOLE_FILES)) {
    const file = bytes(...PACKETS.slice(40, 50), make(PACKETS.slice(0, 30)));
    await assertMended(file, numbers(0, 30), ["chunk-order"], name);
    for (const input of [file, inChunks(file, 300)]) {
      assert.equal((await encode(input)).duration, (30 * 960 - 312) / 48000, name);
    }
  }
});

test("a long recording has the same packets from its index as from a pipe", async () => {
  // Some 25 times the pages between two checkpoints. The last two bytes number each packet.
  const packets = musicPackets(9000).map((packet, i) => bytes(packet, be(2, i)));
  const next = random(5);
  for (const layout of ["webm", "mp4"]) {
    const whole = layout === "webm"
      ? webm(packets, { live: true, timeOf: wobbling })
      : mp4(packets, { layout: "fragments", perChunk: 10 });
    const places = layout === "webm"
      ? clustersOf(whole)
      : placesOf(whole, "moof").map((at) => at - 4);
    let chunks = cutAt(whole, places.slice(1));
    for (let at = 5; at < chunks.length - 5; at += 5 + Math.floor(20 * next())) {
      chunks = MISHAPS[next() < 0.5 ? "repeat" : "swap"](
        chunks,
        at,
        at + 1 + Math.floor(2 * next()),
      );
    }
    const file = bytes(...chunks);
    const { ogg } = await play(inChunks(file, 5000));
    assertSameBytes(bytes(...packetsOf(Buffer.from(ogg)).slice(2)), bytes(...packets), layout);
    const opened = await open(file);
    for (const first of [7000, 123, 4567, 8900]) {
      const range = { start: (first * 960 - 312 + 1) / 48000, end: (first + 90) * 960 / 48000 };
      const found = await Array.fromAsync(opened.packets(range), ({ data }) => data);
      assertSameBytes(
        bytes(...found.slice(0, 90)),
        bytes(...packets.slice(first, first + 90)),
        layout,
      );
    }
  }
});

test("a tail of zeros is one finding, and no audio", async () => {
  for (const [name, make] of Object.entries(WHOLE_FILES)) {
    if (name.endsWith("last")) continue;
    const whole = make(PACKETS.slice(0, 60));
    const file = bytes(whole).fill(0, whole.indexOf(PACKETS[23]) + PACKETS[23].length);
    await assertMended(file, numbers(0, 24), ["junk"], name);
    assert.match((await check(file)).findings[0].message, /zeros, as when power was lost/, name);
    await assertMended(bytes(whole, Buffer.alloc(5000)), numbers(0, 60), ["junk"], name);
  }
});

test("a little-endian dOps is read as it was meant, even by a strict call", async () => {
  // A pre-skip of 312, an input rate of 44,100 or none, and a gain of −6.25 dB.
  for (const rate of ["44ac0000", "00000000"]) {
    const file = mp4(PACKETS.slice(0, 30), { head: Buffer.from(`3801${rate}c0f9`, "hex") });
    await assertMended(file, numbers(0, 30), ["byte-order"]);
    const [{ preSkip, outputGain }] = (await open(file, { strict: true })).links;
    assert.deepEqual([preSkip, outputGain], [312, -6.25]);
  }
});

test("a packet table that was never written is an error that names it", async () => {
  const data = bytes(...PACKETS.slice(0, 30));
  const empty = mp4([]);
  empty.writeUInt32BE(16 + data.length, empty.holeAt - 4);
  for (const file of [bytes(caf([]), data), bytes(empty, data)]) {
    for (const input of [file, inChunks(file, 50)]) {
      await refuses(remux(input), "bad-container", /table.* is empty/);
    }
  }
});

const mishaps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(MISHAPS)), fc.nat(), fc.nat()), {
  maxLength: 3,
});
const suffer = (chunks, list) =>
  list.reduce(
    (all, [name, at, to]) =>
      all.length > 1 ? MISHAPS[name](all, at % all.length, to % all.length) : all,
    chunks,
  );

/** One or two recordings in chunks, end to end. With `places`, they are cut at any bytes. */
const uploads = (places) =>
  fc.record({
    recorder: fc.constantFrom(...Object.keys(RECORDERS)),
    recordings: fc.array(fc.tuple(fc.integer({ min: 15, max: 80 }), mishaps), {
      minLength: 1,
      maxLength: 2,
    }),
    places,
    chunkBytes: fc.integer({ min: 7, max: 900 }),
  }).map(({ recorder, recordings, places, chunkBytes }) => {
    const sent = recordings.flatMap(([length, list], i) => {
      const own = RECORDERS[recorder](PACKETS.slice(100 * i, 100 * i + length));
      const file = bytes(...own);
      // The header stays in one piece.
      const first = file.indexOf(PACKETS[100 * i]);
      const cuts = places?.map((place) => first + place % (file.length - first));
      const parts = cuts ? cutAt(file, cuts.sort((a, b) => a - b)) : own;
      return suffer(parts.map((data, index) => ({ data, name: `${i}.${index}` })), list);
    });
    const lengths = recordings.map(([length]) => length);
    const first = sent.findIndex(({ name }) => name.endsWith(".0"));
    const afterHeader = first < 0 ? [] : sent.slice(first);
    const due = numbers(0, 200).filter((n) =>
      afterHeader.some(({ data }) => data.includes(PACKETS[n]))
    );
    const label = `${recorder} ${lengths} ${places ?? ""}: ${
      sent.map(({ name }) => name).join(" ")
    }`;
    const file = bytes(...sent.map(({ data }) => data));
    return { file, due, chunkBytes, [fc.toStringMethod]: () => label };
  });

test("whatever befalls a recorder's chunks, every packet after a header is played", () =>
  fc.assert(
    fc.asyncProperty(uploads(fc.constant(undefined)), async ({ file, due, chunkBytes }) => {
      const { refused, played = [], codes, ogg } = await playEveryWay(file, chunkBytes);
      // Chromium's chunks begin with a block whose ID ends the chunk before, unless that is the last.
      const mayLack = (number) => number % 10 === 9 && codes?.includes("junk");
      assert.deepEqual(due.filter((number) => !played.includes(number) && !mayLack(number)), []);
      if (refused) return;
      if (played.length > new Set(played).size) assert.notDeepEqual(codes, []);
      assert.deepEqual(await errorsIn(ogg), []);
    }),
    RUNS,
  ));

test("chunks that are cut at any byte lose or repeat no packet in silence", () =>
  fc.assert(
    fc.asyncProperty(
      uploads(fc.array(fc.nat(), { minLength: 1, maxLength: 5 })),
      async (upload) => {
        const { refused, played, codes } = await playEveryWay(upload.file, upload.chunkBytes);
        if (refused || codes.length > 0) return;
        assert.deepEqual(upload.due.filter((number) => !played.includes(number)), []);
        assert.equal(new Set(played).size, played.length);
      },
    ),
    RUNS,
  ));

test("the recordings of real programs have their right lengths", needsShared(), async () => {
  for (
    const [name, lengths, codes] of [
      ["gstreamer-dops.mp4", [288000], ["byte-order"]],
      ["unfinished-then-new.webm", [192960, 190080], ["truncated", "chunk-repeated"]],
      ["cut-then-new.webm", [169920, 190080], ["truncated", "chunk-repeated"]],
      ["chunk-twice.webm", [383040], ["chunk-repeated"]],
      ["chunk-twice.mp4", [379200], ["chunk-repeated"]],
      ["chunks-swapped.webm", [383040], ["chunk-order"]],
      ["header-second.webm", [334080], ["chunk-order", "timestamp-jump"]],
      ["two-files.mp4", [288000, 288000], []],
    ]
  ) {
    const file = readFileSync(join(CASES, "recordings", name));
    const result = await playEveryWay(file);
    const { links } = await open(file);
    assert.deepEqual([links.map(({ samples }) => samples), result.codes], [lengths, codes], name);
  }
  const shaka = await playEveryWay(readFileSync(join(CASES, "recordings/shaka-dops-gain.mp4")));
  assert.equal((await open(shaka.ogg)).links[0].outputGain.toFixed(2), "-6.28");
});
