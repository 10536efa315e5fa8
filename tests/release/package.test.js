// The package as users get it: packed or cloned, and installed outside the checkout.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { toolPath } from "../../scripts/setup.js";
import { assertClose, assertSameBytes, musicPackets, snr, wav } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import {
  BUN,
  checkout,
  DENO as deno,
  npm,
  pack,
  project,
  RUNTIMES,
  WITHOUT_LIBOPUS,
} from "../support/package.js";
import { assertEmbeddedTrips, roundTrips } from "../support/round_trip.js";
import {
  floatsOf,
  needsTime,
  newFolder,
  newPath,
  opusdec,
  ROOT,
  run,
  save,
} from "../support/tools.js";

/** The TypeScript that attw brings. Ours no longer has the resolution "node10". */
const TSC_5 = createRequire(join(ROOT, "node_modules/@arethetypeswrong/core/package.json"))
  .resolve("typescript/bin/tsc");

let packed;
/** Packed where nothing is installed yet. */
const tarball = () => packed ??= pack(checkout());

let repository;
function gitUrl() {
  if (repository) return repository;
  const cwd = checkout();
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "test"]]) {
    run("git", args, { cwd });
  }
  return repository = `git+file://${cwd}`;
}

const SCRIPT = `
import process from "node:process";
import { codecInfo, decode, encode } from "oggkit";
import { OggError } from "oggkit/core";

const [input, output] = process.argv.slice(2);
const audio = await decode(input, { threads: 2 });
await encode({ ...audio, pcm: audio.pcm.subarray(0, 96000) }, { output });
const refusal = await decode(new Uint8Array(9)).catch((error) => error);
console.log(JSON.stringify([(await codecInfo()).native, audio.pcm.length, refusal instanceof OggError]));
`;

const CONSUMER = `
import { decode, type Link, open } from "oggkit";
import { type Page, PageScanner } from "oggkit/core";

const pcm: Float32Array = (await decode("a.opus", { rate: 16000 })).pcm;
await using file = await open(new Blob([]));
const links: readonly Link[] = file.links;
const page: Page | undefined = new PageScanner().next();
// @ts-expect-error: there is no mix to three channels.
await decode("a.opus", { channels: 3 });
console.log(pcm, links, page);
`;

const REQUIRING = `
import { decode, OggError } from "oggkit";
import { type Page, PageScanner } from "oggkit/core";

const page: Page | undefined = new PageScanner().next();
// @ts-expect-error: there is no mix to three channels.
decode(new Uint8Array(9), { channels: 3 }).catch(() => {});
decode(new Uint8Array(9)).catch((error) => console.log(error instanceof OggError, page));
`;

const TRIPS = `
import * as oggkit from "oggkit";
console.log(JSON.stringify(await (${roundTrips})(oggkit)));
`;

const input = save(serialize(link(musicPackets(3500), { perPage: 50 })));
const expected = opusdec(input);

/**
 * A worker that fails only makes the work slower. So this makes each one note the libopus that its
 * jobs name, and whether it answers them with an output. Returns what reads and clears the notes.
 */
function watchWorkers(installed) {
  const notes = newPath("txt");
  const name = readdirSync(join(installed, "dist")).find((name) => name.endsWith("worker.js"));
  const watch = `{
    const fs = process.getBuiltinModule("node:fs");
    const parent = globalThis.postMessage
      ? globalThis
      : process.getBuiltinModule("node:worker_threads").parentPort;
    let request;
    parent.addEventListener("message", ({ data }) => request = data);
    const post = parent.postMessage.bind(parent);
    parent.postMessage = (reply, moved) => {
      const note = "failure" in reply ? "failure" : request?.libopus ? "native" : "embedded";
      if (request?.job) fs.appendFileSync(${JSON.stringify(notes)}, note + " ");
      post(reply, moved);
    };
  }`;
  writeFileSync(join(installed, "dist", name), watch, { flag: "a" });
  return () => {
    const text = readFileSync(notes, "utf8");
    rmSync(notes);
    return [...new Set(text.trim().split(" "))];
  };
}

const DECODE = ["decode", input, "-", "--raw", "--format", "f32", "--threads", 2];

