// The web page has plain words for every code. docs.test.js holds the list of codes to the source.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { errorWords } from "../../web/page/error_words.ts";
import { findingWords } from "../../web/page/finding_words.ts";
import { ROOT } from "../support/tools.js";

const text = (...path) => readFileSync(join(ROOT, ...path), "utf8");
const [, findings, errors] = text("docs/irregular-files.md").split(/^## (?:Finding|Error) codes$/m);
const pageSource = readdirSync(join(ROOT, "web"), { recursive: true })
  .filter((name) => name.endsWith(".ts")).map((name) => text("web", name)).join("");

/** The codes in the first column of a section's tables. */
const listedIn = (section) =>
  section.match(/^\| `[^|]*/gm).flatMap((cell) => cell.match(/(?<=`)[\w-]+(?=`)/g));

/** The terms of the specs, which someone who only has a recording does not know. */
const JARGON = /\b(granule|packet|CRC|lacing|pre-skip|serial|link|header|byte|stream|RFC)s?\b/i;

function assertWords(codes, wordsOf) {
  assert.deepEqual(codes.filter((code) => wordsOf(code) === wordsOf("unheard-of")), []);
  assert.deepEqual(codes.map(wordsOf).filter((words) => JARGON.test(words)), []);
}

test("every error of the library and of the page has plain words", () => {
  const own = pageSource.match(/(?<=(failure\(\s*|code: )")[\w-]+/g);
  assert.ok(listedIn(errors).includes("all-silence") && own.includes("no-room"));
  assertWords([...listedIn(errors), ...own], (code) => errorWords(code));
});

test("every finding of the library and of the page has plain words", () => {
  const own = pageSource.match(/(?<=note\(\s*task,\s*")[\w-]+/g);
  assert.ok(listedIn(findings).includes("crc-mismatch") && own.includes("wav-tags"));
  assertWords([...listedIn(findings), ...own], (code) => findingWords({ code, severity: "error" }));
});
