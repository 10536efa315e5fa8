// One case for each kind of irregular file. A link has 12 audio pages of ten 20 ms packets.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { check, decode, OggError, open, repair } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  inChunks,
  music,
  musicPackets,
  randomBytes,
  rawOf,
  refuses,
  wav,
} from "../../support/audio.js";
import { errorsIn } from "../../support/findings.js";
import {
  audioPacketsOf,
  BOS,
  bytes,
  comments,
  CONTINUED,
  EOS,
  link,
  multiplex,
  opusHead,
  packetsOf,
  pageBytes,
  renumber,
  serialize,
} from "../../support/ogg.js";
import {
  assertAccepted,
  ffmpeg,
  ffmpegDecode,
  ffmpegEncode,
  floatsOf,
  opusdec,
  opusenc,
  opusinfoComplaints,
  save,
} from "../../support/tools.js";

const PAGE_FRAMES = 9600;
const TRIM = 100;
const FULL = 12 * PAGE_FRAMES - 312 - TRIM;
const UNTRIMMED = FULL + TRIM;
const PLACES = { start: 2, middle: 7, end: 12 };

const clean = (options) => link(musicPackets(120), { trim: TRIM, ...options });
const edit = (pages, at, change) => pages.with(at, { ...pages[at], ...change });
const granules = (pages, map) =>
  pages.map((page, i) => i < 2 ? page : { ...page, granule: map(page.granule, i) });
const withPacket = (pages, at, packet) =>
  edit(pages, at, { packets: pages[at].packets.with(4, packet) });

function flipped(page) {
  const data = pageBytes(page);
  data[data.length - 9] ^= 1;
  return data;
}

const halfPacket = (page) => ({
  ...page,
  flags: CONTINUED,
  packets: [randomBytes(90), ...page.packets],
});
const ID3 = bytes("ID3", [3, 0, 0, 0, 0, 1, 0], Buffer.alloc(128));

/**
 * `make` gets clean pages and, where `placed`, the index of the page to spoil. `frames` is the right
 * length. The audio must be the clean link's, unless `lost`: then only away from that page.
 */
