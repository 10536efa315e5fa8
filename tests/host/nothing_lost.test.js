// Files, tags and secrets that a slip could cost.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import { dirname, join as joinPath } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { cut, decode, editTags, encode, open } from "../../mod.ts";
import { assertSameBytes, music, musicPackets, refuses, wav } from "../support/audio.js";
import { comments, link, serialize } from "../support/ogg.js";
import { sendRange, serving } from "../support/server.js";
import {
  attempt,
  CLI,
  ffmpeg,
  needs,
  newFolder,
  newPath,
  oggkit,
  opusdec,
  python,
  run,
  save,
} from "../support/tools.js";

const sample = serialize(link(musicPackets(50), { tags: comments(["TITLE=t"]) }));
const onLinux = () => needs(process.platform === "linux", "Linux");

function alone() {
  const path = joinPath(newFolder(), "a.opus");
  fs.writeFileSync(path, sample);
  return path;
}

async function warningsOfEdit(path) {
  const codes = [];
  await editTags(path, { set: { A: "1" }, onWarning: ({ code }) => codes.push(code) });
  return codes;
}

test("a positional OUT never replaces Ogg with WAV nor WAV with Ogg, and -o does", () => {
  const sound = wav(music(99));
  const [a, b, c, d] = [save(sample), save(sample, "bin"), save(sound, "wav"), save(sound, "wave")];
  for (const [command, input, output] of [["decode", a, b], ["encode", c, d], ["cut", a, c]]) {
    const before = fs.readFileSync(output);
    const { status, err } = oggkit([command, input, output, "--force"]);
    assert.deepEqual([status, err.includes(`-o ${output} --force`)], [2, true], err);
    assertSameBytes(fs.readFileSync(output), before);
  }
  assert.equal(oggkit(["decode", a, "-o", b, "--force"]).status, 0);
  assert.equal(String(fs.readFileSync(b).subarray(0, 4)), "RIFF");
});

const ATTRIBUTES = `import os, struct, sys
path = sys.argv[1]
entries = [(1, 6, -1), (2, 6, 1234), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
for name in sys.argv[2:]: os.setxattr(path, name, acl)
print(oct(os.stat(path).st_mode), sorted((name, os.getxattr(path, name)) for name in os.listxattr(path)))`;

test(
  "an edit in place keeps the ACL and extended attributes, and takes none from the folder",
  onLinux(),
  async () => {
    for (const names of [["user.rating", "user.é", "system.posix_acl_access"], []]) {
      const path = alone();
      if (names.length === 0) python(ATTRIBUTES, dirname(path), "system.posix_acl_default");
      const before = python(ATTRIBUTES, path, ...names);
      assert.deepEqual([await warningsOfEdit(path), python(ATTRIBUTES, path)], [[], before]);
    }
  },
);

test(
  "one who may not keep the owner keeps the group, and is warned",
  needs(process.platform === "linux" && process.getuid() === 0, "root on Linux"),
  () => {
    const path = alone();
    fs.chownSync(path, 1234, 4321);
    const limits = ["--groups", "4321", "--bounding-set", "-chown", "--inh-caps", "-chown"];
    const { err } = run("setpriv", [...limits, ...CLI, "tags", path, "--set", "A=1"]);
    assert.match(err, /warning: the edited file could not keep its owner \(1234\)\n/);
    assert.equal(fs.statSync(path).gid, 4321);
  },
);

test("an edit in place warns that a hard link keeps the old bytes", async () => {
  const path = alone();
  fs.linkSync(path, `${path}.link`);
  assert.deepEqual(await warningsOfEdit(path), ["hard-link"]);
});

test("no file in the folder is open at the rename", onLinux(), async () => {
  const path = alone();
  const { rename } = fs;
  let held;
  fs.rename = (from, to, done) => {
    // ls fails for a descriptor that closes meanwhile, and lists the others.
    held = attempt("ls", ["-l", `/proc/${process.pid}/fd`]).out;
    rename(from, to, done);
  };
  await warningsOfEdit(path).finally(() => fs.rename = rename);
  assert.ok(held.includes(" -> ") && !held.includes(dirname(path)), held);
});

test("a dangling symbolic link is refused, and with force is written through", async () => {
  const folder = newFolder();
  const output = joinPath(folder, "out.opus");
  fs.symlinkSync("next", output);
  fs.symlinkSync("target.opus", joinPath(folder, "next"));
  await refuses(cut(sample, { output }), "output-exists", /symbolic link to "next"/);
  await cut(sample, { output, force: true });
  assert.ok(
    fs.lstatSync(output).isSymbolicLink() && fs.statSync(joinPath(folder, "target.opus")).size > 0,
  );
});

