// Long irregular files, past the size that is read whole in any case.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import fc from "fast-check";
import { check, cut, decode, decodeToWav, gain, open, repair, split } from "../../../mod.ts";
import { assertOneTimeline } from "../../support/agreement.js";
import {
  assertClose,
  assertSameBytes,
  inChunks,
  musicPackets,
  refuses,
} from "../../support/audio.js";
import { EOS, link, opusHead, pageBytes, renumber, serialize } from "../../support/ogg.js";
import { CASES, needsShared, newPath, oggkit, opusdec, save } from "../../support/tools.js";

const audio = (count, options) => link(musicPackets(count), { perPage: 50, ...options });
const lengthOf = (packets) => packets * 960 - 312;
const shifted = (pages, from, frames, to = Infinity) =>
  pages.map((page, i) =>
    i >= from && i < to ? { ...page, granule: page.granule + BigInt(frames) } : page
  );
const framesOf = async (input, options) =>
  (await decode(input, { ...options, channels: 1 })).pcm.length;
const asSource = (file) => ({ size: file.length, read: (into, at) => file.copy(into, 0, at) });
const cutShort = (page) => pageBytes(page).subarray(0, 500);

async function warningsOf(call) {
  const warnings = [];
  await call({ onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

/** Each takes a link's pages, an audio page's index and a small number. */
const FAULTS = {
  mute: (pages, at, n) => shifted(pages, at, 12000 * n),
  stepBack: (pages, at, n) => shifted(pages, at, -5000 * n),
  slip: (pages, at, n) => shifted(pages, at, 48000 * (n - 3), at + 1),
  restart: (pages, at) => shifted(pages, at, -pages[at - 1].granule),
  numbersRestart: (pages, at) => [...pages.slice(0, at), ...renumber(pages.slice(at))],
  lost: (pages, at) => pages.toSpliced(at, 1),
  swapped: (pages, at) => pages.with(at, pages[at - 1]).with(at - 1, pages[at]),
  resent: (pages, at, n) => pages.toSpliced(at, 0, ...pages.slice(Math.max(2, at - n), at)),
  reconnect: (pages, at, n) =>
    pages.toSpliced(at, 0, pages[0], pages[1], ...pages.slice(Math.max(3, at - n), at)),
  damaged: (pages, at) => pages.with(at, { ...pages[at], crc: 1 }),
  earlyEos: (pages, at, n) =>
    pages.with(at, { ...pages[at], flags: EOS, granule: pages[at].granule - BigInt(700 * n) }),
  noEos: (pages) => pages.slice(0, -1),
};

const irregularLink = fc.record({
  packets: fc.constantFrom(400, 900, 2200),
  perPage: fc.constantFrom(1, 7, 50),
  serial: fc.nat(1),
  preSkip: fc.constantFrom(312, 3841),
  trim: fc.constantFrom(0, 1, 500, 4000),
  faults: fc.array(
    fc.tuple(fc.constantFrom(...Object.keys(FAULTS)), fc.nat(99), fc.integer({ min: 1, max: 9 })),
    { maxLength: 4 },
  ),
}).map(({ packets, preSkip, faults, ...layout }) =>
  faults.reduce(
    (pages, [name, place, n]) =>
      FAULTS[name](pages, 3 + Math.floor(place / 100 * (pages.length - 3)), n),
    audio(packets, { ...layout, head: opusHead({ preSkip }) }),
  )
);

test("info, a file, a pipe, threads, seek, cut and repair agree on long irregular files", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(irregularLink, { minLength: 2, maxLength: 3 }),
      fc.constantFrom("close", "fill"),
      fc.record({
        share: fc.nat(999).map((n) => n / 1000),
        chunkBytes: fc.integer({ min: 1000, max: 70_000 }),
        rate: fc.constantFrom(8000, 16000, 48000),
        threads: fc.constantFrom(2, 3),
      }),
      async (links, gaps, how) => {
        const file = serialize(links.flat());
        fc.pre(file.length > 256 << 10);
        assert.ok(await assertOneTimeline(file, { gaps }, how));
      },
    ),
    {
      seed: Number(process.env.SEED ?? 13),
      numRuns: Number(process.env.RUNS ?? 10),
      endOnFailure: true,
    },
  ));

test("links that share a serial are found in any order of lengths", async () => {
  for (const counts of [[500, 3000], [3000, 500], [100, 900, 3000]]) {
    const file = await open(serialize(counts.flatMap((count) => audio(count))));
    assert.deepEqual([file.exact, file.links.map(({ samples }) => samples)], [
      true,
      counts.map(lengthOf),
    ]);
  }
});

/** Its ends look like those of one link of 3,000 packets. */
const hidden = (options) => serialize([...audio(100, options), ...audio(3000)]);

test("where the ends are trusted, a read that contradicts them warns, and the command line names --exact", async () => {
  const file = hidden();
  assert.equal((await open(file, { exact: false })).exact, false);
  assert.equal(
    (await open(asSource(file), { exact: true })).samples,
    lengthOf(100) + lengthOf(3000),
  );
  for (
    const call of [
      (options) => decode(asSource(file), { ...options, end: 5 }),
      (options) => cut(file, { ...options, exact: false, end: 5 }),
      (options) => split(file, { ...options, exact: false, every: 1000 }),
    ]
  ) {
    const misled = (await warningsOf(call)).filter(({ code }) => code === "ends-misled");
    assert.equal(misled.length, 1);
    assert.match(misled[0].message, /they may be wrong$/);
  }
  const { err } = oggkit(["cut", save(file), newPath(), "--no-exact", "--end", 5]);
  assert.match(err, /they may be wrong. Use --exact/);
  await refuses(cut(asSource(file), { start: 61 }), "out-of-range", /option exact/);
  const codes = (await warningsOf((options) => decode(file, options))).map(({ code }) => code);
  assert.deepEqual(codes, ["serial-reused"]);
});

test("--exact and --no-exact choose how info reads", () => {
  const path = save(hidden());
  const info = (...flags) => JSON.parse(oggkit(["info", path, "--json", ...flags]).out);
  assert.deepEqual([info().exact, info().links.length, info("--no-exact").exact], [true, 2, false]);
  assert.equal(oggkit(["info", path, "--exact", "--no-exact"]).status, 2);
});

test("a link that the ends hide still decides the output's channels", async () => {
  const file = hidden({ head: opusHead({ channels: 1 }) });
  const expected = 2 * (lengthOf(100) + lengthOf(3000));
  assert.equal((await decode(file)).pcm.length, expected);
  assert.equal((await decodeToWav(file, { raw: true })).bytes.length, 2 * expected);
});

test("a straight decode reads each byte once, besides the ends", async () => {
  const file = serialize(audio(3500));
  let read = 0;
  class Counting extends Blob {
    slice(start, end) {
      read += end - start;
      return super.slice(start, end);
    }
  }
  assert.equal(await framesOf(new Counting([file])), lengthOf(3500));
  assert.ok(read >= file.length && read < file.length + (64 << 10), `${read} of ${file.length}`);
});

const [first, second] = [1, 2].map((serial) => audio(600, { serial, trim: 7 }));
const headersOf = (pages) => pages.slice(0, 2);
const RECONNECTS = {
  "the last pages": [...first.slice(0, 9), ...headersOf(first), ...first.slice(5), ...second],
  "a page that was cut short": [
    ...first.slice(0, 9),
    cutShort(first[9]),
    ...headersOf(first),
    ...first.slice(7),
    ...second,
  ],
  "pages that are numbered anew": [
    ...first.slice(0, 9),
    ...renumber([...headersOf(first), ...first.slice(5)]),
    ...second,
  ],
  "the end of a link that had ended": [
    ...first,
    ...headersOf(first),
    ...first.slice(11),
    ...second,
  ],
  "the end of the link before": [
    ...first,
    ...second.slice(0, 4),
    ...headersOf(first),
    ...first.slice(12),
    ...second,
  ],
  "pages, twice in a row": [
    ...first.slice(0, 9),
    ...headersOf(first),
    ...first.slice(5, 7),
    ...headersOf(first),
    ...first.slice(6),
    ...second,
  ],
};
for (const [name, pages] of Object.entries(RECONNECTS)) {
  test(`a reconnect that sends ${name} again is played once`, async () => {
    const [file, expected] = [serialize(pages), opusdec(serialize([...first, ...second]))];
    assertSameBytes((await decode(inChunks(file, 4000))).pcm, expected);
    assertSameBytes(opusdec((await repair(file)).bytes), expected);
    assert.equal((await open(file)).links.length, 2);
    for (const start of [6.75, 12.5, 13.75]) {
      const { pcm } = await decode(file, { start, end: start + 4 });
      assertClose(pcm, expected.subarray(start * 96000, (start + 4) * 96000), 1e-5);
    }
  });
}

test("a seek to a link reads it as a straight decode does, though the link before strays into it", async () => {
  const [before, after] = [1, 2].map((serial) => audio(12, { serial, perPage: 3 }));
  const damaged = { ...after[2], crc: 1 };
  const file = serialize([
    ...before.toSpliced(3, 1),
    ...headersOf(after),
    damaged,
    before[3],
    ...after.slice(4),
  ]);
  assert.ok(await assertOneTimeline(file, {}, { share: 0.9, chunkBytes: 500, rate: 48000 }));
});

test("a pipe waits for the next link's headers as a file does", async () => {
  const pages = audio(1500).slice(2);
  // A page of audio that is flagged as a first page looks like a stream of an unknown codec.
  for (const flags of [0, 2]) {
    const file = serialize([...pages.with(1, { ...pages[1], flags }), ...second]);
    for (const input of [file, inChunks(file, 777), inChunks(file, 65536)]) {
      assert.equal(await framesOf(input), lengthOf(600) - 7);
    }
  }
});

/** A page for each packet, in this order of their numbers, from a recorder that adds RTP steps. */
function recorded(order) {
  let granule = 0n;
  const pages = audio(order.length, { perPage: 1 });
  return pages.map((page, i) => {
    if (i >= 2) granule += BigInt((order[i - 2] - (order[i - 3] ?? -1)) * 960 >>> 0);
    return { ...page, granule };
  });
}

test("packets that overtook each other leave no gap, and a mute among them does", async () => {
  const count = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
  for (const middle of [[51, 50, 52, 53], [52, 50, 51, 53], [51, 52, 53, 50], [51, 50, 53, 52]]) {
    for (const mute of [0, 100]) {
      const file = serialize(
        recorded([...count(0, 50), ...middle, ...count(54 + mute, 100 + mute)]),
      );
      assert.equal(await framesOf(file, { gaps: "fill" }), lengthOf(100 + mute), `${middle}`);
    }
  }
});

test("one granule that is far off is no gap, and costs no end trim", async () => {
  for (const [at, frames] of [[5, 96000], [5, -96000], [12, 96000], [12, -48000], [5, 1e12]]) {
    const file = serialize(shifted(first, at, frames, at + 1));
    for (const gaps of ["close", "fill"]) {
      assert.equal(await framesOf(file, { gaps }), lengthOf(600) - 7, `${at} ${frames} ${gaps}`);
    }
  }
});

test("no end trim depends on where a chunk or a batch ends", async () => {
  for (const trim of [0, 1, 959, 20_000, 47_000]) {
    const file = serialize(audio(150, { trim, head: opusHead({ preSkip: 313 }) }));
    for (const rate of [48000, 16000, 44100]) {
      const expected = Math.floor((150 * 960 - 313 - trim) * rate / 48000);
      for (const input of [file, inChunks(file, 333), inChunks(file, 1e6)]) {
        assert.equal(await framesOf(input, { rate }), expected, `${trim} at ${rate}`);
      }
    }
  }
});

test("all the audio that is invented for one input is bounded, across links too", async () => {
  const holed = (serial) =>
    shifted(audio(100, { serial, perPage: 10 }), 6, 590 * 48000).toSpliced(5, 1);
  const file = serialize(Array.from({ length: 7 }, (_, serial) => holed(serial)).flat());
  for (
    const call of [open, (input) => decode(input, { rate: 8000, channels: 1, start: 4000 }), repair]
  ) {
    await refuses(call(file), "limit", /inventedSeconds/);
  }
  assert.ok((await check(file)).findings.some(({ code }) => code === "limit"));
  for (const options of [{ gaps: "fill" }, { limits: { inventedSeconds: 4200 } }]) {
    assert.equal((await open(file, options)).samples, 7 * (lengthOf(100) + 590 * 48000));
  }
});

test("an abort ends gain over many small files", async () => {
  const controller = new AbortController();
  let reached = 0;
  const onInput = (index) => {
    if (index === 0) setTimeout(() => controller.abort(), 1);
    reached = index;
  };
  const inputs = Array(2000).fill(serialize(audio(25)));
  await assert.rejects(gain(inputs, { signal: controller.signal, onInput }), {
    name: "AbortError",
  });
  assert.ok(reached < 1000, `${reached} files were measured`);
});

test("an abort ends a read that a source never answers", async () => {
  const file = serialize(audio(3000));
  let stuck = false;
  const read = (into, at) => stuck ? new Promise(() => {}) : file.copy(into, 0, at);
  const opened = await open({ size: file.length, read });
  stuck = true;
  const controller = new AbortController();
  const reader = await opened.reader({ signal: controller.signal });
  setTimeout(() => controller.abort(), 10);
  await assert.rejects(reader.seek(1e6), { name: "AbortError" });
});

const read = (name) => readFileSync(join(CASES, `${name}.opus`));

test("the shared cases have their stated lengths", needsShared(), async () => {
  const lengths = {
    "one-serial-twice": [3_360_000, 2],
    "ffmpeg-splice": [4_479_360, 1],
    "reconnect": [2_880_000, 1],
    "long-end-trim": [122_728, 1],
  };
  for (const [name, expected] of Object.entries(lengths)) {
    const { samples, links } = await open(read(name));
    assert.deepEqual([samples, links.length], expected, name);
    assert.ok(
      await assertOneTimeline(read(name), {}, { share: 0.65, chunkBytes: 4096, rate: 48000 }),
    );
  }
  const swapped = read("swapped-rtp");
  assert.equal(await framesOf(swapped, { gaps: "fill" }), await framesOf(swapped));
  await refuses(open(read("many-gaps")), "limit");
  await refuses(decode(read("many-gaps")), "limit");
});
