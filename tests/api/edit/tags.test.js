import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join as joinPath } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { toLine } from "../../../core/tags/listing.ts";
import { check, editTags, open } from "../../../mod.ts";
import {
  assertSameBytes,
  music,
  musicPackets,
  randomBytes,
  refuses,
  wav,
} from "../../support/audio.js";
import {
  bytes,
  comments,
  link,
  multiplex,
  packetsOf,
  parse,
  serialize,
  u32,
} from "../../support/ogg.js";
import {
  assertAccepted,
  attempt,
  CLI,
  ffmpeg,
  newFolder,
  newPath,
  oggkit,
  opusdec,
  opusenc,
  python,
  run,
  runScript,
  save,
} from "../../support/tools.js";

const make = (entries = [], trailer = Buffer.alloc(100), options = {}) =>
  serialize(link(musicPackets(40), { tags: comments(entries, trailer), ...options }));
const tagsOf = async (file, index = 0) => (await open(file, { strict: true })).links[index].tags;
const image = (codec, size = "33x17", ...flags) =>
  ffmpeg(
    "-f",
    "lavfi",
    "-i",
    `testsrc=s=${size}`,
    "-frames:v",
    1,
    "-c:v",
    codec,
    ...flags,
    "-f",
    "image2pipe",
    "-",
  ).data;

/** A PNG with a private chunk of 5 MB before its end. */
function hugeImage() {
  const png = image("png");
  return bytes(
    png.subarray(0, -12),
    u32(5e6, true),
    "prVt",
    randomBytes(5e6),
    u32(0),
    png.subarray(-12),
  );
}

const MUTAGEN = "import sys, json, base64, mutagen, mutagen.flac; f = mutagen.File(sys.argv[1])\n";
const mutagenTags = (path) => JSON.parse(python(`${MUTAGEN}print(json.dumps(list(f.tags)))`, path));

test("set, add and delete match keys in any case, and keep order, vendor and a binary trailer", async () => {
  const file = make(["Artist=a", "title=old", "ARTIST=b", "TITLE=older", "Genre=x"], [1, 0, 255]);
  const { bytes: edited } = await editTags(file, {
    set: { Title: "日本\n語 = 🎵" },
    add: [["artist", "c"]],
    delete: ["GENRE"],
  });
  const entries = ["Artist=a", "Title=日本\n語 = 🎵", "ARTIST=b", "artist=c"];
  assert.deepEqual(packetsOf(edited)[1], comments(entries, [1, 0, 255]));
  assert.deepEqual(mutagenTags(save(edited)).map((tag) => tag.join("=")), entries);
  assert.match(run("opusinfo", [save(edited)]).out, /Artist=a\s+Title=日本/);
  assertAccepted(edited);
});

test("an edit that fits the padding leaves every audio page where it was", async () => {
  const file = make(["A=1"]);
  const { bytes: edited } = await editTags(file, { add: { B: "2" } });
  assert.equal(edited.length, file.length);
  assert.deepEqual(parse(edited).slice(2), parse(file).slice(2));
});

test("mutagen and opusinfo read our 5 MB picture, and the audio stays as it was", async () => {
  const [path, cover, out] = [save(make(["A=1"])), hugeImage(), newPath("png")];
  const before = opusdec(path);
  await editTags(path, { cover });
  const script =
    `${MUTAGEN}p = mutagen.flac.Picture(base64.b64decode(f["metadata_block_picture"][0]))
open(sys.argv[2], "wb").write(p.data); print(p.type, p.mime, p.width, p.height, p.depth)`;
  assert.equal(python(script, path, out), "3 image/png 33 17 24\n");
  assertSameBytes(readFileSync(out), cover);
  assert.match(
    run("opusinfo", [path]).out,
    RegExp(`3\\|image/png\\|\\|33x17x24\\|<${cover.length} bytes`),
  );
  assertAccepted(path);
  assertSameBytes(opusdec(path), before);
  await editTags(path, { delete: ["metadata_block_picture"] });
  assertAccepted(path);
  assert.ok(statSync(path).size < 1e5);
  assertSameBytes(opusdec(path), before);
});

test("we read the tags and the 5 MB picture that mutagen and opusenc write", async () => {
  const cover = save(hugeImage(), "png");
  const path = save(make());
  python(
    `${MUTAGEN}p = mutagen.flac.Picture(); p.type = 3; p.mime = "image/png"; p.data = open(sys.argv[2], "rb").read()
f["title"] = ["\\u00e9\\nx"]; f["metadata_block_picture"] = [base64.b64encode(p.write()).decode()]; f.save()`,
    path,
    cover,
  );
  for (
    const file of [
      readFileSync(path),
      opusenc(wav(music(999)), "--comment", "title=é\nx", "--picture", cover),
    ]
  ) {
    const [{ tags, pictures: [{ type, mime, width, height, data }] }] =
      (await open(file, { strict: true })).links;
    assert.equal(new Map(tags).get("title"), "é\nx");
    assert.deepEqual([type, mime, width, height], [3, "image/png", 33, 17]);
    assertSameBytes(data, readFileSync(cover));
  }
});

