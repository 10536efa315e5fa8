// The docs and the examples, held to the code.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { COMMANDS } from "../../cli/commands.ts";
import { COMMON_FLAGS } from "../../cli/flags.ts";
import { RULES } from "../../core/base/findings.ts";
import { DEFAULT_LIMITS } from "../../core/base/limits.ts";
import { VERSION } from "../../core/base/version.ts";
import { power } from "../support/audio.js";
import { audioPacketsOf, parse } from "../support/ogg.js";
import { sendRange, serving } from "../support/server.js";
import { assertAccepted, newPath, opusdec, ROOT, run, RUNTIME } from "../support/tools.js";
import * as library from "../../mod.ts";

const text = (path) => readFileSync(join(ROOT, path), "utf8");
const lacking = (page, names) => names.filter((name) => !page.includes(name));

test("the manifests have the source's version", () => {
  for (const name of ["package.json", "deno.json"]) {
    assert.equal(JSON.parse(text(name)).version, VERSION);
  }
});

test("docs/cli.md has each command's usage and flags, and no others", async () => {
  const sections = text("docs/cli.md").split(/^## /m);
  const flagsIn = (title) =>
    sections.find((section) => section.startsWith(`${title}\n`)).match(
      /(?<=^\| `(-\w, )?--)[\w-]+/gm,
    ) ?? [];
  assert.deepEqual(flagsIn("Flags of every command"), Object.keys(COMMON_FLAGS));
  const shared = flagsIn("Shared flags");
  for (const [name, load] of Object.entries(COMMANDS)) {
    const { usage, flags } = await load();
    const section = sections.find((section) => section.startsWith(`${name}\n`));
    assert.ok(section.includes(`oggkit ${name} ${usage}`), name);
    const borrowed =
      /^Shared flags: ([^]*?)\n\n/m.exec(`${section}\n`)?.[1].match(/(?<=--)[\w-]+/g) ?? [];
    assert.deepEqual([...flagsIn(name), ...borrowed].sort(), Object.keys(flags).sort(), name);
    assert.deepEqual(lacking(shared, borrowed), []);
  }
});

test("docs/irregular-files.md lists every finding with its severity and section, and every code", () => {
  const page = text("docs/irregular-files.md");
  const rows = [...page.matchAll(/^\| `([\w-]+)` +\| (error|warning)(\\?\*)? +\| (.*?) +\|/gm)]
    .map((
      [, code, severity, star, section],
    ) => [code, [severity, section, star ? "check" : "all"]]);
  assert.deepEqual(Object.fromEntries(rows), RULES);
  const sources = ["core", "api", "host", "ffi", "runtime", "cli"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(".ts")).map(
      (name) => text(join(folder, name)),
    )
  );
  const codes = sources.join("").match(/(?<=(new OggError|remark|#warn)\(\s*")[\w-]+/g);
  assert.ok(codes.length > 30);
  assert.deepEqual(lacking(page, codes.map((code) => `\`${code}\``)), []);
});

test("docs/api.md names every export and every limit", () => {
  assert.deepEqual(
    lacking(
      text("docs/api.md"),
      [...Object.keys(library), ...Object.keys(DEFAULT_LIMITS)].map((name) => `\`${name}`),
    ),
    [],
  );
});

test("every file that the docs link to exists", () => {
  for (
    const page of [
      "README.md",
      "CONTRIBUTING.md",
      ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
    ]
  ) {
    const paths = text(page).match(/(?<=\]\()[\w./-]+(?=[)#])/g) ?? [];
    assert.deepEqual(paths.filter((path) => !existsSync(join(ROOT, page, "..", path))), [], page);
  }
});

const SAMPLE = join(ROOT, "examples/sample.opus");
const example = (name, ...args) =>
  run(RUNTIME[0], [...RUNTIME.slice(1), `examples/${name}.ts`, ...args], { cwd: ROOT }).out;

test("the examples decode a voice note, scan pages, encode speech and record RTP", () => {
  const frames = opusdec(SAMPLE).length;
  assert.equal(example("voice_note", SAMPLE), `${Math.floor(frames / 3)} samples at 16000 Hz\n`);
  assert.equal(
    example("scan_pages", SAMPLE),
    `stream 1: ${parse(readFileSync(SAMPLE)).length} pages\n`,
  );
  const [spoken, recorded] = [newPath(), newPath()];
  example("speak", "Hello there", spoken);
  assertAccepted(spoken);
  assert.ok(power(opusdec(spoken)) > 1e-4);
  example("record_rtp", SAMPLE, recorded);
  assertAccepted(recorded);
  assert.equal(opusdec(recorded).length, audioPacketsOf(readFileSync(SAMPLE)).length * 960 - 312);
});

test("the example of a clip cuts from a URL", () =>
  serving(
    (request, response) => sendRange(readFileSync(SAMPLE), request, response),
    async (url) => {
      const clip = newPath();
      const child = spawn(RUNTIME[0], [
        ...RUNTIME.slice(1),
        "examples/clip.ts",
        url,
        "1",
        "2.5",
        clip,
      ], { cwd: ROOT, stdio: "ignore" });
      assert.equal((await once(child, "exit"))[0], 0);
      assert.equal(opusdec(clip).length, 72000);
    },
  ));
