import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { readChapters } from "../../../core/tags/chapter_list.ts";
import { editTags, encode, join, open, split } from "../../../mod.ts";
import { assertClose, music, refuses, wav } from "../../support/audio.js";
import { assertAccepted, newFolder, opusdec, opusenc, run, save } from "../../support/tools.js";

const show = opusenc(wav(music(4 * 48000, 1), 1), "--title", "Show", "--comment", "ARTIST=Us");
const read = (list, onWarning) =>
  readChapters(list, { sampleRate: 48000, duration: 1e5 }, onWarning).map((
    { start, title },
  ) => [start, title]);
const probe = (file, what) =>
  JSON.parse(run("ffprobe", ["-v", "error", "-of", "json", what, save(file)]).out);
const withChapters = async (chapters, file = show) => (await editTags(file, { chapters })).bytes;

test("a list is read as people write it", () => {
  const lists = [
    "0:00 Intro\n1:02:03 - Café, at 5:30",
    "00:00:00.000\tIntro\r\n\r\n01:02:03.000\tCafé, at 5:30\r\n",
    "# Notes\n[0:00] Intro\n(62:03) Café, at 5:30",
    "1. 0:00 – Intro\n2. 1:02:03: Café, at 5:30",
    "- 0:00 - 1:02:03 Intro\n- 1:02:03-1:10:00 | Café, at 5:30",
    "Intro 0:00\nCafé, at 5:30 - 1:02:03",
    "Intro (0:00 - 1:02:03)\nCafé, at 5:30 (1:02:03 - 1:10:00)",
    "\x1b[32m0:00 Intro\x1b[0m\n1:02:03\u00a0Café,\u00a0at 5:30",
    '0:00,Intro\n1:02:03,"Café, at 5:30"',
    "0:00,000 Intro\n1:02:03,0 Café, at 5:30",
    "CHAPTER01=00:00:00.000\nCHAPTER01NAME=Intro\nchapter02name=Café, at 5:30\nCHAPTER02 = 01:02:03.000",
  ];
  for (const list of lists) {
    for (
      const saved of [list, Buffer.from(`\ufeff${list}`), Buffer.from(`\ufeff${list}`, "utf16le")]
    ) {
      assert.deepEqual(read(saved, assert.fail), [[0, "Intro"], [3723, "Café, at 5:30"]], list);
    }
  }
  assert.deepEqual(read("0:00\n0:01.5 -1 dB\n0:02 2:30 to Yuma\0"), [[0, ""], [1.5, "-1 dB"], [
    2,
    "2:30 to Yuma",
  ]]);
});

test("a heading and a wrong order give warnings", () => {
  const warnings = [];
  const chapters = read("Chapters:\n0:10 B\n0:00 A", ({ message }) => warnings.push(message));
  assert.deepEqual(chapters, [[0, "A"], [10, "B"]]);
  assert.match(warnings.join("\n"), /line 3 starts before[^]*line 1, "Chapters:"/);
});

test("what could be misread is refused, by its line", async () => {
  const cases = [
    ["0:00 A\nB", /"B" on line 2/],
    ["0:00 A\n1:75 B", /line 2, where minutes and seconds/],
    ["0:00 A\n1.30 B", /line 2/],
    ["0:00 A\n0:00:01:12 B", /line 2/],
    ["A 3:20\nB 4:10", /may be lengths/],
    ["0:01 A\n0:01 B", /two chapters at 0:01.00, on line 1 and line 2/],
    ["0:00 A\n0:04 B", /line 2, but the audio ends at 0:04.00/],
    ["CHAPTER01=0:00\nCHAPTER02NAME=B", /line 2, for a chapter that has no time/],
    ["CHAPTER01=0:00\nCHAPTER01=0:01", /repeats the key of line 1/],
    [Buffer.from("0:00 Café", "latin1"), /legacy code page/],
    ["\n", /is empty/],
    [Array.from({ length: 1000 }, (_, n) => ({ start: n / 1000 })), /only 999/],
  ];
  for (const [list, message] of cases) {
    await refuses(withChapters(list), "bad-chapter-list", message);
  }
  await assert.rejects(withChapters([{ title: "A" }]), /chapters\[0\]\.start/);
});

