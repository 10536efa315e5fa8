// Chapter lists in the forms of other programs, and as people type them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { readChapters } from "../../../core/tags/chapter_list.ts";
import { editTags } from "../../../mod.ts";
import { music, wav } from "../../support/audio.js";
import { CASES, ffmpeg, needsShared, opusenc, run, save } from "../../support/tools.js";

function read(list) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const all = readChapters(list, { sampleRate: 48000, duration: 10000 }, onWarning);
  return { all, chapters: all.map(({ start, title }) => [start, title]), warnings };
}

const two = (number) => String(Math.floor(number)).padStart(2, "0");
const short = (seconds) => `${Math.floor(seconds / 60)}:${two(seconds % 60)}`;
const long = (seconds) =>
  `${two(seconds / 3600)}:${two(seconds / 60 % 60)}:${(seconds % 60).toFixed(3).padStart(6, "0")}`;
const markup = (text) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const cell = (text) => `"${text.replaceAll('"', '""')}"`;
const each = (head, line, tail = "") => (all) => head + all.map(line).join("\n") + tail;

/** How each form writes chapters with a `start`, an `end` and a `title`. */
const WRITERS = {
  cue: each(
    'TITLE "Show"\nFILE "a b.wav" WAVE\n',
    ({ start, title }, i) =>
      `  TRACK ${two(i + 1)} AUDIO\n    TITLE "${title}"\n    INDEX 00 00:00:00\n` +
      `    INDEX 01 ${two(start / 60)}:${two(start % 60)}:${two(Math.round(start % 1 * 75))}`,
  ),
  audacity: each(
    "",
    ({ start, end, title }) =>
      `${start.toFixed(6)}\t${end.toFixed(6)}\t${title}\n\\\t100.000000\t200.000000`,
  ),
  ffmetadata: each(
    ";FFMETADATA1\ntitle=Show\n",
    ({ start, end, title }) =>
      `[CHAPTER]\nTIMEBASE=1/44100\nSTART=${Math.round(start * 44100)}\n` +
      `END=${Math.round(end * 44100)}\ntitle=${title.replace(/[=;#\\]/g, "\\$&")}`,
  ),
  podcast: (all) =>
    JSON.stringify({ chapters: all.map(({ start, title }) => ({ startTime: start, title })) }),
  webvtt: each(
    "WEBVTT\n\nNOTE by hand\n\n",
    ({ start, end, title }, i) => `cue ${i}\n${long(start)} --> ${long(end)}\n${markup(title)}\n`,
  ),
  matroska: each(
    "<Chapters><EditionEntry>\n",
    ({ start, title }) =>
      `<ChapterAtom><ChapterTimeStart>${long(start)}000000</ChapterTimeStart><ChapterDisplay>` +
      `<ChapterString>${markup(title)}</ChapterString></ChapterDisplay></ChapterAtom>`,
    "</EditionEntry></Chapters>",
  ),
  podlove: each(
    '<psc:chapters version="1.2">\n',
    ({ start, title }) => `<psc:chapter start="${long(start)}" title="${markup(title)}" />`,
    "</psc:chapters>",
  ),
  csv: each(
    "Title,Start,End\n",
    ({ start, end, title }) => `${cell(title)},${long(start)},${long(end)}`,
  ),
  semicolons: each(
    "Start (s);Name\n",
    ({ start, title }) => `${String(start).replace(".", ",")};${cell(title)}`,
  ),
  ogm: each(
    "",
    ({ start, title }, i) => `CHAPTER${two(i)}=${long(start)}\nCHAPTER${two(i)}NAME=${title}`,
  ),
};
const SAVINGS = [
  (text) => text,
  (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}\r\n\r\n`),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => "```text\n" + text + "\n```\n",
];

/** Chapters from 0:00, whose starts are whole multiples of 1 / `perSecond`. */
const chaptersWith = (titles, perSecond, minLength) =>
  fc.array(fc.tuple(fc.integer({ min: 1, max: 900 * perSecond }), titles), {
    minLength,
    maxLength: 6,
  }).map((all) => {
    let ticks = 0;
    return all.map(([length, title]) => (
      { start: ticks / perSecond, end: (ticks += length) / perSecond, title }
    ));
  });

test("any chapters come back from every form, however the file was saved", () => {
  const titles = fc.array(
    fc.constantFrom(..."aé音🎵 ,;\"'<>&=#\\[]{}|", "1:30", "-->", "//", "&lt;"),
  )
    .map((parts) => parts.join("").trim() || "A");
  for (const [name, write] of Object.entries(WRITERS)) {
    fc.assert(
      fc.property(chaptersWith(titles, 25, 1), fc.constantFrom(...SAVINGS), (all, saved) => {
        const { chapters, warnings } = read(saved(write(all)));
        assert.deepEqual(chapters, all.map(({ start, title }) => [start, title]), name);
        assert.deepEqual(warnings, [], name);
      }),
      { seed: 23, numRuns: 60 },
    );
  }
});

const WORDS = fc.constantFrom("Intro", "Q&A", "#MeToo and after", "Top 10", "Café, part 2");
const TYPED = [
  ({ start, title }) => `${short(start)} ${title}`,
  ({ start, title }) => `⌨️ (${long(start).slice(1, 8)}) ${title}`,
  ({ start, end, title }) => `${short(start)}-${short(end)}: ${title}`,
  ({ start, title }) => `- [${short(start)}](https://example.com/?t=${start}) ${title}`,
  ({ start, title }) => `## ${short(start)} ${title}`,
  ({ start, title }) => `${title} - ${short(start)}`,
];

test("a description gives its chapters, and each passage of prose a warning", () => {
  const prose = fc.option(fc.constantFrom(
    "Thanks for watching!\nFollow us: https://example.com/me",
    "We are live every Friday at 20:00",
    "8:00 pm is when the doors open",
    "Recorded on 2024-05-01, at 4:30 in the morning.",
  ));
  fc.assert(
    fc.property(chaptersWith(WORDS, 1, 2), fc.constantFrom(...TYPED), prose, prose, (
      all,
      line,
      before,
      after,
    ) => {
      const text = [before, all.map(line).join("\n"), after].filter(Boolean).join("\n\n");
      const { chapters, warnings } = read(text);
      assert.deepEqual(chapters, all.map(({ start, title }) => [start, title]));
      const passages = [before, after].filter(Boolean);
      assert.equal(warnings.length, passages.length);
      passages.forEach((words, i) => assert.ok(warnings[i].includes(words.slice(0, 20))));
    }),
    { seed: 23, numRuns: 400 },
  );
});

test("a time with a slip in it never costs its chapter in silence", () => {
  const writers = [...Object.values(WRITERS), ...TYPED.map((line) => each("", line))];
  const slips = fc.constantFrom("O", "l", "?", "x ");
  fc.assert(
    fc.property(chaptersWith(WORDS, 1, 3), fc.constantFrom(...writers), slips, fc.nat(), (
      all,
      write,
      slip,
      place,
    ) => {
      const text = write(all);
      const digits = [...text.matchAll(/(?<=\d[:.]\d?)\d|(?<=START=|Time":)\d/g)];
      fc.pre(digits.length > 0);
      const { index } = digits[place % digits.length];
      let found;
      try {
        found = read(text.slice(0, index) + slip + text.slice(index + 1));
      } catch (error) {
        return assert.equal(error.code, "bad-chapter-list");
      }
      if (found.warnings.length > 0) return;
      assert.deepEqual(found.chapters, all.map(({ start, title }) => [start, title]));
    }),
    { seed: 23, numRuns: 600 },
  );
});

test("what ffmpeg and ffprobe print of chapters is read as it was", async () => {
  const chapters = [[0, "A=b; #c\\d"], [0.25, 'Zoë, "live"']];
  const { bytes } = await editTags(opusenc(wav(music(24000, 1), 1)), {
    chapters: chapters.map(([start, title]) => ({ start, title })),
  });
  const path = save(bytes);
  for (
    const { data } of [
      ffmpeg("-i", path, "-f", "ffmetadata", "-"),
      run("ffprobe", ["-v", "error", "-of", "json", "-show_chapters", path]),
    ]
  ) assert.deepEqual(read(data).chapters, chapters);
});

test("other shapes give the same two chapters", () => {
  const lists = [
    "(00:00) Intro (01:30) Guest",
    "0:00\nIntro\n1:30\nGuest",
    "00:00:00,00:01:30,Intro\n00:01:30,00:12:05,Guest",
    "| Time | Topic |\n| --- | --- |\n| **0:00** | Intro |\n| [1:30] | Guest |",
    "0,000000\t0,000000\tIntro\n90,000000\t90,000000\tGuest",
    '"0.000000";"0.000000";"Intro"\n"90.000000";"90.000000";"Guest"',
    "1\n00:00:00,000 --> 00:01:30,000\nIntro\n\n2\n00:01:30,000 --> 00:02:00,000\n<i>Guest</i>",
    '[{"start_time": 0, "title": "Intro"},\n// By hand\n{"start": "1:30", "title": "Guest",}]',
  ];
  for (const list of lists) {
    const { chapters, warnings } = read(list);
    assert.deepEqual([chapters, warnings], [[[0, "Intro"], [90, "Guest"]], []], list);
  }
  for (const heading of ["{Show}", "<Chapters>", "[Tracklist]", "Time,Title"]) {
    assert.deepEqual(read(`${heading}\n0:00 The 10:15 train`).chapters, [[0, "The 10:15 train"]]);
  }
});

test("links and performers become the chapter's further tags", () => {
  const fieldsOf = (list) => read(list).all[0].fields;
  assert.deepEqual(fieldsOf('[{"startTime": 0, "url": "u"}]'), [["URL", "u"]]);
  assert.deepEqual(fieldsOf('TRACK 01 AUDIO\nPERFORMER "P"\nINDEX 01 00:00:00'), [["ARTIST", "P"]]);
});

const atom = (time, more = "") =>
  `<ChapterAtom><ChapterTimeStart>${time}</ChapterTimeStart>${more}</ChapterAtom>`;
const edition = (...atoms) => `<EditionEntry>${atoms.join("\n")}</EditionEntry>`;

test("what a list holds besides its chapters is left out with a warning", () => {
  const cases = [
    ['[{"startTime": 0}, {"startTime": 9, "toc": false}]', /chapters\[1\] out of its table/],
    ['[{"startTime": 0, "location": {}}]', /"location"/],
    [edition(atom("0:00"), atom("0:09", "<ChapterFlagHidden>1</ChapterFlagHidden>")), /hidden/],
    [edition(atom("0:00")) + edition(atom("0:09")), /2 editions/],
    ["TRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 MODE1/2352\nINDEX 01 00:09:00", /not audio/],
    ["Start,Title,Guest\n0,A,B", /column "Guest"/],
    ["Title,Start\nA,0\nTotal,9", /line 3, which sums up/],
  ];
  for (const [list, message] of cases) {
    const { chapters, warnings } = read(list);
    assert.deepEqual(chapters.map(([start]) => start), [0], list);
    assert.match(warnings.join(), message);
  }
});

test("a list that breaks its form's rules is refused, by its line", () => {
  const cases = [
    ["TRACK 01 AUDIO\nINDEX 01 00:00:75", /line 2, .*frames up to 74/],
    ['FILE "a" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nFILE "b" WAVE', /line 4, .*other file/],
    ['TRACK 01 AUDIO\nTITLE "A"', /line 1, .*no INDEX 01/],
    ["n/a\t0.000000\tA\n9.000000\t9.000000\tB", /line 1, where a label's start/],
    [";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/0\nSTART=0", /line 3, where a fraction/],
    [";FFMETADATA1\ntitle=Show", /empty of chapters/],
    ['{"chapters": [{"title": "A"}]}', /no startTime in chapters\[0\]/],
    ["WEBVTT\n\n00:00.000 -> 00:09.000\nA", /line 3, where times/],
    [edition(atom("0:00")).slice(0, -15), /ends within the element of line 1/],
    ['Start,Title\n"1,250",A', /line 2, .*decimals or thousands/],
  ];
  for (const [list, message] of cases) {
    assert.throws(() => read(list), { code: "bad-chapter-list", message }, list);
  }
});

test("the public lists give Intro, Guest and Outro", needsShared(), () => {
  const names = readdirSync(`${CASES}/lists`).filter((name) => !name.startsWith("tag-"));
  assert.ok(names.length > 10);
  for (const name of names) {
    const { chapters } = read(readFileSync(`${CASES}/lists/${name}`));
    const second = name.includes("hash") ? "#MeToo and after" : "Guest";
    const count = /one\.cue|xml/.test(name) ? 1 : /^(yt-(?!range)|spotify)/.test(name) ? 3 : 2;
    assert.deepEqual(
      chapters.map(([start, title]) => [Math.floor(start), title]),
      [[0, "Intro"], [90, second], [725, "Outro"]].slice(0, count),
      name,
    );
  }
});
