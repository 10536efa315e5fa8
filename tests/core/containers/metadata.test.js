// Chapters and tags between containers, held to ffmpeg, mkvmerge and mutagen.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { check, open, remux } from "../../../mod.ts";
import { assertClose, inChunks, musicPackets } from "../../support/audio.js";
import { be, box, ebml, mp4, webm } from "../../support/containers.js";
import { comments, link, opusHead, serialize } from "../../support/ogg.js";
import {
  CASES,
  ffmpeg,
  ffmpegDecode,
  needsShared,
  newPath,
  run,
  save,
} from "../../support/tools.js";

const oggWith = (tags, options) =>
  serialize(link(musicPackets(200), { tags: comments(tags), ...options }));
const probe = (path, ...flags) =>
  JSON.parse(run("ffprobe", ["-v", "error", "-of", "json", ...flags, path]).data.toString());

/** An input's copy in a container, with its first link and the messages of the warnings. */
async function copy(input, container = "ogg") {
  const warnings = [];
  const { bytes } = await remux(input, { container, onWarning: (w) => warnings.push(w.message) });
  return { bytes, warnings, link: (await open(bytes)).links[0] };
}

/** Chapters of 10 ms from `firstMs` on. The second has a title of 600 bytes. */
const chaptersFrom = (firstMs, length) =>
  Array.from({ length }, (_, i) => {
    return { start: (firstMs + 10 * i) / 1000, title: i === 1 ? "ü".repeat(300) : `Del ${i} ✓` };
  });

test("an MP4's chapter track gives all chapters with their whole titles, from a pipe too", async () => {
  const source = save(oggWith([]));
  for (
    const [chapters, flags] of [
      [chaptersFrom(0, 300), "faststart"],
      [chaptersFrom(0, 3), "faststart"],
      [chaptersFrom(0, 3), "disable_chpl"],
    ]
  ) {
    const list = chapters.map(({ start, title }) => {
      const ms = Math.round(1000 * start);
      return `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${ms}\nEND=${ms + 10}\ntitle=${title}\n`;
    });
    const path = newPath("mp4");
    const text = save(`;FFMETADATA1\n${list.join("")}`, "txt");
    ffmpeg("-i", source, "-i", text, "-map_chapters", "1", "-c", "copy", "-movflags", flags, path);
    for (const input of [() => readFileSync(path), () => inChunks(readFileSync(path), 700)]) {
      assert.deepEqual((await open(input())).links[0].chapters, chapters);
      const { link, warnings } = await copy(input());
      assert.deepEqual([link.chapters, warnings], [chapters, []]);
    }
  }
});

test("ffmpeg finds all chapters of our MP4, wherever the first begins", async () => {
  for (const chapters of [chaptersFrom(0, 300), chaptersFrom(250, 300), chaptersFrom(250, 1)]) {
    const tags = chapters.flatMap(({ start, title }, i) => {
      return [`CHAPTER${100 + i}=00:00:0${start.toFixed(3)}`, `CHAPTER${100 + i}NAME=${title}`];
    });
    const { bytes, link, warnings } = await copy(oggWith(tags), "mp4");
    assert.deepEqual([link.chapters, warnings, (await check(bytes)).findings], [chapters, [], []]);
    const back = await copy(inChunks(bytes, 700));
    assert.deepEqual([back.link.chapters, back.warnings], [chapters, []]);
    const found = probe(save(bytes, "m4b"), "-show_chapters", "-show_format");
    const seen = found.chapters.map(({ start_time, tags }) => ({
      start: +start_time,
      title: tags.title,
    }));
    assert.deepEqual(seen, chapters);
    assert.deepEqual(Object.keys(found.format.tags).filter((key) => /^chapter/i.test(key)), []);
  }
});

test("a hidden or disabled chapter of Matroska is not shown, and a copy names it", async () => {
  const atom = (title, ms, ...rest) =>
    ebml("b6", ebml("91", be(4, ms * 1e6)), ebml("80", ebml("85", title)), ...rest);
  const atoms = [
    atom("Shown", 0),
    atom("Hidden", 100, ebml("98", [1]), atom("Inner", 150)),
    atom("Disabled", 200, ebml("4598", [0]), atom("Unplayed", 250)),
  ];
  const file = webm(musicPackets(20), { before: [ebml("1043a770", ebml("45b9", ...atoms))] });
  const { chapters } = (await open(file, { onWarning: assert.fail })).links[0];
  assert.deepEqual(chapters.map(({ title }) => title), ["Shown", "Inner"]);
  const named = (await copy(file)).warnings.map((message) => /"(\w+)"/.exec(message)[1]);
  assert.deepEqual(named, ["Hidden", "Disabled", "Unplayed"]);
});

