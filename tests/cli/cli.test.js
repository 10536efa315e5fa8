import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { assertClose, assertSameBytes, music, musicPackets, wav } from "../support/audio.js";
import { bytes, comments, link, opusHead, pageBytes, serialize } from "../support/ogg.js";
import {
  attempt,
  CLI,
  ffmpeg,
  ffmpegDecode,
  newFolder,
  oggkit,
  opusdec,
  run,
  save,
} from "../support/tools.js";

const sample = (options) => serialize(link(musicPackets(100), { trim: 88, ...options }));
const damaged = () =>
  serialize(link(musicPackets(100)).map((page, i) => i === 5 ? { ...page, crc: 1 } : page));

/** A folder with these files, and the command line run in it. */
function workplace(files = { "a.opus": sample() }) {
  const cwd = newFolder();
  for (const [name, data] of Object.entries(files)) writeFileSync(joinPath(cwd, name), data);
  return {
    cwd,
    call: (line, options) => oggkit(line.split(" "), { cwd, ...options }),
    shell: (script) => attempt("sh", ["-c", script, "sh", ...CLI], { cwd }),
    read: (name) => readFileSync(joinPath(cwd, name)),
    list: () => readdirSync(cwd).sort(),
  };
}

const objects = ({ out }) => out.trim().split("\n").map((line) => JSON.parse(line));
const pick = (object, model) =>
  Object.fromEntries(Object.keys(model).map((key) => [key, object[key]]));

test("--json prints the fixed fields, one line for each file, and a failure does not stop the rest", () => {
  const { call } = workplace({
    "a.opus": sample({
      serial: 7,
      head: opusHead({ rate: 44100, gain: -384 }),
      tags: comments(["TITLE=x"]),
    }),
    "b.opus": damaged(),
  });
  const result = call("info --json missing.opus a.opus");
  assert.deepEqual([result.status, result.err], [
    1,
    "oggkit: missing.opus: no such file or folder\n",
  ]);
  const [{ links: [first], tracks, ...whole }] = objects(result);
  const length = { samples: 95600, duration: 95600 / 48000 };
  assert.deepEqual(whole, { file: "a.opus", ...length, exact: true, container: "ogg" });
  assert.deepEqual(tracks.map(({ serial, selected }) => [serial, selected]), [[7, true]]);
  const fields = {
    codec: "opus",
    serial: 7,
    channels: 2,
    sampleRate: 48000,
    inputSampleRate: 44100,
    preSkip: 312,
    outputGain: -1.5,
    mappingFamily: 0,
    vendor: "test",
    tags: [["TITLE", "x"]],
    ...length,
  };
  assert.deepEqual(pick(first, fields), fields);

  const pages = link(musicPackets(100));
  const scanned = call("scan --json a.opus b.opus");
  assert.equal(scanned.status, 1);
  assert.deepEqual(objects(scanned)[1], {
    file: "b.opus",
    bytes: damaged().length,
    pages: 11,
    skippedBytes: pageBytes(pages[5]).length,
  });
  assert.equal(objects(call("scan --json --pages a.opus"))[0].pageList.at(-1).granule, "95912");
  const checked = call("check --json a.opus b.opus");
  const finding = {
    severity: "error",
    code: "crc-mismatch",
    offset: serialize(pages.slice(0, 5)).length,
    time: (28800 - 312) / 48000,
  };
  assert.deepEqual(
    objects(checked).map(({ findings }) => findings.map((found) => pick(found, finding))),
    [[], [finding]],
  );
  assert.deepEqual([checked.status, call("check a.opus").status], [1, 0]);
});

test("decode names its output after the input, and keeps one that exists unless forced", () => {
  const { call, read, list } = workplace();
  assert.equal(call("decode a.opus --format f32 --volume -6").status, 0);
  assertClose(
    ffmpegDecode(save(read("a.wav"), "wav")),
    opusdec(sample()).map((x) => x * 10 ** -0.3),
    1e-6,
  );
  const first = read("a.wav");
  const refused = call("decode a.opus");
  assert.deepEqual([refused.status, /exists.*--force/.test(refused.err), read("a.wav")], [
    1,
    true,
    first,
  ]);
  assert.equal(
    call("decode a.opus -f --start 0.5 --end 48000smp --rate 16000 --channels 1").status,
    0,
  );
  assert.equal(read("a.wav").length, 44 + 2 * 8000);
  assert.deepEqual(list(), ["a.opus", "a.wav"]);
});

