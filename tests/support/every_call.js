// Every public call on bytes and streams, for places that have no files, and the judging of it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { assertClose, music, snr, wav } from "./audio.js";
import { WITHOUT_LIBOPUS } from "./package.js";
import { ffmpeg, floatsOf, newPath, opusdec, opusinfoComplaints, run, save } from "./tools.js";

/**
 * Gives the result or the error of each call, as JSON with arrays in base64. A name begins with the
 * export that it tries. This function's text is run elsewhere, so it uses nothing from this file.
 */
async function everyCall(oggkit, files) {
  const { opus, wav, flac, mp3, aiff, webm, mp4 } = Object.fromEntries(
    Object.entries(files).map(([name, text]) => {
      return [name, Uint8Array.from(atob(text), (character) => character.charCodeAt(0))];
    }),
  );
  const pcm = Float32Array.from({ length: 9600 }, (_, i) => (i % 100 - 50) / 200);
  const mono = { sampleRate: 48000, channels: 1 };
  async function* chunks(bytes) {
    for (let at = 0; at < bytes.length; at += 1000) yield bytes.subarray(at, at + 1000);
  }
  async function all(items) {
    const list = [];
    for await (const item of items) list.push(item);
    return list;
  }
  async function through({ readable, writable }, chunk) {
    const writer = writable.getWriter();
    return (await Promise.all([all(readable), writer.write(chunk), writer.close()]))[0];
  }
  async function written(opening, ...chunk) {
    const writer = await opening;
    await writer.write(...chunk);
    return await writer.close();
  }
  function scanned(scanner) {
    scanner.push(opus);
    scanner.end();
    let count = 0;
    while (scanner.next()) count++;
    return count;
  }
  const packet = Uint8Array.of(0xf8, 0xff, 0xfe);

  const withoutCodec = {
    "open": async () => (await oggkit.open(opus)).links[0].tags,
    "check": () => oggkit.check(opus),
    "scan": () => oggkit.scan(opus),
    "cut": () => oggkit.cut(opus, { start: 0.1, end: 0.3 }),
    "split": () => oggkit.split(chunks(opus), { every: 0.3 }),
    "join": () => oggkit.join([opus, webm]),
    "repair": () => oggkit.repair(opus.subarray(0, opus.length - 9)),
    "editTags": () => oggkit.editTags(opus, { set: { ARTIST: "Zoë" } }),
    "remux to MP4": () => oggkit.remux(opus, { container: "mp4" }),
    "remux a stream of MP4": () => oggkit.remux(chunks(mp4)),
    "decode WAV": () => oggkit.decode(wav, { rate: 16000 }),
    "waveform AIFF": () => oggkit.waveform(aiff),
    "encode OggPCM": () => oggkit.encode(wav, { codec: "pcm" }),
    "silences": () => oggkit.silences(wav, { threshold: -20, minDuration: 0.01 }),
    "createRecorder": () => written(oggkit.createRecorder({ channels: 1 }), packet, 0),
    "OpusMuxer": () => new oggkit.OpusMuxer({ channels: 1 }).end(),
    "PageScanner": () => scanned(new oggkit.PageScanner()),
    "PacketScanner": () => scanned(new oggkit.PacketScanner()),
    "OggError": () => oggkit.open(pcm.buffer).catch((error) => error instanceof oggkit.OggError),
  };
  const withCodec = {
    "codecInfo": () => oggkit.codecInfo(),
    "decode Opus": () => oggkit.decode(opus),
    "decode WebM with threads": () => oggkit.decode(webm.buffer, { threads: 2 }),
    "decode FLAC": () => oggkit.decode(flac),
    "decode MP3": () => oggkit.decode(chunks(mp3)),
    "decodeToWav": () => oggkit.decodeToWav(chunks(opus), { rate: 16000 }),
    "encode Opus": () => oggkit.encode({ pcm, ...mono }, { threads: 2 }),
    "encode MP3": () => oggkit.encode(opus, { codec: "mp3" }),
    "voiceNote WAV": () => oggkit.voiceNote(wav, { app: "discord" }),
    "voiceNote FLAC": () => oggkit.voiceNote(flac, { app: "telegram" }),
    "voiceNote MP3": () => oggkit.voiceNote(new Blob([mp3]), { app: "whatsapp" }),
    "gain": () => oggkit.gain(opus, { target: -16 }),
    "mix": () => oggkit.mix([opus, { input: flac, at: 0.1 }]),
    "createEncoder": () => written(oggkit.createEncoder(mono), pcm),
    "DecoderStream": () => through(new oggkit.DecoderStream(), opus),
    "EncoderStream": () => through(new oggkit.EncoderStream(mono), pcm),
    "createPacketEncoder": async () => (await oggkit.createPacketEncoder(mono)).encode(pcm),
    "createPacketDecoder": async () => (await oggkit.createPacketDecoder(mono)).decode(packet),
    "playPackets Opus, paced": () => all(oggkit.playPackets(opus, { end: 0.1, paced: true })),
    "playPackets FLAC": () => all(oggkit.playPackets(flac, { paced: false })),
  };

  const inBase64 = (_, value) => {
    if (!ArrayBuffer.isView(value)) return value;
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  };
  const results = { withoutCodec: {}, withCodec: {} };
  // Serial numbers are drawn from this.
  const { random } = Math;
  Math.random = () => 0.5;
  for (const [group, calls] of Object.entries({ withoutCodec, withCodec })) {
    for (const [name, call] of Object.entries(calls)) {
      try {
        results[group][name] = await call();
      } catch (error) {
        results[group][name] = { failed: error.code ?? error.stack, message: error.message };
      }
    }
  }
  Math.random = random;
  return JSON.stringify(results, inBase64);
}

