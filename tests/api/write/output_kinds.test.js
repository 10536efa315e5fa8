// An output's extension chooses its container or codec, held against what ffprobe finds in it.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join as joinPath } from "node:path";
import { test } from "node:test";
import {
  createEncoder,
  createRecorder,
  cut,
  decode,
  decodeToWav,
  editTags,
  encode,
  EncoderStream,
  join,
  repair,
  split,
  voiceNote,
} from "../../../mod.ts";
import { assertSameBytes, music, musicPackets, refuses, snr, wav } from "../../support/audio.js";
import { link, serialize } from "../../support/ogg.js";
import { ffmpegDecode, newFolder, newPath, run, save } from "../../support/tools.js";

const PACKETS = musicPackets(60);
const OPUS = serialize(link(PACKETS, { trim: 100 }));
const CHAIN = serialize([1, 2].flatMap((serial) => link(PACKETS, { serial })));
const AUDIO = { pcm: music(24000), sampleRate: 48000, channels: 2 };
const FORMAT = { sampleRate: 48000, channels: 2 };

function probe(path) {
  const flags = [
    "-v",
    "error",
    "-of",
    "json",
    "-show_entries",
    "format=format_name:stream=codec_name",
  ];
  const { format, streams } = JSON.parse(run("ffprobe", [...flags, path]).out);
  return `${streams[0].codec_name} in ${format.format_name.split(",")[0]}`;
}

/** What `call` wrote under a name with this extension, and the codes of its warnings. */
async function written(extension, call) {
  const [output, codes] = [joinPath(newFolder(), `out.${extension}`), []];
  await call({ output, onWarning: ({ code }) => codes.push(code) });
  assert.deepEqual(readdirSync(dirname(output)), [`out.${extension}`]);
  return { output, codes };
}

const CALLS = {
  cut: (options) => cut(OPUS, { ...options, start: 0.7 }),
  join: (options) => join([OPUS, OPUS], { ...options, merge: true }),
  repair: (options) => repair(OPUS, options),
  editTags: (options) => editTags(OPUS, { ...options, set: { TITLE: "A" } }),
  encode: (options) => encode(AUDIO, options),
  async createEncoder(options) {
    const encoder = await createEncoder({ ...options, ...FORMAT });
    await encoder.write(AUDIO.pcm);
    return await encoder.close();
  },
  async createRecorder(options) {
    const recorder = await createRecorder({ ...options, channels: 2 });
    for (const packet of PACKETS) await recorder.write(packet);
    return await recorder.close();
  },
};

for (const [name, call] of Object.entries(CALLS)) {
  test(`${name} writes the container that its output is named for, or that it is asked for`, async () => {
    const { pcm } = await decode((await call({})).bytes);
    for (const [extension, kind] of [["M4A", "mov"], ["webm", "matroska"], ["caf", "caf"]]) {
      const { output, codes } = await written(extension, call);
      assert.deepEqual([probe(output), codes], [`opus in ${kind}`, []]);
      assertSameBytes((await decode(output)).pcm, pcm);
    }
    assert.equal(probe(save((await call({ container: "webm" })).bytes, "bin")), "opus in matroska");
    const { output, codes } = await written(
      "m4a",
      (options) => call({ ...options, container: "ogg" }),
    );
    assert.deepEqual([probe(output), codes], ["opus in ogg", ["output-misnamed"]]);
    await assert.rejects(call({ container: "avi" }), RangeError);
  });
}

test("split writes its parts in the container that it is asked for", async () => {
  const parts = await split(OPUS, { every: 1, output: newFolder(), container: "mp4" });
  assert.deepEqual(parts.map(({ path }) => [path.slice(-8), probe(path)]), [[
    "-000.mp4",
    "opus in mov",
  ], ["-001.mp4", "opus in mov"]]);
});

