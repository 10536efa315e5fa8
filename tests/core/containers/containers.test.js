// Reading WebM, MP4 and CAF. The files are built from the specs, or by ffmpeg and mkvmerge.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import {
  check,
  cut,
  decode,
  editTags,
  encode,
  gain,
  join,
  open,
  remux,
  repair,
  scan,
  split,
} from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  inChunks,
  music,
  musicPackets,
  refuses,
  wav,
} from "../../support/audio.js";
import { runContainerMutations } from "../../support/container_mutation.js";
import { be, box, caf, ebml, mp4, webm } from "../../support/containers.js";
import { errorsIn } from "../../support/findings.js";
import { audioPacketsOf, bytes, link, opusHead, serialize } from "../../support/ogg.js";
import { sendRange, serving } from "../../support/server.js";
import {
  CORPUS,
  ffmpeg,
  needsShared,
  newPath,
  opusdec,
  opusenc,
  opusinfoComplaints,
  run,
  save,
} from "../../support/tools.js";

const PUBLIC = joinPath(CORPUS, "../containers");

/** What an input comes to as Ogg. */
async function read(input, options = {}) {
  const warnings = [];
  const ogg = Buffer.from(
    (await remux(input, { ...options, onWarning: (w) => warnings.push(w) })).bytes,
  );
  const { samples, links } = await open(ogg);
  return { ogg, samples, links, warnings, codes: warnings.map(({ code }) => code) };
}

/** Checks that a file and a pipe both give these packets and this length, without a warning. */
async function assertHolds(file, packets, samples, chunkBytes = 1000) {
  for (const input of [file, inChunks(file, chunkBytes)]) {
    const result = await read(input);
    assert.deepEqual([result.samples, result.warnings], [samples, []]);
    assertSameBytes(bytes(...audioPacketsOf(result.ogg)), bytes(...packets));
  }
  assert.equal((await open(file)).samples, samples);
}

test(
  "each public file has the length that it states, from a file, a pipe and as Ogg",
  needsShared(),
  async () => {
    // ffmpeg ignores an MP4's end: here a last sample of 312 frames, and an edit of 1,003 ms.
    const stated = { "dash.mp4": 50 * 960, "plain.mp4": 1003 * 48 };
    const rows = readFileSync(joinPath(PUBLIC, "manifest.tsv"), "utf8").trim().split("\n").slice(1);
    assert.equal(rows.length, 15);
    for (const [name, channels, , byFfmpeg] of rows.map((row) => row.split("\t"))) {
      const path = joinPath(PUBLIC, name);
      const { ogg, samples, links } = await read(path);
      assert.deepEqual([samples, links[0].channels], [stated[name] ?? +byFfmpeg, +channels], name);
      assert.deepEqual(await errorsIn(ogg), [], name);
      // A pre-skip of 0 carries over like any other, and opusinfo remarks on it.
      const complaints = opusinfoComplaints(ogg).filter((line) =>
        links[0].preSkip > 0 || !/low preskip/.test(line)
      );
      assert.deepEqual(complaints, [], name);
      const { pcm } = await decode(ogg);
      assertSameBytes((await decode(path)).pcm, pcm, name);
      assertSameBytes((await decode(inChunks(readFileSync(path), 3001))).pcm, pcm, name);
    }
  },
);

test("ffmpeg's and mkvmerge's copies of an Ogg file have its length, at any input rate", async () => {
  for (
    const [rate, frameMs, frames] of [[48000, 20, 48111], [48000, 20, 47700], [16000, 60, 16111]]
  ) {
    const ogg = save(opusenc(wav(music(frames, 1, rate), 1, rate), "--framesize", frameMs));
    const pcm = opusdec(ogg);
    const copies = [newPath("mka"), newPath("webm"), newPath("mp4")];
    run("mkvmerge", ["-q", "-o", copies[0], ogg]);
    ffmpeg("-i", ogg, "-c", "copy", copies[1], "-c", "copy", copies[2]);
    for (const path of copies) assertSameBytes(opusdec((await read(path)).ogg), pcm, path);
  }
});