test("a recording's date, location and language come through every container", async () => {
  const [time, place] = ["2024-05-06T07:08:09Z", "+48.8577+002.2950/"];
  const wanted = { CREATION_TIME: time, LOCATION: place, LANGUAGE: "deu" };
  const stated = ({ tags }) =>
    Object.keys(wanted).map((key) => tags.filter(([own]) => own === key));
  const flags = ["-metadata", `creation_time=${time}`, "-metadata", `location=${place}`];
  // ffmpeg gives an MP4 the location box of 3GPP.
  for (const extension of ["mp4", "webm"]) {
    const path = newPath(extension);
    ffmpeg("-i", save(oggWith([])), "-c", "copy", ...flags, "-metadata:s", "language=deu", path);
    let input = readFileSync(path);
    for (const container of ["ogg", "mp4", "caf", "webm", "ogg"]) {
      const { bytes, link, warnings } = await copy(input, container);
      assert.deepEqual([stated(link), warnings], [Object.entries(wanted).map((tag) => [tag]), []]);
      input = bytes;
      if (container !== "mp4" && container !== "webm") continue;
      const shown = JSON.parse(run("mkvmerge", ["-J", save(bytes, container)]).data.toString());
      assert.equal(shown.tracks[0].properties.language, "ger");
      if (container === "webm") assert.equal(shown.container.properties.date_utc, time);
      else {
        const { format, streams } = probe(save(bytes, "mp4"), "-show_format", "-show_streams");
        assert.equal(Date.parse(streams[0].tags.creation_time), Date.parse(time));
        assert.equal(
          Buffer.from(bytes).includes(`\xa9xyz\0\x12\x15\xc7${place}`, 0, "latin1"),
          true,
        );
        assert.equal(format.tags.location ?? format.tags.LOCATION, place);
      }
    }
  }
  const udta = box("udta", box("\xa9xyz", be(2, place.length), be(2, 0x15c7), place));
  assert.deepEqual((await open(mp4(musicPackets(3), { udta }))).links[0].tags, [[
    "LOCATION",
    place,
  ]]);
});

test("Matroska's tags are in capitals and at the track's level, with the title in Info", async () => {
  const tags = [["TITLE", "Song"], ["MOOD", "calm"], ["ALBUM", "Record"], ["DATE", "2020"]];
  const { bytes, link } = await copy(
    oggWith(tags.map(([key, value]) => `${key.toLowerCase()}=${value}`)),
    "webm",
  );
  assert.deepEqual(link.tags, tags);
  const path = save(bytes, "webm");
  const shown = JSON.parse(run("mkvmerge", ["-J", path]).data.toString());
  assert.equal(shown.container.properties.title, "Song");
  const listing = newPath("xml");
  run("mkvextract", [path, "tags", listing]);
  const xml = readFileSync(listing, "utf8");
  const values = [...xml.matchAll(/<(?:TargetTypeValue|Name|String)>(.*)</g)].map(([, text]) =>
    text
  );
  assert.equal(
    values.join(" "),
    "30 MOOD calm ALBUM Record DATE_RECORDED 2020",
  );
  const { format } = probe(path, "-show_format");
  assert.deepEqual([format.tags.title ?? format.tags.TITLE, format.tags.ALBUM], ["Song", "Record"]);
});

test("an MP4 has its pre-skip only in the edit list, which ffmpeg obeys, and a gain warns", async () => {
  const ogg = oggWith([], { head: opusHead({ preSkip: 30_000 }) });
  const { bytes, link, warnings } = await copy(ogg, "mp4");
  const file = Buffer.from(bytes);
  assert.deepEqual([file.readUInt16BE(file.indexOf("dOps") + 6), link.preSkip, warnings], [
    0,
    30_000,
    [],
  ]);
  assertClose(ffmpegDecode(file).subarray(0, 9600), ffmpegDecode(ogg).subarray(0, 9600), 1e-3);
  const loud = await copy(oggWith([], { head: opusHead({ gain: -973 }) }), "mp4");
  assert.match(loud.warnings.join(), /Android misreads the gain of -3.8 dB/);
});

test("real audiobooks have all their chapters", needsShared(), async () => {
  const counts = { "300-chapters.m4b": 300, "quicktime-chapters.m4b": 3, "hidden-chapters.mka": 1 };
  for (const [name, count] of Object.entries(counts)) {
    const { link } = await copy(readFileSync(join(CASES, "recordings", name)));
    assert.equal(link.chapters.length, count, name);
  }
});