const KINDS = {
  "an end in mid-page": {
    code: "truncated",
    frames: UNTRIMMED - PAGE_FRAMES,
    chained: "crc-mismatch",
    make: (pages) => pages.with(-1, pageBytes(pages.at(-1)).subarray(0, 900)),
  },
  "no EOS": {
    code: "missing-eos",
    frames: UNTRIMMED,
    make: (pages) => edit(pages, 13, { flags: 0, granule: 12 * PAGE_FRAMES }),
  },
  "headers before the middle of a broadcast": {
    code: "joined-late",
    make: (pages) =>
      granules(pages, (g) => g + 10n ** 10n).map((page, i) =>
        i < 2 ? page : { ...i === 2 ? halfPacket(page) : page, sequence: i + 5000 }
      ),
  },
  "a lost page": {
    code: "page-lost",
    placed: true,
    lost: true,
    make: (pages, at) => pages.toSpliced(at, 1),
  },
  "a page that fails its CRC": {
    code: "crc-mismatch",
    placed: true,
    lost: true,
    make: (pages, at) => pages.with(at, flipped(pages[at])),
  },
  "a last page that fails its CRC": {
    code: "crc-mismatch",
    lost: true,
    at: 13,
    make: (pages) => pages.with(13, flipped(pages[13])),
  },
  "a page sent twice": {
    code: "page-repeated",
    placed: true,
    make: (pages, at) => pages.toSpliced(at, 0, pages[at]),
  },
  "the last page sent twice": { code: "page-repeated", make: (pages) => [...pages, pages[13]] },
  "ID3v2 in front": { code: "junk", make: (pages) => [ID3, ...pages] },
  "ID3v1 and APE behind": {
    code: "junk",
    make: (pages) => [...pages, bytes("APETAGEX", Buffer.alloc(24), "TAG", Buffer.alloc(125))],
  },
  "junk between pages": {
    code: "junk",
    placed: true,
    make: (pages, at) => pages.toSpliced(at, 0, bytes("\r\n1f40\r\nOggS")),
  },
  "every CRC zero": {
    code: "crc-mismatch",
    make: (pages) => pages.map((page) => ({ ...page, crc: 0 })),
  },
  "every CRC wrong": {
    code: "crc-mismatch",
    make: (pages) => pages.map((page, i) => ({ ...page, crc: 12345 + i })),
  },
  "a first granule below its page's samples": {
    code: "first-granule",
    make: (pages) => granules(pages, (g) => g - 960n),
  },
  "granules that start below zero": {
    code: "first-granule",
    make: (pages) => granules(pages, (g) => g - 24000n),
  },
  "a last granule of -1": {
    code: "granule-missing",
    frames: UNTRIMMED,
    make: (pages) => edit(pages, 13, { granule: -1n }),
  },
  "a granule of -1": {
    code: "granule-missing",
    placed: true,
    make: (pages, at) => edit(pages, at, { granule: -1n }),
  },
  "granules all zero": {
    code: "granule-behind",
    frames: UNTRIMMED,
    make: (pages) => granules(pages, () => 0n),
  },
  "granules that are stuck": {
    code: "granule-behind",
    frames: UNTRIMMED,
    make: (pages) => granules(pages, () => 9600n),
  },
  "granules at the input rate": {
    code: "granule-behind",
    frames: UNTRIMMED,
    make: (pages) => granules(pages, (g) => g / 3n),
  },
  "granules per channel": {
    code: "granule-jump",
    frames: UNTRIMMED,
    make: (pages) => granules(pages, (g) => g * 2n),
  },
  "granules that jump ahead": {
    code: "granule-jump",
    placed: true,
    make: (pages, at) => granules(pages, (g, i) => i >= Math.max(3, at) ? g + 48000n : g),
  },
  "a granule where no packet ends": {
    code: "granule-without-packet",
    placed: true,
    make: (pages, at) =>
      renumber(pages.toSpliced(at, 0, { ...pages[at], packets: [], granule: 777n })),
  },
  "an end trim longer than the last packet": {
    code: "end-trim",
    frames: FULL - 3000,
    make: (pages) => edit(pages, 13, { granule: pages[13].granule - 3000n }),
  },
  "a zero-byte packet": {
    code: "packet-empty",
    placed: true,
    lost: true,
    make: (pages, at) => withPacket(pages, at, Buffer.alloc(0)),
  },
  "a malformed packet": {
    code: "packet-malformed",
    placed: true,
    lost: true,
    make: (pages, at) => withPacket(pages, at, Buffer.of(0xff, 0)),
  },
  "an oversized packet": {
    code: "packet-oversized",
    placed: true,
    lost: true,
    make: (pages, at) =>
      withPacket(pages, at, Buffer.alloc(61441, 0xfc)).map((page, i) =>
        i === at
          ? {
            ...page,
            packets: page.packets.map((p) =>
              p.length > 254 && p.length < 2000 ? p.subarray(0, 200) : p
            ),
          }
          : page
      ),
  },
  "no BOS flag": { code: "missing-bos", make: (pages) => edit(pages, 0, { flags: 0 }) },
  "no comment header": {
    code: "comment-missing",
    make: (pages) => renumber(pages.toSpliced(1, 1)),
  },
  "a comment header cut short": {
    code: "comment-truncated",
    tags: [["A", "1"]],
    make: (pages) => edit(pages, 1, { packets: [comments(["A=1", "B=22222"]).subarray(0, -3)] }),
  },
  "audio on a header page": {
    code: "header-layout",
    make: (pages) =>
      renumber(edit(pages, 2, { packets: [comments(), ...pages[2].packets] }).toSpliced(1, 1)),
  },
  "both headers repeated": {
    code: "headers-repeated",
    placed: true,
    make: (pages, at) => pages.toSpliced(at, 0, pages[0], pages[1]),
  },
  "an absurd input rate": {
    code: "input-rate",
    make: (pages) => edit(pages, 0, { packets: [opusHead({ rate: 4e9 })] }),
  },
  "a tag without =": {
    code: "comment-format",
    kept: true,
    tags: [["", "stray"]],
    make: (pages) => edit(pages, 1, { packets: [comments(["stray"])] }),
  },
  "a tag in Latin-1": {
    code: "comment-encoding",
    kept: true,
    tags: [["A", "é"]],
    make: (pages) => edit(pages, 1, { packets: [comments([Buffer.from("A=é", "latin1")])] }),
  },
  "a bad picture": {
    code: "bad-picture",
    kept: true,
    tags: [["METADATA_BLOCK_PICTURE", "AAAA"]],
    make: (pages) => edit(pages, 1, { packets: [comments(["METADATA_BLOCK_PICTURE=AAAA"])] }),
  },
  "headers and no audio": { code: "no-audio", frames: 0, make: (pages) => pages.slice(0, 2) },
};