const anyAudio = {
  count: fc.integer({ min: 2, max: 40 }),
  trim: fc.nat(959),
  chunk: fc.integer({ min: 7, max: 5000 }),
};
const forAll = (fields, check) =>
  fc.assert(fc.asyncProperty(fc.record({ ...anyAudio, ...fields }), check), {
    seed: 16,
    numRuns: 40,
  });

test("WebM gives its packets with any lacing, sizes known or not, beside video, in any chunks", () =>
  forAll({
    lacing: fc.constantFrom("none", "xiph", "fixed", "ebml"),
    laced: fc.integer({ min: 1, max: 9 }),
    live: fc.boolean(),
    video: fc.boolean(),
  }, ({ count, trim, chunk, laced, ...options }) => {
    const packets = musicPackets(count).map((packet) =>
      options.lacing === "fixed" ? packet.subarray(0, 60) : packet
    );
    const perBlock = options.lacing === "none" ? 1 : laced;
    const file = webm(packets, {
      ...options,
      perBlock,
      paddingOf: (i) => i === count - 1 ? trim : 0,
    });
    if (!options.video) return assertHolds(file, packets, count * 960 - 312 - trim, chunk);
    return read(inChunks(file, chunk)).then(({ ogg, samples, codes }) => {
      assert.deepEqual([audioPacketsOf(ogg), samples, codes], [packets, count * 960 - 312 - trim, [
        "stream-dropped",
      ]]);
    });
  }));

test("MP4 gives its packets, plain or in fragments, trimmed as its edit list says", () =>
  forAll({
    layout: fc.constantFrom("moov first", "moov last", "fragments"),
    perChunk: fc.integer({ min: 1, max: 12 }),
    wide: fc.boolean(),
    skip: fc.integer({ min: 1, max: 900 }),
  }, ({ count, trim, chunk, skip, ...options }) => {
    const samples = count * 960 - skip - trim;
    const packets = musicPackets(count);
    return assertHolds(
      mp4(packets, { ...options, edits: [[samples, skip]] }),
      packets,
      samples,
      chunk,
    );
  }));

test("CAF gives its packets with the table on either side, at any of Opus's rates", () =>
  forAll({
    tableFirst: fc.boolean(),
    variable: fc.boolean(),
    rate: fc.constantFrom(16000, 24000, 48000),
  }, ({ count, trim, chunk, ...options }) => {
    const scale = 48000 / options.rate;
    const [priming, remainder] = [312 / scale, Math.floor(trim / scale)];
    const packets = musicPackets(count);
    const samples = count * 960 - 312 - remainder * scale;
    return assertHolds(caf(packets, { ...options, priming, remainder }), packets, samples, chunk);
  }));

test("a stream may come byte by byte, and an MP4's packets may lie past 4 GiB", async () => {
  const packets = musicPackets(3);
  for (
    const file of [
      webm(packets, { live: true }),
      mp4(packets, { layout: "fragments" }),
      caf(packets),
    ]
  ) {
    await assertHolds(file, packets, 3 * 960 - 312, 1);
  }
  const holeBytes = 5 * 2 ** 30;
  const file = mp4(packets, { layout: "moov last", holeBytes });
  const sparse = {
    size: file.length + holeBytes,
    read(into, at) {
      if (at >= file.holeAt + holeBytes) return file.copy(into, 0, at - holeBytes);
      return at < file.holeAt ? file.copy(into, 0, at, file.holeAt) : into.fill(0).length;
    },
  };
  assert.deepEqual(audioPacketsOf((await read(sparse)).ogg), packets);
});

