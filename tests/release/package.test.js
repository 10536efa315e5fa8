// The package as users get it: packed or cloned, and installed outside the checkout.
import assert from "node:assert/strict";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { runtimes, toolPath } from "../../scripts/setup.js";
import { assertSameBytes, musicPackets, snr, wav } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { newFolder, newPath, opusdec, ROOT, run, save } from "../support/tools.js";

const RUNTIMES = { ...runtimes(), node: [process.execPath] };
const [deno] = RUNTIMES.deno;
const npm = (cwd, ...args) =>
  run("npm", [...args, "--no-audit", "--no-fund", "--prefer-offline"], { cwd }).out;

/** A copy of the project, without what is installed or built. */
function checkout() {
  const folder = newFolder();
  const filter = (path) => !["node_modules", "dist", ".git"].includes(basename(path));
  cpSync(ROOT, folder, { recursive: true, filter });
  return folder;
}

let packed;
function tarball() {
  const folder = newFolder();
  if (!packed) npm(ROOT, "pack", "--pack-destination", folder);
  return packed ??= join(folder, readdirSync(folder)[0]);
}

function gitUrl() {
  const cwd = checkout();
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "test"]]) {
    run("git", args, { cwd });
  }
  return `git+file://${cwd}`;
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

for (const [origin, make] of [["a tarball", tarball], ["a git URL", gitUrl]]) {
  test(`installed from ${origin}`, async (t) => {
    const cwd = newFolder();
    writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
    npm(cwd, "install", make());
    const installed = join(cwd, "node_modules/oggkit");
    assert.deepEqual(readdirSync(installed).sort(), [
      "LICENSE",
      "README.md",
      "dist",
      "docs",
      "package.json",
    ]);
    assert.ok(
      !["deno", "bun", "typescript"].some((name) => existsSync(join(cwd, "node_modules", name))),
    );

    const input = save(serialize(link(musicPackets(3500), { perPage: 50 })));
    const expected = opusdec(input);
    writeFileSync(join(cwd, "script.js"), SCRIPT);
    // A worker that fails only makes decoding slower, so its loading leaves a mark here.
    const mark = join(cwd, "worker-ran");
    const marking = `process.getBuiltinModule("node:fs").writeFileSync(${
      JSON.stringify(mark)
    }, String(codec?.native));`;
    writeFileSync(
      join(installed, "dist/worker.js"),
      `{ const job = JOBS.decode; JOBS.decode = (input) => { ${marking} return job(input); }; }`,
      { flag: "a" },
    );

    for (const [name, [program, ...flags]] of Object.entries(RUNTIMES)) {
      await t.test(`the command and a script decode on two threads and encode, on ${name}`, () => {
        const call = (script, ...args) => run(program, [...flags, script, ...args], { cwd });
        const threaded = (...args) => {
          const result = call(...args);
          assert.deepEqual([result.err, readFileSync(mark, "utf8")], ["", "true"]);
          rmSync(mark);
          return result;
        };
        const [cli, first, second] = [join(installed, "dist/cli.js"), newPath(), newPath()];
        assertSameBytes(
          threaded(cli, "decode", input, "-", "--raw", "--format", "f32", "--threads", 2).data,
          expected,
        );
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
    }

    await t.test("the bin runs, and a strict consumer compiles with no other types", () => {
      assert.match(run(join(cwd, "node_modules/.bin/oggkit"), ["--version"]).out, /native/);
      writeFileSync(join(cwd, "consumer.ts"), CONSUMER);
      run(toolPath("tsc"), [
        "--strict",
        "--noEmit",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "consumer.ts",
      ], { cwd });
    });
  });
}

test("publint and attw find nothing", () => {
  run(toolPath("publint"), ["run", "--strict", tarball()]);
  run(toolPath("attw"), ["--profile", "esm-only", tarball()]);
});

test("the JSR package documents every export, and passes a dry run of publishing", () => {
  const cwd = checkout();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(join(ROOT, "node_modules/opus-decoder"), join(cwd, "node_modules/opus-decoder"));
  const env = { ...process.env, NO_COLOR: "1" };
  assert.equal(
    run(deno, ["doc", "--lint", "mod.ts", "core/mod.ts", "cli.ts"], { cwd, env }).err,
    "Checked 3 files\n",
  );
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