let reference;
const cleanAudio = () => reference ??= opusdec(serialize(clean({ trim: 0 })));

async function assertRepairs(file, pcm, options) {
  const repaired = Buffer.from((await repair(file, options)).bytes);
  assert.deepEqual(await errorsIn(repaired), []);
  assert.deepEqual(
    opusinfoComplaints(repaired).filter((line) => !/comment|picture|UTF-8/i.test(line)),
    [],
  );
  assertSameBytes(opusdec(repaired), pcm, "repaired:");
  return repaired;
}

async function assertHandled(kind, at, inChain) {
  const { code, make, frames = FULL, lost, tags, kept } = kind;
  const [before, after] = [8, 9].map((serial) => inChain ? link(musicPackets(20), { serial }) : []);
  const file = serialize([...before, ...make(clean(), at), ...after]);
  const outer = inChain ? 20 * 960 - 312 : 0;
  const expectedCode = inChain && kind.chained || code;

  const codes = [];
  const { pcm } = await decode(file, { onWarning: (warning) => codes.push(warning.code) });
  assert.equal(pcm.length / 2, frames + 2 * outer);
  assert.ok(codes.includes(expectedCode), `the warnings are ${codes}`);
  if (lost) assert.deepEqual(codes, [code]);
  await assert.rejects(decode(file, { strict: true }), OggError);
  assertSameBytes((await decode(inChunks(file, 1000))).pcm, pcm, "streamed:");

  const own = pcm.subarray(2 * outer, 2 * (outer + frames));
  const [damageStart, settled] = lost
    ? [at - 2, at + 3].map((n) => 2 * Math.max(0, n * PAGE_FRAMES - 312))
    : [Infinity, Infinity];
  const expected = cleanAudio().subarray(0, own.length);
  assertSameBytes(own.subarray(0, damageStart), expected.subarray(0, damageStart));
  assertClose(own.subarray(settled), expected.subarray(settled), 1e-5);

  const { links, samples } = await open(file);
  assert.equal(samples, pcm.length / 2);
  assert.equal(links.length, inChain ? 3 : 1);
  if (tags) assert.deepEqual(links[Number(inChain)].tags, tags);
  const late = Math.floor(samples * 0.7);
  assertClose(
    (await decode(file, { start: `${late}smp`, preRoll: 2000 })).pcm,
    pcm.subarray(2 * late),
    1e-5,
    "after a seek:",
  );

  const finding = (await check(file)).findings.find((found) => found.code === expectedCode);
  assert.ok(
    finding.offset >= serialize(before).length && finding.offset < file.length && finding.section,
  );
  const repaired = await assertRepairs(file, pcm);
  if (kept) assert.ok(repaired.includes(make(clean())[1].packets[0]));
  if (!inChain) assert.equal(ffmpegDecode(repaired).length, pcm.length);
}

for (const [name, kind] of Object.entries(KINDS)) {
  for (const [place, at] of kind.placed ? Object.entries(PLACES) : [[undefined, kind.at]]) {
    const title = `${name}${place ? ` at the ${place}` : ""} is read, found and repaired`;
    test(title, () => assertHandled(kind, at, false));
    test(`${title}, inside a chain`, () => assertHandled(kind, at, true));
  }
}