test("timestamps that wobble and drift are no gap, and a real gap follows `gaps`", async () => {
  const packets = musicPackets(600);
  const wobble = (i) => Math.round(20.2 * i) + [0, 7, -6, 2][i % 4];
  const calm = await read(webm(packets, { timeOf: wobble }), { gaps: "fill" });
  assert.deepEqual([calm.samples, calm.warnings], [600 * 960 - 312, []]);

  const paused = [
    webm(packets, { timeOf: (i) => 20 * i + (i < 300 ? 0 : 1500) }),
    mp4(packets, { durationOf: (i) => i === 299 ? 960 + 72000 : 960 }),
  ];
  for (const file of paused) {
    for (
      const [options, added, code] of [
        [{}, 0, "timestamp-jump"],
        [{ gaps: "fill" }, 72000, "timestamp-jump"],
        [{ gaps: "fill", maxGap: 1 }, 0, "gap-too-long"],
      ]
    ) {
      const { samples, warnings: [warning, ...more] } = await read(file, options);
      assert.deepEqual([samples, warning.code, more], [600 * 960 - 312 + added, code, []]);
      assert.ok(
        Math.abs(warning.offset - file.indexOf(packets[300])) < 12,
        "the offset is the file's own",
      );
    }
    await refuses(decode(file, { strict: true }), "timestamp-jump");
    await refuses(open(file, { gaps: "fill", limits: { inventedSeconds: 1 } }), "limit");
  }
  const oneLost = webm(packets, { timeOf: (i) => 20 * (i < 300 ? i : i + 1) });
  assert.equal((await open(oneLost, { gaps: "fill" })).samples, 601 * 960 - 312);
});

test("trims of more than a packet, or of more than a pre-skip can hold, are exact", async () => {
  const packets = musicPackets(120);
  const spread = { 117: 500, 118: 960, 119: 960 };
  for (
    const file of [
      webm(packets, { lacing: "xiph", perBlock: 6, paddingOf: (i) => i === 119 ? 2420 : 0 }),
      webm(packets, { paddingOf: (i) => spread[i] ?? 0 }),
      mp4(packets, { edits: [[120 * 960 - 312 - 2420, 312]] }),
      caf(packets, { remainder: 2420 }),
    ]
  ) await assertHolds(file, packets.slice(0, 118), 120 * 960 - 312 - 2420);

  const whole = opusdec(serialize(link(packets, { head: opusHead({ preSkip: 0 }) })));
  for (
    const file of [mp4(packets, { edits: [[15_200, 100_000]] }), caf(packets, { priming: 100_000 })]
  ) {
    assertClose((await decode(file)).pcm, whole.subarray(200_000), 1e-4);
  }
});

test("what Ogg cannot say gets a warning, and the audio stays", async () => {
  const packets = musicPackets(30);
  for (
    const [file, code] of [
      [webm(packets, { paddingOf: (i) => i === 9 ? 100 : 0 }), "inner-trim"],
      [webm(packets, { track: [ebml("56aa", be(4, 80e6))] }), "pre-skip-conflict"],
      [mp4(packets, { edits: [[960, 312], [960, 9600]] }), "edit-list"],
      [mp4(packets, { edits: [[4800, -1], [30 * 960 - 312, 312]] }), "edit-list"],
      [webm(packets, { after: [ebml("1254c367")] }), "metadata-dropped"],
    ]
  ) {
    const { samples, codes } = await read(file);
    assert.deepEqual([samples, codes], [30 * 960 - 312, [code]]);
  }
});

test("a file that is cut off gives its whole packets, and damage in WebM is concealed", async () => {
  const packets = musicPackets(40);
  const files = [
    webm(packets),
    webm(packets, { live: true }),
    mp4(packets),
    mp4(packets, { layout: "fragments" }),
    caf(packets),
  ];
  for (const file of files) {
    const short = file.subarray(0, file.indexOf(packets[25]) + 50);
    for (const input of [short, inChunks(short, 999)]) {
      const { samples, codes } = await read(input);
      assert.deepEqual([samples, codes], [25 * 960 - 312, ["truncated"]]);
    }
    assert.deepEqual((await errorsIn(short)).map(({ code }) => code), ["truncated"]);
    assert.deepEqual((await repair(short)).changes.map(({ code }) => code), ["truncated"]);
  }
  const damaged = Buffer.from(files[1]).fill(
    0,
    files[1].indexOf(packets[13]) + 9,
    files[1].indexOf(packets[15]),
  );
  const { samples, codes, ogg } = await read(damaged);
  assert.deepEqual([samples, codes], [40 * 960 - 312, ["junk", "timestamp-jump"]]);
  assert.deepEqual(audioPacketsOf(ogg).slice(-20), packets.slice(20));
});

