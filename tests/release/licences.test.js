// The notices for other people's work that is built into the package and the page.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { build } from "esbuild";
import { noticesRequired } from "../../scripts/licences.js";
import { checkout, pack } from "../support/package.js";
import { attempt, ROOT, run } from "../support/tools.js";

const oneLine = (text) => text.replace(/\s+/g, " ").trim();
const textOf = (...path) => oneLine(readFileSync(join(ROOT, ...path), "utf8"));

const tarball = process.env.OGGKIT_TARBALL ?? pack(ROOT);
const packed = (path) => oneLine(run("tar", ["xzOf", tarball, `package/${path}`]).out);

/** A BSD licence from its copyright line to its last words, with no other between them. */
const bsdOf = (holder) =>
  RegExp(`${holder}((?!Copyright \\d).)*?in binary form must reproduce.*?OF SUCH DAMAGE`);

test("the tarball and the page have the whole licences of the Opus and FLAC codecs", () => {
  for (const text of ["THIRD_PARTY_LICENSES.md", "dist/web.html"].map(packed)) {
    assert.ok(text.includes(textOf("node_modules/libopus-wasm/LICENSE")));
    for (const holder of ["Skype Limited", "Josh Coalson"]) assert.ok(bsdOf(holder).test(text));
  }
  assert.ok(packed("dist/web.html").includes(textOf("LICENSE")));
});

test("the tarball has those of the MP3 codecs too", () => {
  const text = packed("THIRD_PARTY_LICENSES.md");
  assert.ok(text.includes(textOf("node_modules/wasm-media-encoders/LICENSE")));
  assert.ok(/LESSER GENERAL PUBLIC LICENSE Version 2\.1.*END OF TERMS AND CONDITIONS/.test(text));
});

test("the build fails if a codec's notice is for another version", () => {
  const cwd = checkout();
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"), "junction");
  const path = join(cwd, "THIRD_PARTY_LICENSES.md");
  writeFileSync(path, readFileSync(path, "utf8").replace(/(?<=flac@)[\d.]+/, "0.0.1"));
  const { status, err } = attempt(process.execPath, ["scripts/build.js"], { cwd });
  assert.equal(status, 1);
  assert.match(err, /flac@[\d.]+ is bundled, and THIRD_PARTY_LICENSES\.md has no notice/);
});

test("a bundle fails if it takes in a package that has no notice", async () => {
  const bundling = build({
    stdin: { contents: 'export * from "mediabunny";', resolveDir: ROOT },
    bundle: true,
    write: false,
    logLevel: "silent",
    plugins: [noticesRequired],
  });
  await assert.rejects(bundling, /mediabunny@[\d.]+ is bundled/);
});