test("an output never destroys its input", () => {
  const { call, shell, read, cwd } = workplace();
  symlinkSync("a.opus", joinPath(cwd, "alias"));
  const results = [
    ...[
      "decode a.opus alias -f",
      "repair a.opus ./a.opus -f",
      "cut a.opus a.opus -f",
      "join a.opus -o alias -f",
      "encode a.opus -f",
      "tags a.opus --set A=1 -o alias -f",
    ].map((line) => call(line)),
    shell('"$@" repair - a.opus -f < a.opus'),
    shell('"$@" join a.opus -o - >> a.opus'),
  ];
  for (const { status, err } of results) {
    assert.deepEqual([status, /is an input too/.test(err)], [1, true], err);
  }
  assertSameBytes(read("a.opus"), sample());
});

test("commands work in a pipe, and a closed pipe ends quietly", () => {
  const { shell, read } = workplace({ "a.wav": wav(music(96000)) });
  const piped = shell(
    'cat a.wav | "$@" encode - --bitrate 128 | "$@" cut - - --end 1.5 | "$@" tags - --set A=1 | "$@" repair -q - - | tee b.opus | "$@" decode - --raw --format f32',
  );
  assert.equal(piped.err, "");
  assertSameBytes(piped.data, opusdec(read("b.opus")));
  assert.equal(piped.data.length, 72000 * 8);
  assert.equal(shell('{ "$@" decode b.opus -; echo $? >&2; } | head -c 10').err, "0\n");
});

test("a fault is a warning, silent with -q, and an error that leaves no file with --strict", () => {
  const { call, list } = workplace({ "a.opus": damaged() });
  const warned = call("decode a.opus -");
  assert.equal(warned.status, 0);
  assert.match(
    warned.err,
    /^oggkit: a.opus: warning: page 5 at byte [\d,]+ fails its CRC; concealed 0.20 s at 0:00.59\n$/,
  );
  assert.equal(call("decode a.opus - -q").err, "");
  assert.deepEqual([call("decode a.opus --strict").status, list()], [1, ["a.opus"]]);
  assert.match(call("repair a.opus b.opus").err, /crc-mismatch/);
  assert.equal(call("check b.opus").status, 0);
});

test("bad usage exits with 2 and one line, before any file is made", () => {
  const { call, list } = workplace({ "a.opus": sample(), "a.wav": wav(music(9)) });
  const lines = [
    "frobnicate",
    "info",
    "info --nope a.opus",
    "decode a.opus b c",
    "decode a.opus b --rate fast",
    "decode a.opus b --format s17",
    "decode a.opus b --start 1:99",
    "decode a.opus b --start 2 --end 1",
    "decode a.opus b --threads 0",
    "encode a.wav b --vbr --cbr",
    "encode a.wav b --raw s16le",
    "encode a.wav b --tag title",
    "encode a.wav b.wav",
    "cut a.opus",
    "join a.opus",
    "split a.opus d --every 0",
    "tags a.opus --set é=1",
    "gain a.opus --target 5",
  ];
  for (const line of lines) {
    const { status, out, err } = call(line);
    assert.deepEqual([status, out], [2, ""], line);
    assert.match(err, /^oggkit: [^\n]*--help\)\n$/);
  }
  assert.deepEqual(list(), ["a.opus", "a.wav"]);
});

test("text from a file or a name is printed with its control characters escaped", () => {
  const nasty = "\x1b]0;x\x07\r\n\u009b\u202e";
  const name = `$(a)'${nasty}`;
  const { cwd } = workplace({
    [name]: sample({ tags: comments([`TITLE=${nasty}`, nasty]) }),
    "it's;.opus": bytes("#!AMR"),
  });
  for (const command of [["info"], ["info", "--json"], ["tags"], ["check"], ["scan"]]) {
    const { out, err } = oggkit([...command, name], { cwd });
    assert.match(out, /\\u001b\]0;x\\u0007\\r\\n\\u009b\\u202e/);
    assert.doesNotMatch((out + err).replaceAll("\n", ""), /[\p{Cc}\u202e]/u);
  }
  assert.match(
    oggkit(["info", "it's;.opus"], { cwd }).err,
    /this is AMR.*ffmpeg -i 'it'\\''s;.opus'/,
  );
});

