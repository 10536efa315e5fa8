// Listings of tags: ours, those of released versions, and those that people type.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { toEntry, toTag } from "../../../core/tags/comments.ts";
import { toLine } from "../../../core/tags/listing.ts";
import { parseListing } from "../../../core/tags/listing_reader.ts";

function read(listing, existing = []) {
  const warnings = [];
  const entries = existing.map(([key, value]) => toEntry(key, value));
  const tags = parseListing(listing, entries, ({ message }) => warnings.push(message)).map(toTag);
  return { tags, warnings };
}

const textOf = (scraps, minLength) =>
  fc.array(fc.constantFrom(...scraps), { minLength }).map((parts) => parts.join(""));
const VALUES = textOf([..."a =#\\\n\r\tnré", "C:", "C:\\", ".wav", "https://a.b/?c="], 0);
const ODD_KEYS = textOf([..."aB #:\\.", "://", "www.", "COMMENT"], 1);
const tagsWith = (keys) => fc.array(fc.tuple(keys, VALUES).map((pair) => [...pair]));

/** A line as c0178ff and 61899cb print it, which escape nothing more in a key than in a value. */
const releasedLine = (tag) =>
  tag.join("=").replace(/[\\\n\r\t]/g, (mark) => JSON.stringify(mark).slice(1, -1));

test("our listing imports into another file unchanged, whatever its keys look like", () => {
  fc.assert(
    fc.property(tagsWith(ODD_KEYS), (tags) => {
      assert.deepEqual(read(tags.map(toLine).join("\n")).tags, tags);
    }),
    { seed: 23, numRuns: 1000, examples: [[[["A", "C:\rips\new\track.wav"]]]] },
  );
});

test("a released version's listing imports unchanged", () => {
  const usual = fc.constantFrom("TITLE", "COMMENT", "Album Artist", "TXXX:a", "A#", "a\\b");
  fc.assert(
    fc.property(tagsWith(usual), tagsWith(ODD_KEYS), (tags, odd) => {
      assert.deepEqual(read(tags.map(releasedLine).join("\n")).tags, tags);
      // A key such as "# A" can be told from a comment only in the file that has it.
      assert.deepEqual(read(odd.map(releasedLine).join("\n"), odd), { tags: odd, warnings: [] });
    }),
    { seed: 23, numRuns: 500 },
  );
});

test("a typed listing gives what was meant, and each doubt names its line", () => {
  const cases = [
    ["Title = A Song\n# Notes\nArtist =Us ", [["Title", "A Song"], ["Artist", "Us"]], /^$/],
    ["A= b", [["A", " b"]], /^$/],
    ["A=b ", [["A", "b "]], /line 1; kept the space/],
    ["A=1\n# A=2", [["A", "1"]], /line 2; took it for a comment/],
    ["A=E:\\new\nB=E:\\old", [["A", "E:\\new"], ["B", "E:\\old"]], /line 1; .* as they are/],
    ["A=AC\\DC\\new", [["A", "AC\\DC\\new"]], /line 1; .* as they are/],
    ["A=C:\\new", [["A", "C:\new"]], /line 1; .* for escapes/],
    [
      "COMMENT=a\n\nSee https://b.c/?d=e",
      [["COMMENT", "a\n\nSee https://b.c/?d=e"]],
      /line 3; .* of COMMENT/,
    ],
    ["A=a\nSee: b=c", [["A", "a"], ["See: b", "c"]], /line 2; took "See: b" for a key/],
  ];
  for (const [listing, expected, message] of cases) {
    const { tags, warnings } = read(listing);
    assert.deepEqual(tags, expected);
    assert.match(warnings.join(), message);
  }
});