test("a WebM file is not replaced with Ogg by an edit in place, and is an input to encode", async () => {
  const path = newPath("webm");
  ffmpeg("-i", save(sample), "-c", "copy", path);
  const before = fs.readFileSync(path);
  await refuses(editTags(path, { set: { A: "1" } }), "remux-first");
  assertSameBytes(fs.readFileSync(path), before);
  assert.equal(opusdec((await encode(path)).bytes).length, opusdec(sample).length);
});

test("clear with an empty list to import changes nothing", async () => {
  const path = alone();
  for (const list of ["", "\ufeff\r\n", new Uint8Array(0)]) {
    await refuses(editTags(path, { clear: true, import: list }), "bad-tag-list", /empty/);
  }
  assertSameBytes(fs.readFileSync(path), sample);
  assert.deepEqual((await editTags(path, { clear: true })).tags, []);
});

test("the command line never prints a URL's password", async () => {
  await serving(
    (request, response) =>
      request.url === "/a" ? sendRange(sample, request, response) : response.writeHead(404).end(),
    async (url) => {
      const [good, invalid] = ['s3"cret', "s3/cret"].map((word) =>
        url.replace("//", `//me:${word}@`)
      );
      const args = [
        ...CLI.slice(1),
        "info",
        "--json",
        `${good}/a`,
        `${good}/${"b".repeat(900)}`,
        invalid,
      ];
      const text = await new Promise((resolve) =>
        execFile(CLI[0], args, (_, out, err) => resolve(out + err))
      );
      assert.doesNotMatch(text, /s3|cret/);
      assert.match(text, /"file":"http:\/\/me:\*\*\*@.*404.*not a valid URL/s);
      assert.ok(text.split("\n").slice(1).every((line) => line.length < 300), text);
    },
  );
});

test("a message stays short whatever was passed", async () => {
  const long = "x".repeat(1e5);
  for (
    const call of [
      () => open(long),
      () => open(Array(1e5).fill(1)),
      () => decode(sample, { gain: new Uint8Array(1e5) }),
      () => decode(sample, { gain: [long] }),
    ]
  ) {
    await assert.rejects(call, ({ message }) => message.length < 400);
  }
});

test("a full disk is blamed on the output", onLinux(), () => {
  const path = save(sample);
  assert.equal(oggkit(["cut", path, "/dev/full"]).err, "oggkit: /dev/full: the disk is full\n");
  const { err } = attempt("sh", ["-c", '"$@" > /dev/full', "sh", ...CLI, "cut", path, "-"]);
  assert.equal(err, "oggkit: standard output: the disk is full\n");
});

test("a limit on the size of files is blamed on the output, on any thread", onLinux(), () => {
  const [path, out] = [save(serialize(link(musicPackets(3500)))), newPath("wav")];
  for (const threads of [1, 2]) {
    const line = ['trap "" XFSZ; ulimit -f 4000; exec "$@"', "sh", ...CLI, "decode", path, out];
    const { err } = attempt("sh", ["-c", ...line, "--threads", threads]);
    assert.equal(err, `oggkit: ${out}: the file is too large\n`);
  }
});

test("a bad cover or tag list is blamed on its own file", () => {
  const notes = save("no tag, no image", "txt");
  for (const flag of ["--cover", "--import"]) {
    assert.ok(oggkit(["tags", alone(), flag, notes]).err.startsWith(`oggkit: ${notes}: `), flag);
  }
});

test(
  "a Bun.file that does not exist is missing, not empty",
  needs(globalThis.Bun, "Bun"),
  () => assert.rejects(open(globalThis.Bun.file(newPath())), { code: "ENOENT" }),
);

test(
  "on Deno, files and FFI are all the permissions needed",
  needs(globalThis.Deno, "Deno"),
  () => {
    const flags = [
      "run",
      "--no-prompt",
      "--allow-read",
      "--allow-write",
      "--allow-ffi",
      CLI.at(-1),
    ];
    const path = alone();
    const lines = [
      ["tags", path, "--set", "A=1"],
      ["gain", path],
      ["cut", "-", newPath()],
      ["join", path, "-", "--merge", "-o", "-"],
      ["decode", save(serialize(link(musicPackets(3000)))), newPath("wav"), "--threads", 2],
    ];
    for (const line of lines) {
      assert.doesNotMatch(run(CLI[0], [...flags, ...line], { input: sample }).err, /warning/);
    }
  },
);
