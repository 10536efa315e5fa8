import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { check, cut, join, split } from "../../../mod.ts";
import { assertClose, musicPackets, random, refuses } from "../../support/audio.js";
import {
  audioPacketsOf,
  bytes,
  comments,
  link,
  multiplex,
  opusHead,
  packetsOf,
  parse,
  serialize,
  spanningLink,
} from "../../support/ogg.js";
import { sendRange, serving } from "../../support/server.js";
import {
  assertAccepted,
  newFolder,
  opusdec,
  opusinfoComplaints,
  run,
  save,
} from "../../support/tools.js";

const plain = (options) => link(musicPackets(400), { perPage: 50, trim: 123, ...options });
const FILES = {
  plain: () => serialize(plain()),
  chained: () =>
    serialize(
      [1, 2, 3].flatMap((serial) => link(musicPackets(150), { serial, trim: 100 * serial })),
    ),
  "multiplexed and late-starting": () => serialize(multiplex(plain({ start: 999999n }))),
  "continued-packet": () => serialize(spanningLink(musicPackets(400), 31, { trim: 5 })),
};

for (const [name, make] of Object.entries(FILES)) {
  test(`opusdec decodes a cut of a ${name} file to exactly the frames asked for`, async () => {
    const file = make();
    const whole = opusdec(file);
    const frames = whole.length / 2;
    const next = random(3);
    const seeded = Array.from(
      { length: 12 },
      () => [next(), next()].sort().map((x) => Math.floor(x * frames)),
    );
    const edges = [
      [0, 1],
      [1, 2],
      [0, frames],
      [frames - 1, frames + 99],
      [648, 1608],
      [143587, 143589],
      [143588, 143600],
      [9, 143588],
    ];
    for (const [start, end] of [...edges, ...seeded]) {
      const { bytes: clip } = await cut(file, { start: `${start}smp`, end: `${end}smp` });
      assertClose(opusdec(clip), whole.subarray(2 * start, 2 * end), 1e-5, `${start} to ${end}`);
      assert.deepEqual(opusinfoComplaints(clip), []);
      assert.deepEqual((await check(clip)).findings, []);
      assert.ok(bytes(...audioPacketsOf(clip)).length < 400 * (end - start) / 960 + 16000);
    }
    await refuses(cut(file, { start: `${frames + 1}smp` }), "out-of-range");
  });
}

test("a cut from a URL fetches little more than its range, and alters no packet", async () => {
  const packets = musicPackets(30000);
  const file = serialize(link(packets, { perPage: 50 }));
  await serving((request, response) => sendRange(file, request, response), async (url, log) => {
    const { bytes: clip } = await cut(url, { start: "5:00", end: "5:10", preRoll: 80 });
    assert.deepEqual(audioPacketsOf(clip), packets.slice(14996, 15501));
    assert.ok(log.bytes < 1e6 && log.requests <= 8, JSON.stringify(log));
  });
});

test("chapters move with a cut", async () => {
  const chapters = [0, 2, 4, 7].flatMap((
    second,
    i,
  ) => [`CHAPTER00${i}=00:00:0${second}.000`, `CHAPTER00${i}NAME=${"ABCD"[i]}`]);
  const { bytes: clip } = await cut(
    serialize(plain({ tags: comments(["TITLE=t", ...chapters]) })),
    { start: 2.5, end: 6 },
  );
  const { out } = run("ffprobe", [
    "-v",
    "error",
    "-show_entries",
    "chapter=start_time:chapter_tags=title",
    "-of",
    "csv=p=0",
    save(clip),
  ]);
  assert.equal(out, "0.000000,B\n1.500000,C\n");
});

test("parts of any length add up, and joined again they are the original", async () => {
  for (const file of [FILES.plain(), FILES.chained()]) {
    const whole = opusdec(file);
    const parts = (await split(file, { every: "100003smp" })).map((part) => part.bytes);
    const lengths = parts.map((part) => opusdec(part).length / 2);
    assert.deepEqual(lengths, [
      ...Array(Math.floor(whole.length / 200006)).fill(100003),
      whole.length / 2 % 100003,
    ]);
    const { bytes: joined, links } = await join(parts);
    assert.deepEqual(opusinfoComplaints(joined), []);
    run("oggz-validate", [save(joined)]);
    assert.equal(new Set(parse(joined).map(({ serial }) => serial)).size, links);
    assertClose(opusdec(joined), whole, 1e-5);
  }
});

test("a chain splits into files that hold its links' packets, and none is overwritten", async () => {
  const [path, output] = [save(FILES.chained()), newFolder()];
  const parts = await split(path, { output });
  assert.deepEqual(parts.map((part) => opusdec(part.path).length / 2), [143588, 143488, 143388]);
  assert.deepEqual(
    parts.flatMap((part) => packetsOf(readFileSync(part.path))),
    packetsOf(FILES.chained()),
  );
  await refuses(split(path, { output }), "output-exists");
});

test("merging makes one link and counts the frames that it adds, where layouts agree", async () => {
  const file = FILES.plain();
  const { bytes: merged, links, addedFrames } = await join([file, file, file], { merge: true });
  assertAccepted(merged);
  assert.deepEqual([links, addedFrames], [1, 2 * (123 + 312)]);
  assert.equal(opusdec(merged).length / 2, 3 * opusdec(file).length / 2 + addedFrames);
  await refuses(
    join([file, serialize(plain({ head: opusHead({ channels: 1 }) }))], { merge: true }),
    "layouts-differ",
    /channel count/,
  );
});
