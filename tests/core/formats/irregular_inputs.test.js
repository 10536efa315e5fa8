// WAV, AIFF and FLAC as recorders, editors and taggers leave them, from a file and from a pipe.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { decode, encode, open } from "../../../mod.ts";
import {
  assertClose,
  channelOf,
  chunk,
  formatChunk,
  inChunks,
  power,
  rawOf,
  refuses,
  riff,
  tones,
} from "../../support/audio.js";
import { bytes, u32 } from "../../support/ogg.js";
import { CASES, ffmpeg, ffmpegDecode, needsShared, newPath, oggkit } from "../../support/tools.js";

/** What we read, by way of OggPCM, and the warnings. */
async function read(input, options) {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const file = (await encode(input, { codec: "pcm", onWarning, ...options })).bytes;
  const { links } = await open(file);
  const pcms = await Promise.all(links.map(async (_, link) => (await decode(file, { link })).pcm));
  const [codes, said] = [warnings.map(({ code }) => code), warnings.map((w) => w.message).join()];
  return { links, pcms, pcm: pcms[0], tags: Object.fromEntries(links[0].tags), codes, said };
}
const bothWays = (file) => [file, inChunks(file, 97)];
const padded = (text, length) => Buffer.from(text.padEnd(length, "\0"), "latin1");

function made(extension, source, ...flags) {
  const path = newPath(extension);
  ffmpeg("-f", "lavfi", "-i", source, ...flags, path);
  return readFileSync(path);
}

const MP3 = made("mp3", "sine=d=0.1", "-id3v2_version", 3, "-metadata", "date=2004-05-28");
const FORMAT = formatChunk({ channels: 1, bits: 8 });
const DATA = chunk("data", Buffer.alloc(100, 128));
const ID3V1 = bytes("TAG", padded("Title", 30), padded("Artist", 94), [255]);
const APE = bytes(
  ...[0xa0, 0x80].map((flags) =>
    bytes("APETAGEX", u32(2000), u32(32), Buffer.alloc(7), [flags], Buffer.alloc(8))
  ),
);

const be32 = (value) => [...u32(value)].reverse();
const bigChunk = (name, body) => bytes(name, be32(body.length), body, body.length % 2 ? [0] : []);
/** One frame at 8 kHz. */
function aiff(frame, before = [], after = []) {
  const rate = Buffer.from("400bfa00000000000000", "hex");
  const common = bigChunk("COMM", bytes([0, frame.length], be32(1), [0, 16], rate));
  const samples = rawOf(Int16Array.from(frame, (sample) => sample * 32768)).swap16();
  const sound = bigChunk("SSND", bytes(Buffer.alloc(8), samples));
  return bigChunk("FORM", bytes("AIFF", common, ...before, sound, ...after));
}

test("a broadcast WAV's description, maker, date and time become tags", async () => {
  const flags = Object.entries({
    description: "Scene 4",
    originator: "Recorder",
    origination_date: "2018:12:31",
    origination_time: "12-40-00",
    coding_history: "A=PCM",
  }).flatMap((pair) => ["-metadata", pair.join("=")]);
  for (const input of bothWays(made("wav", "sine=d=0.01", "-write_bext", 1, ...flags))) {
    const { tags, codes } = await read(input);
    assert.deepEqual([tags, codes], [{
      DESCRIPTION: "Scene 4",
      ORIGINATOR: "Recorder",
      ORIGINATION_DATE: "2018-12-31",
      ORIGINATION_TIME: "12:40:00",
      CODING_HISTORY: "A=PCM",
      DATE: "2018-12-31",
    }, []]);
  }
  const bext = chunk("bext", bytes(Buffer.alloc(320), "2018-12-3112:40:00", [1], padded("", 263)));
  const info = chunk("LIST", bytes("INFO", chunk("ICRD", bytes("1999"))));
  const { links, said } = await read(riff(bext, chunk("iXML", bytes("<a/>")), info, FORMAT, DATA));
  assert.deepEqual(links[0].tags.filter(([key]) => key === "DATE"), [["DATE", "1999"]]);
  assert.match(said, /time reference.*iXML/);
});

test("AIFF's comments and the day in an ID3v2.3 tag come along", async () => {
  const comment = (text) => bytes(Buffer.alloc(7), [text.length], text, text.length % 2 ? [0] : []);
  const comments = bigChunk(
    "COMT",
    bytes([0, 3], ...["One", "Processed by SoX", "Two"].map(comment)),
  );
  assert.deepEqual((await read(aiff([0], [comments]))).links[0].tags, [["COMMENT", "One"], [
    "COMMENT",
    "Two",
  ]]);
  assert.ok(MP3.includes("TDAT"));
  assert.deepEqual((await read(MP3)).tags, { DATE: "2004-05-28" });
});