test("another codec, encryption and a part without its header are refused by name", async () => {
  const packets = musicPackets(30);
  const source = save(wav(music(4800)), "wav");
  const made = (...flags) => ffmpeg("-i", source, "-f", ...flags, "-").data;
  const live = webm(packets, { live: true });
  const fragments = mp4(packets, { layout: "fragments" });
  const encryption = ebml("6d80", ebml("6240", ebml("5033", [1]), ebml("5035")));
  for (
    const [file, code, message] of [
      [made("webm", "-c:a", "libvorbis"), "unsupported-codec", /WebM with Vorbis/],
      [made("mp4", "-movflags", "empty_moov"), "unsupported-codec", /MP4 with AAC/],
      [made("caf"), "unsupported-codec", /CAF with PCM/],
      [webm(packets, { track: [encryption] }), "encrypted", /WebM is encrypted/],
      [mp4(packets, { entry: "enca" }), "encrypted", /MP4 is encrypted/],
      [live.subarray(live.indexOf("1f43b675", 0, "hex")), "no-headers", /WebM.*without its header/],
      [live.subarray(1001, 3000), "no-headers", /WebM.*without its header/],
      [fragments.subarray(fragments.indexOf("moof") - 4), "no-headers", /MP4, without its header/],
      [mp4(packets, { layout: "moov last" }).subarray(0, 5000), "bad-container", /"moov"/],
      [caf(packets, { tableFirst: false }).subarray(0, 5000), "bad-container", /packet table/],
      [caf(packets, { channels: 6 }), "bad-header", /6 channels/],
    ]
  ) {
    for (const call of [open, remux, repair]) await refuses(call(file), code, message);
    await refuses(decode(inChunks(file, 500)), code, message);
    assert.equal((await check(file)).findings[0].code, code);
  }
  await refuses(scan(live), "not-ogg", /WebM.*Remux it/);
  await refuses(open(live, { serial: 2 }), "no-such-stream", /there is 1 \(Opus\)/);
});

test("nesting is bounded, and a count is not believed without its bytes", async () => {
  const packets = musicPackets(3);
  const nested = (depth) =>
    ebml("67c8", ebml("45a3", "A"), ebml("4487", "b"), depth > 1 ? nested(depth - 1) : []);
  const deep = webm(packets, { before: [ebml("1254c367", ebml("7373", nested(40)))] });
  await refuses(open(deep), "limit", /"nesting" is 32/);
  assert.equal((await open(deep, { limits: { nesting: 50 } })).links[0].tags.length, 40);
  await refuses(open(mp4(packets), { limits: { nesting: 4 } }), "limit", /"nesting"/);

  for (const [type, at] of [["stsz", 12], ["stco", 8], ["stts", 8], ["stsc", 8]]) {
    const file = mp4(packets);
    file.writeUInt32BE(0xfffffff0, file.indexOf(type) + at);
    await refuses(open(file), "bad-container", RegExp(type));
  }
  // Four billion samples of no bytes, which a box of 16 bytes can ask for.
  const fragment = (...run) => box("moof", box("traf", box("tfhd", be(4, 0), be(4, 1)), ...run));
  const header = mp4([], { layout: "fragments" });
  const endless = await read(bytes(header, fragment(box("trun", be(4, 0), be(4, -1)))));
  assert.deepEqual([endless.samples, endless.codes], [0, ["junk", "no-audio"]]);
  // The same packet again and again.
  const run = (at) => box("trun", ...[0x201, 1, at, packets[0].length].map((word) => be(4, word)));
  const looping = (at) => fragment(...Array(50).fill(run(at)));
  const file = bytes(header, looping(looping(0).length + 8), box("mdat", packets[0]));
  await refuses(open(file), "bad-container", /more audio/);
});

