// The limits that a server sets for files from strangers, in every call and for every kind of input.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { test } from "node:test";
import handler from "../../examples/upload_handler.js";
import {
  cut,
  decode,
  decodeToWav,
  encode,
  gain,
  join,
  open,
  remux,
  voiceNote,
  waveform,
} from "../../mod.ts";
import { inChunks, music, musicPackets, refuses, wav } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { CASES, ffmpeg, needsShared, opusenc, save } from "../support/tools.js";

const WAV = wav(music(16000, 2, 8000), 2, 8000);
const made = (...flags) => ffmpeg("-i", save(WAV, "wav"), "-f", ...flags, "-").data;
/** Two seconds each, give or take a codec's delay. */
const FILES = {
  Opus: serialize(link(musicPackets(100))),
  chain: serialize([1, 2, 3, 4].flatMap((serial) => link(musicPackets(25), { serial }))),
  WebM: made("webm", "-c:a", "libopus"),
  WAV,
  FLAC: made("flac"),
  MP3: made("mp3"),
};
const CALLS = {
  decode,
  decodeToWav,
  waveform,
  encode: (input, options) => encode(input, { ...options, codec: "pcm" }),
  voiceNote: (input, options) => voiceNote(input, { ...options, app: "matrix" }),
  gain: (input, options) => gain(input, { ...options, dryRun: true }),
};

for (const [kind, file] of Object.entries(FILES)) {
  test(`${kind} that is too long or has too many channels is refused by every call`, async () => {
    for (const [name, call] of Object.entries(CALLS)) {
      for (const input of [() => file, () => inChunks(file, 4000)]) {
        await refuses(call(input(), { limits: { seconds: 1.5 } }), "limit", /"seconds"/).catch((
          error,
        ) => assert.fail(`${name}: ${error.message}`));
        await refuses(call(input(), { limits: { channels: 1 } }), "limit", /2 channels/);
      }
      await call(file, { limits: { seconds: 2.5, channels: 2 } });
    }
    // Only what is decoded counts.
    for (const call of [decode, CALLS.encode]) {
      await call(inChunks(file, 4000), { start: 0.5, end: 1.5, limits: { seconds: 1 } });
    }
  });
}

test("where the length is known, the refusal comes before any output, and inputs add up", async () => {
  for (const file of [FILES.Opus, FILES.WAV]) {
    const output = new WritableStream({ write: () => assert.fail("something was written") });
    await refuses(decodeToWav(file, { output, limits: { seconds: 1 } }), "limit");
  }
  await refuses(CALLS.encode([WAV, WAV], { limits: { seconds: 3 } }), "limit");
  const audio = { pcm: music(16000, 2, 8000), sampleRate: 8000, channels: 2 };
  await refuses(encode(audio, { limits: { seconds: 1 } }), "limit");
  await refuses(open(opusenc(wav(music(960, 6), 6)), { limits: { channels: 2 } }), "limit");
});

test("a stream is not saved beyond temporaryBytes, and one that needs no saving is not held to it", async () => {
  const limits = { temporaryBytes: 10_000 };
  const stream = () => inChunks(FILES.Opus, 4000);
  for (
    const call of [
      () => cut(stream(), { limits }),
      () => waveform(stream(), { limits }),
      () => remux(stream(), { limits, container: "mp4" }),
      () => join([FILES.Opus, FILES.Opus], { limits, merge: true }),
      () => cut(FILES.Opus, { limits, container: "webm" }),
    ]
  ) await refuses(call(), "limit", /temporaryBytes/);
  await decode(stream(), { limits });
});

test("the upload example refuses 255 channels at their header", needsShared(), async () => {
  const body = readFileSync(joinPath(CASES, "inputs/wide.opus"));
  const response = await handler.fetch(new Request("http://localhost/", { method: "POST", body }));
  assert.deepEqual([response.status, /255 channels/.test(await response.text())], [400, true]);
});