for (const [origin, make] of [["a tarball", tarball], ["a git URL", gitUrl]]) {
  // From git, npm installs every tool and builds the package.
  test(`installed from ${origin}`, make === gitUrl ? needsTime() : {}, async (t) => {
    const cwd = project({ "script.js": SCRIPT, "trips.js": TRIPS });
    npm(cwd, "install", make());
    const installed = join(cwd, "node_modules/oggkit");
    assert.deepEqual(readdirSync(installed).sort(), [
      "LICENSE",
      "README.md",
      "THIRD_PARTY_LICENSES.md",
      "bin",
      "dist",
      "docs",
      "package.json",
    ]);
    assert.ok(
      !["deno", "bun", "typescript"].some((name) => existsSync(join(cwd, "node_modules", name))),
    );
    const workers = watchWorkers(installed);
    const cli = join(installed, "bin/oggkit.js");

    for (const [name, [program, ...flags]] of Object.entries(RUNTIMES)) {
      await t.test(`the command and a script decode on two threads and encode, on ${name}`, () => {
        const call = (script, ...args) => run(program, [...flags, script, ...args], { cwd });
        const threaded = (...args) => {
          const result = call(...args);
          assert.deepEqual([result.err, workers()], ["", ["native"]]);
          return result;
        };
        const [first, second] = [newPath(), newPath()];
        assertSameBytes(threaded(cli, ...DECODE).data, expected);
        assert.deepEqual(JSON.parse(threaded("script.js", input, first).out), [
          true,
          expected.length,
          true,
        ]);
        call(cli, "encode", save(wav(expected.subarray(0, 96000)), "wav"), second);
        for (const file of [first, second]) {
          assert.ok(snr(expected.subarray(0, 96000), opusdec(file)) > 15);
        }
      });

      if (make !== tarball) continue;
      await t.test(`the command's patterns know dashes and bullets, on ${name}`, () => {
        const call = (...args) => run(program, [...flags, cli, ...args], { cwd });
        const [list, out] = [save("0:00 – Intro\n• 0:01 — Two\n", "txt"), newPath()];
        call("tags", input, "--chapters", list, "-o", out);
        const [{ chapters }] = JSON.parse(call("info", out, "--json").out).links;
        assert.deepEqual(chapters.map(({ title }) => title), ["Intro", "Two"]);
      });
      await t.test(`without libopus it encodes and decodes, and on two threads, on ${name}`, () => {
        const call = (...args) => run(program, [...flags, ...args], { cwd, env: WITHOUT_LIBOPUS });
        assertEmbeddedTrips(JSON.parse(call("trips.js").out));
        assertClose(floatsOf(call(cli, ...DECODE).data), expected, 1e-4);
        assert.deepEqual(workers(), ["embedded"]);
      });
    }

    await t.test("the bin runs, and a strict consumer compiles with no other types", () => {
      assert.match(run(join(cwd, "node_modules/.bin/oggkit"), ["--version"]).out, /native/);
      writeFileSync(join(cwd, "consumer.ts"), CONSUMER);
      const flags = "--strict --noEmit --module nodenext --target es2022 consumer.ts";
      run(toolPath("tsc"), flags.split(" "), { cwd });
    });

    if (make !== tarball) return;
    await t.test("CommonJS finds the types, also by node10's rules, and `require` runs", () => {
      writeFileSync(join(cwd, "old.cts"), REQUIRING);
      const flags = ["--strict", "--target", "es2022", "old.cts", "--module"];
      run(process.execPath, [
        TSC_5,
        ...flags,
        "commonjs",
        "--moduleResolution",
        "node10",
        "--skipLibCheck",
      ], { cwd });
      run(toolPath("tsc"), [...flags, "node16"], { cwd });
      for (const [name, [program, ...flags]] of Object.entries(RUNTIMES)) {
        if (name === "node" && !process.features.require_module) continue;
        assert.equal(run(program, [...flags, "old.cjs"], { cwd }).out, "true undefined\n");
      }
    });
  });

  test(`\`bun add\` of ${origin} gives the command and the library, on either codec`, () => {
    const cwd = project({ "script.js": SCRIPT, "trips.js": TRIPS });
    const env = { ...process.env, PATH: `${dirname(BUN)}${delimiter}${process.env.PATH}` };
    run(BUN, ["add", make()], { cwd });
    assertSameBytes(
      run(join(cwd, "node_modules/.bin/oggkit"), DECODE, { cwd, env }).data,
      expected,
    );
    const { out } = run(BUN, ["script.js", input, newPath()], { cwd });
    assert.deepEqual(JSON.parse(out), [true, expected.length, true]);
    assertEmbeddedTrips(JSON.parse(run(BUN, ["trips.js"], { cwd, env: WITHOUT_LIBOPUS }).out));
  });
}

test("publint and attw find nothing", () => {
  run(toolPath("publint"), ["run", "--strict", tarball()]);
  run(toolPath("attw"), [tarball()]);
});

test("the reference documents every export", () => {
  const folder = newFolder();
  run(process.execPath, [join(ROOT, "scripts/reference.js"), folder]);
  const page = readFileSync(join(folder, "~/voiceNote.html"), "utf8");
  assert.match(page, /VoiceNoteOptions/);
});

test("the JSR package passes a dry run of publishing", () => {
  const env = { ...process.env, NO_COLOR: "1" };
  assert.match(
    run(deno, ["publish", "--dry-run", "--allow-dirty"], { cwd: ROOT, env }).err,
    /Dry run complete/,
  );
});

test("the examples in the source's comments run", () => {
  const { out } = run(deno, ["test", "-A", "--doc", "--no-check", "mod.ts", "core", "api"], {
    cwd: ROOT,
    env: { ...process.env, NO_COLOR: "1" },
  });
  assert.ok(Number(/(\d+) passed/.exec(out)[1]) >= 15, out);
});