test("a long file is sought, cut and read by several readers as its Ogg twin is", async () => {
  const packets = musicPackets(3000);
  const twin = serialize(link(packets, { perPage: 50 }));
  const at = async (file, position) => {
    const reader = await file.reader();
    const pcm = new Float32Array(2000);
    await reader.seek(position);
    await reader.read(pcm);
    return pcm;
  };
  const positions = [2_500_001, 7, 1_400_000, 700_123, 2_878_000];
  const range = { start: 31.001, end: 31.5 };
  const expected = await Promise.all(
    positions.map(async (position) => at(await open(twin), position)),
  );
  const clip = opusdec((await cut(twin, range)).bytes);
  const files = [["webm", webm(packets, { live: true })], ["mp4", mp4(packets)], [
    "mp4",
    mp4(packets, { layout: "fragments" }),
  ], ["caf", caf(packets)]];
  for (const [container, data] of files) {
    const file = await open(new Blob([data]), { exact: false });
    assert.deepEqual([file.container, file.samples, file.exact], [
      container,
      3000 * 960 - 312,
      true,
    ]);
    const found = await Promise.all(positions.map((position) => at(file, position)));
    found.forEach((pcm, i) => assertSameBytes(pcm, expected[i], container));
    assertSameBytes(opusdec((await cut(data, range)).bytes), clip, container);
  }
});

test("gaps and damage give the same packets from an index as from a pipe, wherever they lie", async () => {
  const packets = musicPackets(1500);
  const file = webm(packets, { live: true, timeOf: (i) => 60 * i });
  for (let at = 5000; at < file.length; at += 20_000) file.fill(0, at, at + 700);
  const packetsOf = async (input) => {
    const all = [];
    for await (const { data } of (await open(input, { gaps: "fill" })).packets()) all.push(data);
    return Buffer.concat(all);
  };
  assertSameBytes(await packetsOf(file), await packetsOf(inChunks(file, 4096)));
});

test("the other calls take these files too, and an edit in place says to remux first", async () => {
  const packets = musicPackets(50);
  const twin = serialize(link(packets));
  const file = webm(packets, { video: true });
  const [{ loudness }] = await gain(twin, { dryRun: true });
  assert.equal((await gain(mp4(packets), { dryRun: true }))[0].loudness, loudness);
  assert.equal((await split(caf(packets), { every: 0.5 })).length, 2);
  assert.equal(
    (await open((await join([file, caf(packets), twin])).bytes)).samples,
    3 * (48000 - 312),
  );
  assertSameBytes(
    (await decode((await encode(file, { codec: "pcm" })).bytes)).pcm,
    (await decode(twin)).pcm,
  );

  for (
    const [call, expected] of [[decode, []], [cut, ["stream-dropped"]], [editTags, [
      "stream-dropped",
    ]]]
  ) {
    const codes = [];
    const edit = call === editTags ? { set: { A: "1" } } : {};
    await call(file, { ...edit, onWarning: ({ code }) => codes.push(code) });
    assert.deepEqual(codes, expected, call.name);
  }
  for (const call of [cut, repair]) {
    const codes = [];
    await call(caf(packets), { output: newPath("wav"), onWarning: ({ code }) => codes.push(code) });
    assert.deepEqual(codes, ["output-misnamed"], call.name);
  }
  const path = save(file, "opus");
  await refuses(editTags(path, { set: { A: "1" } }), "remux-first", /WebM.*Remux it/);
  await refuses(gain(path), "remux-first");
  assertSameBytes(readFileSync(path), file);
});

test("a URL is fetched once for a straight decode, and progress counts the file's own bytes", async () => {
  const file = webm(musicPackets(1500), { video: true });
  await serving((request, response) => sendRange(file, request, response), async (url, log) => {
    assert.equal((await decode(url)).pcm.length, 2 * (1500 * 960 - 312));
    assert.ok(log.bytes < 1.5 * file.length, `${log.bytes} bytes were fetched`);
  });
  for (
    const call of [check, remux, (input, options) => remux(input, { ...options, container: "mp4" })]
  ) {
    const seen = [];
    await call(file, { onProgress: (progress) => seen.push(progress) });
    assert.deepEqual(seen.at(-1), { bytes: file.length, totalBytes: file.length });
    assert.deepEqual(seen, seen.toSorted((a, b) => a.bytes - b.bytes));
  }
});

test("mutated files give results or an OggError, and every copy has the same length", async () => {
  const readable = await runContainerMutations(0, 300);
  assert.ok(readable > 100 && readable < 300, `${readable} could be read`);
});