test("a pad byte may have any value, or be missing, after any odd chunk", async () => {
  const pads = fc.array(fc.nat(255), { maxLength: 1 });
  await fc.assert(
    fc.asyncProperty(fc.tuple(pads, pads, pads, pads, pads), async (pad) => {
      const odd = (name, body, i) => bytes(name, u32(body.length), body, pad[i]);
      const items = bytes("INFO", odd("IENG", "Anna\0", 0), odd("INAM", "Title!\0", 1));
      const list = bytes("LIST", u32(items.length), items, items.length % 2 ? pad[2] : []);
      const [other, data] = [odd("abcd", "x", 3), odd("data", Buffer.alloc(99, 128), 4)];
      const early = riff(other, list, FORMAT, DATA);
      for (const input of [...bothWays(early), riff(FORMAT, data, other, list)]) {
        const { tags, codes } = await read(input);
        assert.deepEqual([tags, codes], [{ ENGINEER: "Anna", TITLE: "Title!" }, []]);
      }
      const name = bytes("NAME", be32(3), "One", pad[0]);
      assert.deepEqual((await read(aiff([0], [name]))).tags, { TITLE: "One" });
    }),
    { seed: 23, numRuns: 30, examples: [[Array(5).fill([0x41])], [Array(5).fill([0x20])]] },
  );
});

const sine = (rate, seconds = 0.3) => `sine=r=${rate}:d=${seconds}`;
const flac = (source, ...flags) => made("flac", source, "-fflags", "+bitexact", ...flags);
const FLACS = [
  flac(sine(16000), "-metadata", "TITLE=First"),
  flac(sine(44056), "-metadata", "TITLE=Second"),
  flac(sine(16000), "-ac", 2),
  flac(sine(16000), "-sample_fmt", "s32"),
];
const FLAC_PCMS = FLACS.map((file) => ffmpegDecode(file));
const framesOf = (file) => file.subarray(file.indexOf(Buffer.of(0xff, 0xf8), 8000));

test("a tag that was put after any file is read, or else named in a warning", async () => {
  for (const file of [FLACS[2], riff(FORMAT, DATA), aiff([0])]) {
    const [whole, piped] = await Promise.all(
      bothWays(bytes(file, ID3V1)).map((each) => read(each)),
    );
    assert.deepEqual([whole.tags, whole.codes], [{ TITLE: "Title", ARTIST: "Artist" }, []]);
    assert.deepEqual([piped.pcm, piped.codes], [whole.pcm, ["metadata-dropped"]]);
    for (const input of bothWays(bytes(file, APE))) {
      assert.deepEqual((await read(input)).codes, ["metadata-dropped"]);
    }
  }
  assert.match((await read(bytes(MP3, APE))).said, /APE tag/);
  assert.equal((await read(bytes(FLACS[0], ID3V1))).tags.TITLE, "First");
});

test("AIFF's speakers are put in WAV order, however its CHAN chunk names them", async () => {
  const layout = (tag, count, labels = []) =>
    bigChunk(
      "CHAN",
      bytes(
        [0, tag, 0, count],
        be32(0),
        be32(labels.length),
        ...labels.map((label) => bytes(be32(label), Buffer.alloc(16))),
      ),
    );
  // Each channel holds its place in WAV order, in eighths.
  const cases = [
    [layout(132, 4), [0, 1, 2, 3]],
    [layout(114, 3), [2, 0, 1]],
    [layout(123, 6), [0, 2, 1, 4, 5, 3]],
    [layout(128, 8), [0, 1, 2, 3, 6, 7, 4, 5]],
    [layout(0, 0, [6, 2, 5, 1]), [3, 1, 2, 0]],
  ];
  for (const [speakers, places] of cases) {
    for (const input of bothWays(aiff(places.map((place) => place / 8), [speakers]))) {
      const { pcm, codes } = await read(input);
      assert.deepEqual([[...pcm], codes], [places.map((_, place) => place / 8), []]);
    }
    const leftOnly = aiff(places.map((place) => place === 0 ? 0.5 : 0), [speakers]);
    const [left, right] = (await decode(leftOnly, { channels: 2 })).pcm;
    assert.ok(left > 0.1 && right === 0);
  }
  const quad = [0, 0, 0, 0];
  assert.match((await read(aiff(quad, [layout(0, 0, [1, 2, 35, 36])]))).said, /speakers/);
  assert.match((await read(inChunks(aiff(quad, [], [layout(132, 4)]), 9))).said, /speakers after/);
});