test("with gaps filled, audio after a jump keeps its granule's time", async () => {
  const file = serialize(KINDS["granules that jump ahead"].make(clean(), 7));
  const { pcm } = await decode(file, { gaps: "fill" });
  assert.equal(pcm.length / 2, FULL + 48000);
  assertClose(
    pcm.subarray(-2 * PAGE_FRAMES),
    cleanAudio().subarray(0, 2 * FULL).subarray(-2 * PAGE_FRAMES),
    1e-5,
  );
  await assertRepairs(file, pcm, { gaps: "fill" });
});

test("links with one serial are all read, in small files and in large ones", async () => {
  for (const count of [30, 3000]) {
    const one = serialize(link(musicPackets(count), { trim: TRIM, perPage: 50 }));
    const file = bytes(one, one, one);
    assert.deepEqual(
      (await open(file)).links.map(({ samples }) => samples),
      Array(3).fill(count * 960 - 312 - TRIM),
    );
    if (count === 30) {
      await assertRepairs(file, floatsOf(bytes(...Array(3).fill(rawOf(opusdec(one))))));
    }
  }
});

test("wrong granules in a large file make open fall back to a scan", async () => {
  const pages = link(musicPackets(3000), { perPage: 50 });
  for (
    const map of [
      () => 0n,
      () => 48000n,
      (g) => g / 3n,
      (g) => g * 2n,
      (g, i) => i > 30 ? g + 96000n : g,
    ]
  ) {
    assert.equal((await open(serialize(granules(pages, map)))).samples, 3000 * 960 - 312);
  }
});

test("a page after the EOS page that is trimmed away still lifts the first trim, in repair too", async () => {
  const file = serialize([...clean(), {
    sequence: 14,
    flags: EOS,
    granule: 6,
    packets: musicPackets(1),
  }]);
  // On a stream each page is decoded as it comes, before the next has shown that the trim is void.
  for (const input of [file, inChunks(file, 99)]) {
    assertSameBytes((await decode(input)).pcm, cleanAudio());
  }
  await assertRepairs(file, cleanAudio());
});

test("the input rate never changes the duration", async () => {
  for (const rate of [0, 16000, 1]) {
    assert.equal((await open(serialize(clean({ head: opusHead({ rate }) })))).samples, FULL);
  }
});

test("audio with no headers is refused, and repair rebuilds mono or stereo ones", async () => {
  const mono = audioPacketsOf(opusenc(wav(music(48000, 1), 1))).slice(0, 50);
  for (const [channels, packets] of [[1, mono], [2, musicPackets(50)]]) {
    const file = serialize(link(packets).slice(4));
    await refuses(decode(file), "no-headers", /repair/);
    assert.equal((await errorsIn(file))[0].code, "no-headers");
    const { bytes: repaired, changes } = await repair(file);
    assert.equal(changes[0].code, "no-headers");
    assertAccepted(repaired);
    assert.deepEqual(audioPacketsOf(repaired), packets.slice(20));
    assert.equal(opusdec(repaired).length, channels * (30 * 960 - 312));
  }
});

test("what is not Ogg Opus is refused by name", async () => {
  const source = save(wav(music(4800, 1, 16000), 1, 16000), "wav");
  const made = (...flags) => ffmpeg("-i", source, "-f", ...flags, "-").data;
  const files = {
    empty: Buffer.alloc(0),
    HTML: bytes("<!DOCTYPE html><title>404</title>"),
    WebM: made("webm", "-c:a", "libvorbis"),
    MP4: made("mp4", "-movflags", "empty_moov"),
    MP3: made("mp3"),
    WAV: made("wav"),
    Vorbis: made("ogg", "-c:a", "libvorbis"),
    FLAC: made("ogg", "-c:a", "flac"),
    Speex: made("ogg", "-c:a", "libspeex"),
  };
  for (const [name, file] of Object.entries(files)) {
    const hasSamples = ["MP3", "WAV", "FLAC"].includes(name);
    for (const call of hasSamples ? [open, repair] : [decode, open, repair]) {
      const message = RegExp(hasSamples ? `${name}.*Encode it first` : name);
      await assert.rejects(call(file), { name: "OggError", message });
    }
    assert.match((await errorsIn(file))[0].message, RegExp(name));
  }
});

