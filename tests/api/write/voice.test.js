import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { check, cut, open, voiceNote } from "../../../mod.ts";
import { assertClose, inChunks, music, refuses, tones, wav } from "../../support/audio.js";
import { audioPacketsOf, bytes, link, opusHead, packetsOf, serialize } from "../../support/ogg.js";
import { assertAccepted, ffmpegDecode, opusdec, opusenc, run, save } from "../../support/tools.js";

async function assertVoiceNote(note, frames) {
  assert.deepEqual((await check(note.bytes)).findings, []);
  assertAccepted(note.bytes);
  const heads = packetsOf(note.bytes).filter((packet) => bytes(packet).includes("OpusHead"));
  assert.deepEqual(heads.map((head) => head[9]), [1]);
  assert.equal(opusdec(note.bytes).length, frames);
  assert.equal(note.duration, frames / 48000);
}

const mono = opusenc(wav(music(24000, 1), 1), "--title", "Hello");

test("WAV and samples become one link of mono Opus, of the same length", async () => {
  const pcm = music(22050, 2, 44100);
  for (const input of [wav(pcm, 2, 44100), { pcm, sampleRate: 44100, channels: 2 }]) {
    await assertVoiceNote(await voiceNote(input, { app: "telegram" }), 24000);
  }
});

test("a stereo chain becomes one link with all its chapters, and lost tags are told of", async () => {
  const part = (title) =>
    opusenc(wav(music(24000)), "--title", title, "--comment", "CHAPTER001=00:00:00.100");
  const warnings = [];
  const onWarning = ({ code }) => warnings.push(code);
  const chain = inChunks(bytes(part("A"), part("B")), 999);
  const note = await voiceNote(chain, { app: "matrix", onWarning });
  await assertVoiceNote(note, 48000);
  const [{ tags, chapters }] = (await open(note.bytes)).links;
  assert.deepEqual(tags.filter(([key]) => /^title$/i.test(key)).map(([, value]) => value), ["A"]);
  assert.deepEqual(chapters.map(({ start }) => start), [0.1, 0.6]);
  assert.deepEqual(warnings, ["metadata-dropped"]);
});

test("mono Opus keeps its packets and tags, unless a bitrate is given", async () => {
  const note = await voiceNote(mono, { app: "whatsapp" });
  await assertVoiceNote(note, 24000);
  assert.deepEqual(audioPacketsOf(note.bytes), audioPacketsOf(mono));
  assert.ok(bytes(note.bytes).includes("Hello"));
  const small = await voiceNote(mono, { app: "whatsapp", bitrate: 12 });
  assert.ok(small.bytes.length < mono.length / 2);
});

test("a note that is encoded for WhatsApp is 16 kHz SILK, and others keep the full band", async () => {
  const input = wav(music(48000, 2), 2);
  const configs = (note) => new Set(audioPacketsOf(note.bytes).map(([toc]) => toc >> 3));
  const note = await voiceNote(input, { app: "whatsapp" });
  await assertVoiceNote(note, 48000);
  assert.match(run("opusinfo", [save(note.bytes)]).out, /Original sample rate: 16000 Hz/);
  // RFC 6716 §3.1: configuration 9 is wide-band SILK of 20 ms, and 15 and 31 have the full band.
  assert.deepEqual(configs(note), new Set([9]));
  const other = configs(await voiceNote(input, { app: "telegram" }));
  assert.ok(other.has(15) || other.has(31));
});

test("a recording with no pre-skip gains one, and keeps every packet and sample", async () => {
  const packets = audioPacketsOf(mono);
  const recording = serialize(link(packets, { head: opusHead({ channels: 1, preSkip: 0 }) }));
  const note = await voiceNote(recording, { app: "discord" });
  await assertVoiceNote(note, packets.length * 960);
  assert.deepEqual(audioPacketsOf(note.bytes).slice(1), packets);
  assertClose(opusdec(note.bytes), opusdec(recording), 0);
  assert.equal(ffmpegDecode(note.bytes).length, packets.length * 960);
});

test("a clip carries none of the audio that its pre-skip hides", async () => {
  const secret = tones(96000, [1000]).fill(0, 47000);
  const clip = await cut(opusenc(wav(secret, 1)), { start: 1.1 });
  const note = await voiceNote(clip.bytes, { app: "telegram" });
  await assertVoiceNote(note, 96000 - 52800);
  const played = (file) =>
    opusdec(serialize(link(audioPacketsOf(file), { head: opusHead({ channels: 1 }) })));
  assert.deepEqual([clip, note].map(({ bytes }) => played(bytes).some((sample) => sample > 0.01)), [
    true,
    false,
  ]);
});

/** How each app reads its waveform, its length for two seconds, and its top value. */
const READERS = {
  whatsapp: [(packed) => [...packed], 64, 100],
  telegram: [
    (packed) => {
      const all = BigInt(`0x${Buffer.from(packed).reverse().toString("hex")}`);
      const length = Math.floor(packed.length * 8 / 5);
      return Array.from({ length }, (_, i) => Number(all >> BigInt(5 * i) & 31n));
    },
    100,
    31,
  ],
  discord: [(packed) => [...Buffer.from(packed, "base64")], 20, 255],
  matrix: [(packed) => packed, 100, 1024],
};

test("each waveform unpacks by its app's rule to the shape of a rising tone", async () => {
  const pcm = tones(96000, [1600]).map((sample, i) => sample * i / 96000);
  for (const [app, [unpack, length, top]] of Object.entries(READERS)) {
    const note = await voiceNote({ pcm, sampleRate: 48000, channels: 1 }, { app });
    const values = unpack(note.waveform);
    assert.ok(values.every(Number.isInteger));
    const ramp = Array.from({ length }, (_, i) => top * (i + 0.5) / (length - 0.5));
    assertClose(values, ramp, 0.5 + top / 200, app);
    assert.equal(note.mimeType, app === "whatsapp" ? "audio/ogg; codecs=opus" : "audio/ogg");
  }
});

test("a long, silent note has 256 zeros for Discord", async () => {
  const head = opusHead({ channels: 1 });
  const silence = serialize(link(Array(1500).fill(bytes([0xf8, 0xff, 0xfe])), { head }));
  const { waveform } = await voiceNote(silence, { app: "discord" });
  assert.deepEqual(Buffer.from(waveform, "base64"), Buffer.alloc(256));
});

test("an unknown app and an empty input are refused", async () => {
  await assert.rejects(voiceNote(mono, { app: "fax" }), /whatsapp, telegram, discord, matrix/);
  await assert.rejects(voiceNote(mono), /app must be one of/);
  await refuses(voiceNote(wav(new Float32Array(0)), { app: "matrix" }), "no-audio");
});
