// The settings that calls need, in files.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { check, encode } from "../../../mod.ts";
import { assertSameBytes, music, wav } from "../../support/audio.js";
import { audioPacketsOf } from "../../support/ogg.js";
import { assertAccepted, newPath, oggkit, opusdec, save } from "../../support/tools.js";
import { CODECS, joined, speech, tocOf } from "../../support/voice.js";

const voice = speech(48000).subarray(0, 48000);
const mono = (pcm) => ({ pcm, sampleRate: 48000, channels: 1 });
const tocsOf = async (audio, options) =>
  audioPacketsOf((await encode(audio, options)).bytes).slice(0, 20).map(tocOf);
const widest = (tocs) => Math.max(...tocs.map(({ kilohertz }) => kilohertz));

for (const [name, codec] of CODECS) {
  test(`bandwidth bounds the band of every packet, in surround too, with ${name}`, async () => {
    const tops = { narrow: 4, medium: 6, wide: 8, superwide: 12, full: 20 };
    for (const [bandwidth, top] of Object.entries(tops)) {
      const options = { ...codec, bandwidth, content: "speech", bitrate: 32 };
      assert.equal(widest(await tocsOf(mono(voice.subarray(0, 19200)), options)), top);
    }
    const surround = { pcm: music(9600, 6), sampleRate: 48000, channels: 6 };
    assert.equal(widest(await tocsOf(surround, codec)), 20);
    assert.equal(widest(await tocsOf(surround, { ...codec, bandwidth: "wide" })), 8);
  });

  test(`content chooses between SILK and CELT, with ${name}`, async () => {
    for (const [content, isCelt] of [["speech", false], ["music", true]]) {
      const tocs = await tocsOf(mono(voice), { ...codec, content, bitrate: 24 });
      assert.ok(tocs.every(({ mode }) => (mode === "celt") === isCelt), content);
    }
  });

  test(`a file with DTX is valid and keeps its length, with ${name}`, async () => {
    const pcm = joined([
      voice.subarray(0, 24000),
      new Float32Array(96000),
      voice,
      new Float32Array(24001),
    ]);
    const { bytes } = await encode(mono(pcm), { ...codec, dtx: true, bitrate: 24 });
    assert.ok(audioPacketsOf(bytes).filter(({ length }) => length <= 2).length > 80);
    assertAccepted(bytes);
    assert.deepEqual((await check(bytes)).findings, []);
    assert.equal(opusdec(bytes).length, pcm.length);
  });
}

test("each flag gives the bytes of its option", async () => {
  const input = save(wav(joined([voice, new Float32Array(24000)]), 1), "wav");
  const made = async (settings) =>
    (await encode(input, { ...settings, bitrate: 24, serial: 1 })).bytes;
  // FEC makes libopus choose SILK whatever the content is, so the two are tried apart.
  const cases = {
    "--content music --bandwidth wide": { content: "music", bandwidth: "wide" },
    "--dtx --fec --packet-loss 20": { dtx: true, fec: true, packetLoss: 20 },
  };
  for (const [flags, settings] of Object.entries(cases)) {
    const output = newPath();
    oggkit(["encode", input, output, "--serial", 1, "--bitrate", 24, ...flags.split(" ")]);
    assertSameBytes(readFileSync(output), await made(settings));
    for (const name of Object.keys(settings)) {
      assert.ok(!readFileSync(output).equals(await made({ ...settings, [name]: undefined })), name);
    }
  }
});

test("a wrong value is refused, and so is a setting that the codec lacks", async () => {
  const wrong = { content: "voice", bandwidth: 8000, dtx: 1, fec: "yes", packetLoss: 101 };
  for (const [name, value] of Object.entries(wrong)) {
    await assert.rejects(encode(mono(voice), { [name]: value }), RegExp(`${name} must be`));
  }
  await assert.rejects(encode(mono(voice), { codec: "pcm", dtx: true }), /dtx does not apply/);
});