test("a thousand faults of a kind are summed up", async () => {
  const warnings = [];
  const pages = link(musicPackets(1000), { perPage: 1 });
  await decode(serialize(pages.flatMap((page, i) => i < 2 ? [page] : [page, page])), {
    onWarning: (w) => warnings.push(w),
  });
  assert.ok(warnings.length < 20);
  assert.equal(warnings.reduce((sum, { count = 1 }) => sum + count, 0), 1000);
});

test("repairing a valid file changes no packet, tag or sample, and tells of a stream that it drops", async () => {
  const file = serialize(clean({ tags: comments(["b=1", "A=2", "b=3"], [1, 2, 3]), start: 5000n }));
  const { bytes: repaired, changes } = await repair(file);
  assert.deepEqual([packetsOf(repaired), changes], [packetsOf(file), []]);
  assertSameBytes(opusdec(repaired), opusdec(file));
  assert.deepEqual((await repair(serialize(multiplex(clean())))).changes.map(({ code }) => code), [
    "stream-dropped",
  ]);
});

test("check finds no error in what opusenc and ffmpeg write", async () => {
  for (
    const [frames, channels, rate] of [[1, 1, 48000], [100000, 2, 44100], [30000, 1, 8000], [
      50000,
      6,
      48000,
    ]]
  ) {
    const input = wav(music(frames, channels, rate), channels, rate);
    for (const file of [opusenc(input), ffmpegEncode(input)]) {
      assert.deepEqual(await errorsIn(file), []);
    }
  }
});

const withTags = (...entries) => clean({ tags: comments(entries) });
const UNEQUAL = { head: opusHead({ family: 255, table: [2, 0, 0, 1] }) };

/** The rules that no kind above breaks. */
const OTHER_FAULTS = {
  "page-flags": () => edit(clean(), 5, { flags: 8 }),
  "page-order": () => clean().with(5, clean()[6]).with(6, clean()[5]),
  "page-after-eos": () => edit(clean(), 5, { flags: EOS }),
  "stray-page": () =>
    clean().toSpliced(5, 0, { serial: 9, sequence: 3, packets: [randomBytes(9)] }),
  "misplaced-bos": () => edit(clean(), 5, { flags: BOS }),
  "serial-reused": () => [...clean(), ...clean()],
  "other-stream": () => multiplex(clean()).slice(0, -1),
  "link-skipped":
    () => [...clean(), { serial: 9, flags: BOS | EOS, packets: [bytes([1], "vorbis")] }],
  "broken-packet": () => clean().with(5, halfPacket(clean()[5])),
  "header-granule": () => edit(clean(), 1, { granule: 5n }),
  "header-version": () => clean({ head: opusHead({ version: 2 }) }),
  "header-size": () => clean({ head: opusHead({ table: [0] }) }),
  "pre-skip-short": () => clean({ head: opusHead({ preSkip: 0 }) }),
  "unknown-family": () => clean({ head: opusHead({ family: 9, table: [1, 1, 0, 1] }) }),
  "gain-tag": () => withTags("R128_TRACK_GAIN=-3.5 dB"),
  "replaygain-tag": () => withTags("REPLAYGAIN_TRACK_GAIN=-3.5 dB"),
  "granule-on-empty-eos": () => [...edit(clean({ trim: 0 }), 13, { flags: 0 }), {
    sequence: 14,
    flags: EOS,
    granule: 115200,
    packets: [],
  }],
  "pre-skip-past-end": () => link(musicPackets(2), { head: opusHead({ preSkip: 5000 }) }),
  "packet-durations": () => link([Buffer.of(0xf8, 0, 0xf0)], UNEQUAL),
  "packet-padding": () =>
    withPacket(clean(), 5, bytes([0xff, 0x41], Buffer.alloc(70, 255), [0], Buffer.alloc(254 * 70))),
};

for (const [code, make] of Object.entries(OTHER_FAULTS)) {
  test(`check finds ${code}`, async () => {
    const codes = (await check(serialize(make()))).findings.map((finding) => finding.code);
    assert.ok(codes.includes(code), `it finds ${codes}`);
  });
}