test("encode, tags, gain, split and join do their work from the command line", () => {
  const cover = ffmpeg(
    "-f",
    "lavfi",
    "-i",
    "testsrc=s=8x6",
    "-frames:v",
    1,
    "-c:v",
    "png",
    "-f",
    "image2pipe",
    "-",
  ).data;
  const { call, read } = workplace({
    "a.wav": wav(music(48000)),
    "c.png": cover,
    "list.txt": "CHAPTER001=00:00:00.500\nCHAPTER001NAME=Two\n",
  });
  const succeed = (line) => {
    const { status, out, err } = call(line);
    assert.equal(status, 0, err);
    return out + err;
  };
  succeed("encode a.wav a.wav -o album.opus --tag TITLE=t --cvbr --serial 5");
  assert.deepEqual(
    succeed("split album.opus parts"),
    "parts/album-000.opus\nparts/album-001.opus\n",
  );
  assert.match(
    succeed("join parts/album-000.opus parts/album-001.opus -o one.opus --merge"),
    /added [\d,]+ frames/,
  );
  succeed("tags one.opus --import list.txt --cover c.png --delete title");
  succeed("tags one.opus --export-cover out.png");
  assertSameBytes(read("out.png"), cover);
  assert.match(
    succeed("info one.opus"),
    /picture: front cover, image\/png, 8x6.*chapter: 0:00.50 Two/s,
  );
  const { trackGain } = JSON.parse(succeed("gain one.opus --json"));
  assert.match(
    run("opusinfo", [save(read("one.opus"))]).out,
    RegExp(`R128_TRACK_GAIN=${trackGain * 256}\n`),
  );
  succeed("encode a.wav --codec pcm --pcm-format s24be");
  assert.equal(objects(call("info a.oga --json"))[0].links[0].pcmFormat, "s24be");
});

test("an interrupt before any input has come leaves no file behind", async () => {
  const { cwd, list } = workplace({});
  const child = spawn(CLI[0], [...CLI.slice(1), "encode", "-", "a.opus"], { cwd });
  while (list().length === 0) await new Promise((resolve) => setTimeout(resolve, 20));
  process.kill(child.pid, "SIGINT");
  assert.deepEqual([(await once(child, "exit"))[0], list()], [130, []]);
});

test("--version names the codec, and without libopus the messages say what to do", () => {
  const { call } = workplace({ "a.opus": sample(), "a.wav": wav(music(9)) });
  assert.match(call("--version").out, /^oggkit \d.*\ncodec: libopus \d.*native/);
  const without = { env: { ...process.env, OGGKIT_LIBOPUS: "/nonexistent/libopus" } };
  assert.match(call("--version", without).out, /embedded/);
  assert.match(call("decode a.opus -", without).err, /warning.*embedded decoder/);
  for (const line of ["decode a.opus - --native", "encode a.wav - --native"]) {
    const { status, err } = call(line, without);
    assert.deepEqual([status, /Install it with/.test(err)], [1, true]);
  }
  for (
    const line of [
      "info a.opus",
      "tags a.opus",
      "check a.opus",
      "cut a.opus -",
      "join a.opus -o -",
      "repair a.opus - -q",
    ]
  ) {
    const { status, err } = call(line, without);
    assert.deepEqual([status, err], [0, ""]);
  }
  if (!globalThis.Deno) return;
  const args = [
    "run",
    "--no-prompt",
    "--allow-read",
    "--allow-write",
    CLI.at(-1),
    "decode",
    save(sample()),
    "-",
  ];
  assert.match(attempt(CLI[0], [...args, "--native"]).err, /run Deno with --allow-ffi/);
  assert.equal(attempt(CLI[0], args).data.length, 44 + 95600 * 4);
});