test("what the name's container or codec cannot hold is written as Ogg, with a warning", async () => {
  const surround = wav(music(4800, 6), 6);
  for (
    const [extension, call] of [
      ["webm", (options) => cut(CHAIN, options)],
      ["m4a", (options) => join([OPUS, OPUS], options)],
      ["caf", (options) => encode(surround, options)],
      ["mp3", (options) => encode(surround, options)],
      ["webm", (options) => encode(AUDIO, { ...options, codec: "pcm" })],
      ["mp3", (options) => cut(OPUS, options)],
      ["m4a", (options) => voiceNote(AUDIO, { ...options, app: "matrix" })],
      ["webm", async (options) => {
        const encoder = await createEncoder({ ...options, ...FORMAT });
        await encoder.nextLink();
        await encoder.close();
      }],
    ]
  ) {
    const { output, codes } = await written(extension, call);
    assert.deepEqual([readFileSync(output, "latin1").slice(0, 4), codes], ["OggS", [
      "output-misnamed",
    ]]);
  }
  const output = newPath("webm");
  await refuses(cut(CHAIN, { output, container: "webm" }), "cannot-hold", /chain/);
  assert.ok(!existsSync(output));
});

test("an output that is named .mp3 is MP3, from every call that encodes", async () => {
  for (const call of [CALLS.encode, CALLS.createEncoder]) {
    const { output, codes } = await written("mp3", call);
    assert.deepEqual([probe(output), codes], ["mp3 in mp3", []]);
    assert.ok(snr(AUDIO.pcm, ffmpegDecode(output)) > 15);
  }
  const chained = await written(
    "mp3",
    (options) => encode([CHAIN, AUDIO], { ...options, application: "voip" }),
  );
  assert.deepEqual(chained.codes, ["setting-ignored"]);
  assert.equal(ffmpegDecode(chained.output).length, 2 * (2 * (60 * 960 - 312) + 24000));
  await assert.rejects(
    encode(AUDIO, { codec: "mp3", application: "voip" }),
    /application does not apply/,
  );
  assert.equal(
    probe((await written("mp3", (options) => encode(AUDIO, { ...options, codec: "opus" }))).output),
    "opus in ogg",
  );

  const mixed = await written(
    "mp3",
    (options) => encode(wav(music(4800, 6), 6), { ...options, codec: "mp3" }),
  );
  assert.deepEqual([mixed.codes, ffmpegDecode(mixed.output).length], [
    ["channels-mixed"],
    2 * 4800,
  ]);
  const stream = new Blob([AUDIO.pcm]).stream().pipeThrough(
    new EncoderStream({ ...FORMAT, raw: "f32le", codec: "mp3" }),
  );
  assert.equal(
    probe(save(new Uint8Array(await new Response(stream).arrayBuffer()), "bin")),
    "mp3 in mp3",
  );
});

test("MP3 that goes to a stream has the exact length of a file, or of a range of it", async () => {
  for (const [range, frames] of [[{}, 2 * (60 * 960 - 312)], [{ start: 1, end: 1.5 }, 24000]]) {
    const chunks = [];
    const output = new WritableStream({ write: (bytes) => void chunks.push(bytes) });
    await encode(CHAIN, { codec: "mp3", output, ...range });
    const file = new Uint8Array(await new Blob(chunks).arrayBuffer());
    assert.equal(ffmpegDecode(save(file, "mp3")).length, 2 * frames);
  }
});

test("samples that go to a name such as .raw have no header, unless one is asked for", async () => {
  const { bytes } = await decodeToWav(OPUS, { raw: true });
  const { output, codes } = await written("raw", (options) => decodeToWav(OPUS, options));
  assertSameBytes(readFileSync(output), bytes);
  const headed = await written("pcm", (options) => decodeToWav(OPUS, { ...options, raw: false }));
  assert.deepEqual([codes, probe(save(readFileSync(headed.output), "bin")), headed.codes], [
    [],
    "pcm_s16le in wav",
    ["output-misnamed"],
  ]);
});