test("an extensible WAV's 24 bits are found in the low bytes, and stay where they are right", async () => {
  const format = formatChunk({ channels: 1, bits: 32, mask: 4 });
  format.writeUInt16LE(24, 26);
  const fileOf = (words) => riff(format, chunk("data", rawOf(words)));
  const integers = Int32Array.from(tones(3000, [440]), (sample) => sample * 2 ** 23);
  const places = [[(x) => x, 1], [(x) => x & 0xffffff, 1], [(x) => x << 8, 0]];
  for (const [place, warnings] of places) {
    for (const input of bothWays(fileOf(integers.map(place)))) {
      const { pcm, codes } = await read(input);
      assertClose(pcm, Float32Array.from(integers, (x) => x / 2 ** 23), 0);
      assert.deepEqual(codes, Array(warnings).fill("wav-format"));
    }
  }
  // Standard input comes as a Buffer, whose text is not that of other bytes.
  const fromStdin = oggkit(["info", "-"], { input: fileOf(integers.map((x) => x << 8)) });
  assert.deepEqual([fromStdin.status, fromStdin.err], [0, ""]);
  const fadeIn = integers.map((x, i) => i < 2000 ? x : x << 8);
  const expected = Float32Array.from(fadeIn, (x) => x / 2 ** 31);
  const whole = await read(fileOf(fadeIn));
  assertClose(whole.pcm, expected, 2 ** -23);
  const piped = await read(inChunks(fileOf(fadeIn), 97));
  assertClose(piped.pcm.subarray(2000), expected.subarray(2000), 0);
  assert.deepEqual([whole.codes, /too loud/.test(piped.said)], [[], true]);
});

test("FLAC goes on in a new link where its format changes or another file begins", async () => {
  const parts = fc.array(fc.tuple(fc.nat(FLACS.length - 1), fc.boolean()), {
    minLength: 2,
    maxLength: 4,
  });
  await fc.assert(
    fc.asyncProperty(parts, fc.integer({ min: 50, max: 9000 }), async (parts, size) => {
      const file = bytes(
        ...parts.map(([kind, isBare], i) =>
          isBare && i > 0 && kind !== parts[i - 1][0] ? framesOf(FLACS[kind]) : FLACS[kind]
        ),
      );
      for (const input of [file, inChunks(file, size)]) {
        const { pcms, codes } = await read(input);
        assert.deepEqual([pcms.length, codes], [parts.length, []]);
        pcms.forEach((pcm, i) => assertClose(pcm, FLAC_PCMS[parts[i][0]], 0));
      }
    }),
    { seed: 23, numRuns: 10 },
  );
  const joined = bytes(FLACS[0], FLACS[1]);
  const titles = (await read(joined)).links.map(({ tags }) => tags[0][1]);
  assert.deepEqual(titles, ["First", "Second"]);
  assertClose((await read(joined, { start: 0.3 })).pcms.at(-1), FLAC_PCMS[1], 0);
  await refuses(read(joined, { limits: { links: 1 } }), "limit");
  for (const rest of [FLACS[1], framesOf(FLACS[1])]) {
    const { pcms, codes } = await read(bytes(FLACS[0].subarray(0, -20), rest));
    assertClose(pcms[1], FLAC_PCMS[1], 0);
    assert.equal(codes.length, 1);
  }
});

test("FLAC without its header is called that, and AAC is still AAC", async () => {
  const frames = framesOf(FLACS[0]);
  for (const file of [frames, frames.subarray(frames.indexOf(frames.subarray(0, 4), 1))]) {
    for (const call of [decode, encode, open]) {
      for (const input of bothWays(file)) {
        await assert.rejects(call(input), /FLAC without its header/);
      }
    }
  }
  await assert.rejects(decode(made("aac", sine(48000), "-write_mpeg2", 1)), /this is AAC/);
});

test("the public inputs give their right results", needsShared(), async () => {
  const [file, pipe] = [0, 1].map((way) => (name, options) =>
    read(bothWays(readFileSync(`${CASES}/inputs/${name}`))[way], options)
  );
  for (const from of [file, pipe]) {
    assert.deepEqual((await from("bext.wav")).tags, {
      DESCRIPTION: "Scene 4 take 2",
      ORIGINATOR: "Recorder",
      ORIGINATION_DATE: "2018-12-31",
      ORIGINATION_TIME: "12:40:00",
      DATE: "2018-12-31",
    });
    const { pcm } = await from("left-only-quad.aiff", { channels: 2 });
    assert.ok(power(channelOf(pcm, 2, 0)) > 0.01 && power(channelOf(pcm, 2, 1)) === 0);
    // It holds the sine of bext.wav, with 8 more bits.
    assertClose((await from("ext-24-in-low-bits.wav")).pcm, (await from("bext.wav")).pcm, 2 ** -14);
    const { links } = await from("rate-change.flac");
    assert.equal(links.reduce((sum, { duration }) => sum + duration, 0), 3);
    await assert.rejects(from("frames-only.flac"), /FLAC without its header/);
  }
  const late = {
    "id3v1.flac": { TITLE: "Title", ARTIST: "Artist" },
    "info-nonzero-pad.wav": { ENGINEER: "Anna", TITLE: "Title", DATE: "2004-05-28" },
    "itunes-genre.aiff": { GENRE: "Alternative" },
  };
  for (const [name, expected] of Object.entries(late)) {
    const { tags, codes } = await file(name);
    assert.deepEqual([tags, codes], [expected, []]);
    assert.deepEqual((await pipe(name)).codes, ["metadata-dropped"]);
  }
});