test("--json of a command that writes prints the file, the output and the duration", () => {
  const { call, read } = workplace({ "a.opus": sample(), "a.wav": wav(music(24000)) });
  for (
    const [line, output, frames] of [
      ["decode a.opus b.wav --start 0,5 --duration 250ms --volume -3dB", "b.wav", 12000],
      ["encode a.wav b.opus", "b.opus", 24000],
      ["cut a.opus c.opus --start 480smp --duration 1s", "c.opus", 48000],
      ["repair a.opus d.opus -q", "d.opus", 95600],
      ["join a.opus a.opus -o e.opus", "e.opus", 2 * 95600],
      ["split a.opus parts --every 1,5", "parts/a-000.opus", 72000],
      ["tags a.opus --set A=1 -o f.opus", "f.opus", 95600],
    ]
  ) {
    const result = call(`${line} --json`);
    const fields = { file: line.split(" ")[1], output, duration: frames / 48000 };
    assert.deepEqual([pick(objects(result)[0], fields), result.err], [fields, ""]);
    const decoded = output.endsWith(".wav") ? ffmpegDecode : opusdec;
    assert.equal(decoded(save(read(output), output.split(".")[1])).length, 2 * frames, line);
  }
  const { status, out } = call("decode a.opus - --json");
  assert.deepEqual([status, out], [2, ""]);
});

test("an output that is named for other content gets one warning", () => {
  const { call } = workplace({ "a.opus": sample(), "a.wav": wav(music(9)) });
  for (
    const [line, words] of [
      ["decode a.opus b.MP3", "MP3, but holds WAV"],
      ["decode a.opus c.wav --raw", "WAV, but holds raw samples"],
      ["encode a.wav d.opus --codec pcm", "Ogg Opus, but holds OggPCM"],
      ["remux a.opus e.ogg --container webm", "Ogg Opus, but holds WebM"],
      ["cut e.ogg f.webm --container ogg", "WebM, but holds Ogg Opus"],
      ["repair a.opus g.wav", "WAV, but holds Ogg Opus"],
      ["repair a.opus g.m4a", undefined],
      ["cut a.opus h.bak", undefined],
    ]
  ) {
    const { status, err } = call(line);
    const warnings = err.match(/(?<=named like ).*?(?=\. )/g);
    assert.deepEqual([status, warnings], [0, words ? [words] : null], line);
  }
});

test("tags takes several files, and does not take IN OUT for two of them", () => {
  const { call, read } = workplace({ "a.opus": sample(), "b.opus": sample(), "c.opus": "no" });
  assert.equal(call("tags a.opus new.opus --set A=1").status, 2);
  assertSameBytes(read("a.opus"), sample());
  const { status, err } = call("tags a.opus c.opus b.opus --clear --import -", { input: "A=1\n" });
  assert.deepEqual([status, err.match(/\w\.opus(?=:)/g)], [1, ["c.opus"]]);
  assert.equal(call("tags a.opus b.opus").out, "a.opus: A=1\nb.opus: A=1\n");
});

test("chapters are set from a list and split by, and a bad list is named", () => {
  const { call, read } = workplace({
    "a.opus": sample(),
    "list.txt": "0:00 Intro\n0:01 - Outro\n",
    "bad.txt": "Intro\n",
  });
  assert.match(call("tags a.opus --chapters bad.txt").err, /^oggkit: bad.txt: /);
  assert.equal(call("tags a.opus --chapters list.txt").err, "");
  const parts = objects(call("split a.opus parts --chapters --json"));
  assert.deepEqual(parts.map(({ output }) => [output, opusdec(read(output)).length / 2]), [
    ["parts/01 - Intro.opus", 48000],
    ["parts/02 - Outro.opus", 47600],
  ]);
});

test("--max-peak holds the target back", () => {
  const { call, read } = workplace();
  const { out, err } = call("gain a.opus --target -5LUFS --max-peak -9dB");
  assert.match(out, /true peak -?\d+\.\d\d dBTP/);
  assert.match(err, /^oggkit: a.opus: warning: [^\n]*\n$/);
  const peak = opusdec(read("a.opus")).reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  assert.ok(Math.abs(20 * Math.log10(peak) + 9.3) < 0.35, String(peak));
});

test("encode takes a range and a number of channels", () => {
  const { call, read } = workplace({ "a.wav": wav(music(96000)) });
  assert.equal(call("encode a.wav --start 0,5 --duration 250ms --channels mono").err, "");
  assert.equal(opusdec(read("a.opus")).length, 12000);
});
