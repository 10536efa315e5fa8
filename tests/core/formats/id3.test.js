// ID3 in and out, held to ffprobe and mutagen.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { genresIn } from "../../../core/formats/id3/genres.ts";
import { readId3 } from "../../../core/formats/id3/reader.ts";
import { id3Tag } from "../../../core/formats/id3/writer.ts";
import { TagCollector } from "../../../core/formats/tag_collector.ts";
import { chapterEntries } from "../../../core/tags/chapters.ts";
import { toEntry, toTag } from "../../../core/tags/comments.ts";
import { encode, open } from "../../../mod.ts";
import { inChunks, music } from "../../support/audio.js";
import { CASES, ffmpeg, needsShared, newPath, python, run, save } from "../../support/tools.js";

const AUDIO = { pcm: music(48000, 1, 16000), channels: 1, sampleRate: 16000 };
const mp3 = async (options) => (await encode(AUDIO, { codec: "mp3", ...options })).bytes;
const linkOf = async (input, options) =>
  (await open((await encode(input, options)).bytes)).links[0];
const tagsOf = async (input, options) =>
  (await linkOf(input, options)).tags.filter(([key]) => key !== "ENCODER");

const asTags = (chapters) => Object.fromEntries(chapterEntries(chapters).map(toTag));

function reread(bytes) {
  const tags = new TagCollector({});
  readId3(bytes, tags, 0);
  return tags.entries().map(toTag);
}

test("ffprobe, mutagen and we read the tags, the cover and the chapters that we write", async () => {
  const image = newPath("png");
  ffmpeg("-f", "lavfi", "-i", "testsrc=s=64x64", "-frames:v", 1, image);
  const cover = readFileSync(image);
  const tags = { TITLE: "Grüße 🎵", ARTIST: ["A", "B"], DATE: "2020-05", COMMENT: "c", MOOD: "m" };
  const chapters = [{ start: 0, title: "Eins" }, { start: 1.5, title: "Zwö" }];
  const path = save(await mp3({ tags: { ...tags, ...asTags(chapters) }, cover }), "mp3");

  const flags = ["-v", "error", "-of", "json", "-show_format", "-show_chapters", "-show_streams"];
  const probed = JSON.parse(run("ffprobe", [...flags, path]).out);
  const { title, artist, date, comment, MOOD } = probed.format.tags;
  assert.deepEqual([title, artist, date, comment, MOOD], [tags.TITLE, "A", "2020-05", "c", "m"]);
  assert.deepEqual(
    probed.chapters.map(({ start, end, tags }) => [start, end, tags.title]),
    [[0, 1500, "Eins"], [1500, 3000, "Zwö"]],
  );
  assert.equal(probed.streams[1].width, 64);

  const script = `import json, sys, mutagen.id3
t = mutagen.id3.ID3(sys.argv[1])
print(json.dumps([t["TPE1"].text, t["TXXX:MOOD"].text, len(t["APIC:"].data),
  [t["CHAP:" + c].sub_frames["TIT2"].text[0] for c in t["CTOC:toc"].child_element_ids]]))`;
  const seen = JSON.parse(python(script, path));
  assert.deepEqual(seen, [["A", "B"], ["m"], cover.length, ["Eins", "Zwö"]]);

  const link = await linkOf(path);
  assert.deepEqual(link.chapters, chapters);
  assert.deepEqual(link.tags.filter(([key]) => key === "ARTIST").map((tag) => tag[1]), ["A", "B"]);
});

test("more chapters than one table holds are all listed, in order", async () => {
  const chapters = Array.from({ length: 300 }, (_, i) => ({ start: i / 100, title: `${i}` }));
  const script = `import sys, mutagen.id3
t = mutagen.id3.ID3(sys.argv[1])
ids = lambda toc: t["CTOC:" + toc].child_element_ids
print([t["CHAP:" + c].start_time for toc in ids("toc") for c in ids(toc)])`;
  const starts = JSON.parse(python(script, save(await mp3({ tags: asTags(chapters) }), "mp3")));
  assert.deepEqual(starts, chapters.map((_, i) => 10 * i));
});

test("any tags come back from ID3, and a damaged tag never throws", () => {
  const key = fc.oneof(
    fc.constantFrom("TITLE", "DATE", "COMMENT", "LYRICS", "TMOO", "WOAR", "TEST"),
    fc.stringMatching(/^X[A-Z_ ]{0,9}$/),
  );
  const value = fc.string({ unit: "grapheme", minLength: 1, maxLength: 150 });
  const chapter = [["CHAPTER001", "00:00:01.000"], ["CHAPTER001URL", "a:b"], ["CHAPTER001X", "ü"]];
  const check = (pairs, at, byte) => {
    const all = [...pairs, ...chapter];
    const { bytes } = id3Tag(all.map((pair) => toEntry(...pair)), 2, assert.fail);
    assert.deepEqual(reread(bytes).sort(), all.sort());
    reread(bytes.with(at % bytes.length, byte));
  };
  const property = fc.property(fc.array(fc.tuple(key, value)), fc.nat(), fc.nat(255), check);
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("what ID3 cannot hold is told of", () => {
  const codes = [];
  const entries = ["no key", "A=x\0y", "METADATA_BLOCK_PICTURE=!"].map((text) => Buffer.from(text));
  const { bytes } = id3Tag(entries, 0, ({ code }) => codes.push(code));
  assert.deepEqual([reread(bytes), codes], [[["A", "xy"]], Array(3).fill("metadata-dropped")]);
});

test("ID3v1 gives the tags that ID3v2 lacks, and a pipe says that it came too late", async () => {
  const texts = ["Old", "Artist  ", ""].map((text) => text.padEnd(30, "\0")).join("");
  const v1 = Buffer.from(`TAG${texts}1999${"".padEnd(29, "\0")}\x07\x11`, "latin1");
  const file = Buffer.concat([await mp3({ tags: { TITLE: "New" } }), v1]);
  assert.deepEqual(
    Object.fromEntries(await tagsOf(file)),
    { TITLE: "New", ARTIST: "Artist", DATE: "1999", TRACKNUMBER: "7", GENRE: "Rock" },
  );
  const codes = [];
  const piped = await tagsOf(inChunks(file, 500), { onWarning: ({ code }) => codes.push(code) });
  assert.deepEqual([piped, codes], [[["TITLE", "New"]], ["metadata-dropped"]]);
});

test("numbered genres become names", () => {
  assert.deepEqual(
    ["(20)", "17", "(17)Rock", "(4)Eurodisco", "(RX)(0)", "((so)", "(999)", "80s"].map(genresIn)
      .map((names) => names.filter(Boolean).join()),
    ["Alternative", "Rock", "Rock", "Disco,Eurodisco", "Remix,Blues", "(so)", "(999)", "80s"],
  );
});

test("the genre in an AIFF from iTunes has its name", needsShared(), async () => {
  const tags = await tagsOf(join(CASES, "inputs/itunes-genre.aiff"));
  assert.equal(Object.fromEntries(tags).GENRE, "Alternative");
});