const SOUND = music(24000, 1);

function makeSamples() {
  const paths = { wav: save(wav(SOUND, 1), "wav") };
  const outputs = ["opus", "flac", "mp3", "aiff", "webm", "mp4"].flatMap((name) => {
    const codec = ["webm", "mp4"].includes(name) ? ["-c:a", "libopus"] : [];
    return [...codec, "-metadata", "title=Hello", paths[name] = newPath(name)];
  });
  ffmpeg("-i", paths.wav, ...outputs);
  return Object.fromEntries(Object.entries(paths).map(([name, at]) => [name, readFileSync(at)]));
}

/** Half a second of one sound, in each format, as ffmpeg writes it. */
export const SAMPLES = makeSamples();

const samplesAsText = JSON.stringify(
  Object.fromEntries(
    Object.entries(SAMPLES).map(([name, bytes]) => [name, bytes.toString("base64")]),
  ),
);

/** An expression that gives the promise of all results as text, wherever `oggkit` is in scope. */
export const EVERY_CALL = `(${everyCall})(oggkit, ${samplesAsText})`;

/** A module that prints them. */
export const printingEveryCall = (specifier = "oggkit") =>
  `import * as oggkit from "${specifier}"; console.log(await ${EVERY_CALL});`;

export const failuresOf = (group) => Object.entries(group).filter(([, result]) => result?.failed);

/** Fails unless opus-tools take this for the samples' sound, whole and in mono. */
export function assertVoiceNote(bytes) {
  assert.deepEqual(opusinfoComplaints(bytes), []);
  const heard = opusdec(bytes);
  assert.equal(heard.length, SOUND.length);
  assert.ok(snr(SOUND, heard) > 5, `the note is ${snr(SOUND, heard)} dB from its input`);
}

/** What Node gives with the embedded codec, in a project that has the package. All must match it. */
export function resultsOnNode(cwd) {
  const script = join(cwd, "on_node.mjs");
  writeFileSync(script, printingEveryCall());
  const results = JSON.parse(run(process.execPath, [script], { env: WITHOUT_LIBOPUS }).out);
  const { withoutCodec, withCodec } = results;
  assert.deepEqual(failuresOf({ ...withoutCodec, ...withCodec }), []);
  assert.equal(withCodec.codecInfo.native, false);
  const decoded = floatsOf(Buffer.from(withCodec["decode Opus"].pcm, "base64"));
  assertClose(decoded, opusdec(SAMPLES.opus), 1e-4);
  return results;
}

/** Compares two groups of results, and names the calls that differ. */
export function assertSameCalls(actual, expected) {
  assert.deepEqual(failuresOf(actual), []);
  const differs = (name) => JSON.stringify(actual[name]) !== JSON.stringify(expected[name]);
  assert.deepEqual(Object.keys(expected).filter(differs), []);
}

/** The same for all results, from the text that `EVERY_CALL` gave. */
export function assertEveryCall(text, expected) {
  const actual = JSON.parse(text);
  for (const group in expected) assertSameCalls(actual[group], expected[group]);
}
