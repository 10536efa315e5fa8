// The option `raw`, in both of its forms, in every call.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as oggkit from "../../mod.ts";
import { assertSameBytes, inChunks, music, rawOf, wav } from "../support/audio.js";
import { audioPacketsOf } from "../support/ogg.js";
import { ffmpeg, ffmpegDecode, run, save } from "../support/tools.js";
import { toInt16 } from "../support/voice.js";

const mono = { sampleRate: 8000, channels: 1 };
const pcm = toInt16(music(8000, 1, 8000));
const FORMS = [{ raw: { format: "s16le", ...mono } }, { raw: "s16le", ...mono }];
const collected = async (stream) => Buffer.concat(await Array.fromAsync(stream));
const packetsOf = (file) => Buffer.concat(audioPacketsOf(file));

test("raw bytes in either form give what the same samples in memory give", async () => {
  const calls = {
    decode: async (...args) => (await oggkit.decode(...args)).pcm,
    encode: async (...args) => packetsOf((await oggkit.encode(...args)).bytes),
    mix: async (input, options) => packetsOf((await oggkit.mix([input], options)).bytes),
    voiceNote: async (input, options) =>
      packetsOf((await oggkit.voiceNote(input, { ...options, app: "telegram" })).bytes),
    gain: (input, options) => oggkit.gain(input, { ...options, dryRun: true }),
    waveform: oggkit.waveform,
    silences: oggkit.silences,
    playPackets: (...args) => collected(oggkit.playPackets(...args)),
  };
  for (const [name, call] of Object.entries(calls)) {
    const expected = await call({ pcm, ...mono });
    for (const form of FORMS) {
      const options = { ...form, onWarning: ({ message }) => assert.fail(message) };
      assert.deepEqual(await call(inChunks(rawOf(pcm), 777), options), expected, name);
    }
  }
});

test("encoders take either form, with bytes that are cut anywhere", async () => {
  const expected = packetsOf((await oggkit.encode({ pcm, ...mono })).bytes);
  for (const form of FORMS) {
    const encoder = await oggkit.createEncoder(form);
    for await (const piece of inChunks(rawOf(pcm), 777)) await encoder.write(piece);
    assertSameBytes(packetsOf((await encoder.close()).bytes), expected);
    const pieces = ReadableStream.from(inChunks(rawOf(pcm), 777));
    const file = await collected(pieces.pipeThrough(new oggkit.EncoderStream(form)));
    assertSameBytes(packetsOf(file), expected);
  }
});

test("decoders give bytes in either form", async () => {
  const file = wav(Float32Array.from(pcm, (sample) => sample / 32768), 1, 8000);
  for (const form of FORMS) {
    assertSameBytes((await oggkit.decodeToWav(file, form)).bytes, pcm);
    const stream = new Blob([file]).stream().pipeThrough(new oggkit.DecoderStream(form));
    assertSameBytes(await collected(stream), pcm);
  }
  assert.throws(() => new oggkit.DecoderStream({ raw: "s16le", as: "int16" }), /does not go with/);
  await assert.rejects(oggkit.decodeToWav(file, { raw: "ulaw", format: "s16" }), /raw says ulaw/);
});

test("µ-law and A-law come out as WAV that ffmpeg reads, and keep every level of G.711", async () => {
  const codes = save(Uint8Array.from({ length: 256 }, (_, code) => code), "raw");
  for (const [format, theirs] of [["ulaw", "mulaw"], ["alaw", "alaw"]]) {
    const levels = ffmpegDecode(codes, "-f", theirs, "-ar", 8000);
    const { bytes } = await oggkit.decodeToWav({ pcm: levels, ...mono }, { format });
    const path = save(bytes, "wav");
    assert.match(run("ffprobe", [path]).err, RegExp(`pcm_${theirs} .* 8000 Hz`));
    assertSameBytes(ffmpegDecode(path), levels);
    const bare = await oggkit.decodeToWav({ pcm: levels, ...mono }, { raw: format });
    assertSameBytes(bare.bytes, ffmpeg("-i", path, "-c", "copy", "-f", theirs, "-").data);
  }
});