test("any text is read or refused, and any title comes through", () => {
  const scraps = fc.array(fc.constantFrom(...'0159:.,- \n[]"a', "0:00", "CHAPTER1", "NAME", "="));
  fc.assert(
    fc.property(scraps, fc.string({ unit: "grapheme" }), (parts, text) => {
      try {
        assert.ok(read(parts.join("")).every(([start]) => start >= 0));
      } catch (error) {
        assert.equal(error.code, "bad-chapter-list");
      }
      assert.deepEqual(read(`1:30 - a${text}z`), [[90, `a${text.replaceAll("\u00a0", " ")}z`]]);
    }),
    { seed: 17, numRuns: 500 },
  );
});

test("ffprobe reads our chapters, and a new list replaces the old", async () => {
  const old = await withChapters("0:00 A\n0:01 B\n0:02 C\n0:03 D");
  const file = await withChapters([{ start: "0:01.25", title: "Zwei=2" }, {
    start: 0,
    title: "Één",
  }], old);
  assert.deepEqual(
    probe(file, "-show_chapters").chapters.map((each) => [+each.start_time, each.tags.title]),
    [[0, "Één"], [1.25, "Zwei=2"]],
  );
  assert.deepEqual(probe(await withChapters([], old), "-show_chapters").chapters, []);
});

test("the parts of a split by chapters are exact, tagged, and never leave their folder", async () => {
  const titles = ["../../up\\C:?", "\x1b[2J\n.", "é".repeat(300)];
  const file = await withChapters([0.5, 1.237, 3].map((start, i) => ({ start, title: titles[i] })));
  const output = newFolder();
  const parts = await split(file, { chapters: true, output });
  assert.deepEqual(readdirSync(output).sort(), [
    "00.opus",
    "01 - _.._up_C__.opus",
    "02 - [2J.opus",
    `03 - ${"é".repeat(60)}.opus`,
  ]);
  assert.deepEqual(parts.map(({ title }) => title), ["", ...titles]);
  const audio = parts.map(({ path }) => opusdec(path));
  assert.deepEqual(audio.map(({ length }) => length), [24000, 35376, 84624, 48000]);
  assertClose(Float32Array.from(audio.flatMap((pcm) => [...pcm])), opusdec(file), 1e-3);
  assertAccepted(parts[1].path);
  const { TITLE, ALBUM, ARTIST, track, TRACKTOTAL } =
    probe(parts[1].path, "-show_streams").streams[0].tags;
  assert.deepEqual([TITLE, ALBUM, ARTIST, track, TRACKTOTAL], [titles[0], "Show", "Us", "1", "3"]);
});

test("a chain is split by each link's chapters, at each link's rate", async () => {
  const tags = {
    CHAPTER001: "0:00",
    CHAPTER001URL: "u",
    CHAPTER002: "0:00.333",
    CHAPTER003: "9:00",
  };
  const pcm = await encode({ pcm: new Int16Array(44100), sampleRate: 44100, channels: 1 }, {
    codec: "pcm",
    tags,
  });
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const parts = await split((await join([show, pcm.bytes])).bytes, { chapters: true, onWarning });
  const links = await Promise.all(parts.map(async ({ bytes }) => (await open(bytes)).links[0]));
  assert.deepEqual(links.map(({ samples }) => samples), [192000, 14685, 29415]);
  assert.equal(Object.fromEntries(links[1].tags).CHAPTER001URL, "u");
  assert.deepEqual(codes, ["chapter-empty"]);
  await refuses(split(show, { chapters: true }), "no-chapters");
  await assert.rejects(split(show, { chapters: true, every: 1 }), RangeError);
});