test("a cover's type and size are read from JPEG, PNG, GIF and WebP", async () => {
  const kinds = [["jpeg", "mjpeg"], ["png", "png", "-pix_fmt", "pal8"], ["gif", "gif"], [
    "webp",
    "libwebp",
  ], ["webp", "libwebp", "-lossless", 1]];
  for (const [type, codec, ...flags] of kinds) {
    const { bytes: edited } = await editTags(make(), { cover: image(codec, "320x18", ...flags) });
    const block = Buffer.from(mutagenTags(save(edited))[0][1], "base64");
    const mime = `image/${type}`;
    assert.deepEqual(
      block.subarray(4, 20 + mime.length),
      bytes(u32(mime.length, true), mime, u32(0), u32(320, true), u32(18, true)),
    );
  }
  await refuses(editTags(make(), { cover: image("bmp") }), "bad-image");
});

test("one link of a chain, and a multiplexed stream, are edited with all else untouched", async () => {
  const links = [1, 2, 3].map((serial) => link(musicPackets(30), { serial }));
  const file = serialize([...links[0], ...multiplex(links[1]), ...links[2]]);
  const { bytes: edited } = await editTags(file, { link: 1, set: { BIG: "x".repeat(200000) } });
  assert.deepEqual((await open(edited)).links.map(({ tags }) => tags.length), [0, 1, 0]);
  const others = (data) => parse(data).filter(({ serial }) => serial !== 2);
  assert.deepEqual(others(edited), others(file));
  assert.deepEqual((await check(edited)).findings, []);
  assertSameBytes(opusdec(edited), opusdec(file));
});

test("any tags that are written are read back, and their listing imports unchanged", async () => {
  const value = fc.string({
    unit: fc.oneof(
      fc.constantFrom(..."\n\r\\n=u \0\x1b\u2028\ufeff\x1a"),
      fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
    ),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.stringMatching(/^[!-<>-}]{1,8}$/), value)),
      async (pairs) => {
        const tags = pairs.map((pair) => [...pair]);
        const { bytes: edited } = await editTags(make(), { add: tags });
        assert.deepEqual(await tagsOf(edited), tags);
        assert.deepEqual(
          (await editTags(make(), { import: bytes(tags.map(toLine).join("\n")) })).tags,
          tags,
        );
      },
    ),
    { seed: 1, numRuns: 150 },
  );
});

test("what the command prints imports back, as any editor saves it", async () => {
  const entries = ["TITLE=Café", "LYRICS=one\r\ntwo\\n\n", "PATH=C:\\new"];
  const listing = oggkit(["tags", save(make(entries))]).out;
  const windows = `\r\n${listing.replaceAll("\n", "\r\n\r\n")}`;
  const little = (text) => Buffer.from(text, "utf16le");
  for (
    const saved of [
      bytes(listing),
      bytes(`\ufeff${windows}`),
      little(`\ufeff${windows}`),
      little(listing),
      little(`\ufeff${listing}`).swap16(),
    ]
  ) {
    assert.deepEqual(
      (await editTags(make(), { import: saved })).tags.map((tag) => tag.join("=")),
      entries,
    );
  }
  await refuses(
    editTags(make(), { import: Buffer.from(listing, "latin1") }),
    "bad-tag-list",
    /line 1 .*legacy code page/,
  );
  await refuses(editTags(make(), { import: "A=1\nprose" }), "bad-tag-list", /line 2/);
});

test("tags that cannot be read survive an edit byte for byte", async () => {
  const odd = [bytes("stray"), Buffer.from("A=é", "latin1"), bytes("METADATA_BLOCK_PICTURE=!")];
  assert.deepEqual(
    packetsOf((await editTags(make(odd, [1]), { add: { B: "2" } })).bytes)[1],
    comments([...odd, "B=2"], [1]),
  );
});

function alone(data) {
  const path = joinPath(newFolder(), "a.opus");
  writeFileSync(path, data);
  return path;
}

test("a rewrite keeps the file's mode, and follows a symbolic link", async () => {
  const [path, alias] = [alone(make()), newPath()];
  chmodSync(path, 0o640);
  symlinkSync(path, alias);
  await editTags(alias, { set: { A: "1" } });
  assert.ok(lstatSync(alias).isSymbolicLink());
  assert.equal(statSync(path).mode & 0o777, 0o640);
  assert.deepEqual([mutagenTags(path), readdirSync(dirname(path))], [[["A", "1"]], ["a.opus"]]);
});

const large = () => serialize(link(musicPackets(6000), { perPage: 50 }));

test("a rewrite that is killed midway leaves the original whole", () => {
  const path = alone(large());
  const { status } = runScript(`await oggkit.editTags(${JSON.stringify(path)}, {
    set: { A: "1" },
    onProgress: ({ bytes }) => bytes > 1e6 && process.kill(process.pid, "SIGKILL"),
  });`);
  assert.notEqual(status, 0);
  assert.equal(readdirSync(dirname(path)).length, 2, "the kill did not come midway");
  assertSameBytes(readFileSync(path), large());
});

test("a rewrite whose writes fail, or that is stopped, leaves the original and nothing else", async () => {
  const path = alone(large());
  const limited = 'trap "" XFSZ; ulimit -f 2000; exec "$@"';
  const { status, err } = attempt("sh", [
    "-c",
    limited,
    "sh",
    ...CLI,
    "tags",
    path,
    "--set",
    "A=1",
  ]);
  assert.deepEqual([status, /too large/.test(err)], [1, true]);
  const stop = new AbortController();
  await assert.rejects(
    editTags(path, {
      set: { A: "1" },
      signal: stop.signal,
      onProgress: ({ bytes }) => bytes > 1e6 && stop.abort(),
    }),
  );
  assertSameBytes(readFileSync(path), large());
  assert.deepEqual(readdirSync(dirname(path)), ["a.opus"]);
});
