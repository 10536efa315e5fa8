// MP3 out, held to ffmpeg and mutagen.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { crc16 } from "../../../core/formats/mp3/xing.ts";
import { decode, encode } from "../../../mod.ts";
import { assertClose, inChunks, music, snr, tones, wav } from "../../support/audio.js";
import { ffmpegDecode, oggkit, python, save } from "../../support/tools.js";

const RATES = [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000];
const byFfmpeg = (bytes) => ffmpegDecode(save(bytes, "mp3"));

async function write(pcm, channels, sampleRate, options) {
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const input = { pcm, channels, sampleRate };
  return { ...await encode(input, { codec: "mp3", onWarning, ...options }), codes };
}

const described = (bytes) =>
  JSON.parse(python(
    `import json, sys, mutagen.mp3
i = mutagen.mp3.MP3(sys.argv[1]).info
print(json.dumps([i.sample_rate, i.channels, round(i.bitrate / 1000), str(i.bitrate_mode)[-3:]]))`,
    save(bytes, "mp3"),
  ));

test("ffmpeg gets the input's length and timing, at every rate", async () => {
  for (const rate of RATES) {
    for (const channels of [1, 2]) {
      const pcm = tones(9001, [440, 700].slice(0, channels), rate);
      const { bytes, codes } = await write(pcm, channels, rate);
      const back = byFfmpeg(bytes);
      assert.deepEqual([back.length, codes], [pcm.length, []]);
      assert.ok(snr(pcm, back) > 20, `${rate} Hz`);
      assertClose((await decode(bytes)).pcm, back, 0.001);
    }
  }
});

test("ffmpeg gets the length of the shortest inputs", async () => {
  for (const rate of [16000, 44100]) {
    for (const frames of [0, 1, 47, 529, 530, 1152, 1153]) {
      const { bytes } = await write(music(frames, 1, rate), 1, rate);
      const lengths = [byFfmpeg(bytes).length, (await decode(bytes)).pcm.length];
      assert.deepEqual(lengths, [frames, frames]);
    }
  }
});

test("any length, level, bitrate and mode comes back exact, with no fault", async () => {
  const options = fc.record({
    bitrate: fc.integer({ min: 6, max: 500 }),
    mode: fc.constantFrom("vbr", "cvbr", "cbr"),
  }, { requiredKeys: [] });
  const kind = [fc.constantFrom(...RATES), fc.constantFrom(1, 2), fc.constantFrom(0, 1, 1e30)];
  const check = async (frames, rate, channels, level, chosen) => {
    const pcm = music(frames, channels, rate).map((sample) => sample * level);
    const { bytes } = await write(pcm, channels, rate, chosen);
    const back = await decode(bytes, { strict: true });
    assert.deepEqual([back.pcm.length, back.sampleRate], [pcm.length, rate]);
  };
  await fc.assert(fc.asyncProperty(fc.nat(12000), ...kind, options, check), {
    seed: 1,
    numRuns: 60,
  });
});

test("what MP3 lacks becomes the nearest that it has", async () => {
  for (
    const [rate, options, want, codes] of [
      [44100, { bitrate: 128 }, [44100, 2, 128, "CBR"], []],
      [96000, { bitrate: 100 }, [48000, 2, 96, "CBR"], ["setting-ignored"]],
      [48000, { bitrate: 8 }, [48000, 2, 32, "CBR"], ["setting-ignored"]],
      [8000, { bitrate: 320 }, [8000, 2, 64, "CBR"], ["setting-ignored"]],
      [48000, { mode: "cvbr" }, [48000, 2, 192, "CBR"], ["setting-ignored"]],
    ]
  ) {
    const result = await write(music(rate, 2, rate), 2, rate, options);
    assert.deepEqual([described(result.bytes), result.codes], [want, codes]);
  }
});

test("the header's size, table and checksums describe the file", async () => {
  // The check value of CRC-16/ARC.
  assert.equal(crc16(Buffer.from("123456789")), 0xbb3d);
  // Long enough for the table's offsets to be thinned out. The silent half takes few bytes.
  const pcm = music(700_000, 1, 16000).fill(0, 350_000);
  const file = Buffer.from((await write(pcm, 1, 16000, { mode: "vbr" })).bytes);
  assert.equal(described(file)[3], "VBR");
  const [xing, lame] = [file.indexOf("Xing"), file.indexOf("LAME")];
  const toc = [...file.subarray(xing + 16, xing + 116)];
  assert.deepEqual(toc, toc.toSorted((a, b) => a - b));
  assert.ok(toc[50] > 170 && toc[99] >= 250);
  assert.equal(file.readUInt32BE(xing + 12), file.length);
  assert.equal(file.readUInt16BE(lame + 34), crc16(file.subarray(0, lame + 34)));
  assert.equal(file.readUInt16BE(lame + 32), crc16(file.subarray(file.indexOf(0xff, lame + 36))));
});

test("down a pipe the length is exact where it is known first, and else the start is", async () => {
  const pcm = tones(20000, [440], 24000);
  const input = save(wav(pcm, 1, 24000), "wav");
  const { data, err } = oggkit(["encode", input, "-", "--codec", "mp3"]);
  assert.equal(byFfmpeg(data).length, pcm.length, err);

  const [chunks, codes] = [[], []];
  const output = new WritableStream({ write: (chunk) => void chunks.push(Buffer.from(chunk)) });
  const onWarning = ({ code }) => codes.push(code);
  await encode(inChunks(wav(pcm, 1, 24000), 999), { codec: "mp3", output, onWarning });
  const back = byFfmpeg(Buffer.concat(chunks));
  assert.ok(snr(pcm, back.subarray(0, pcm.length)) > 20);
  assertClose((await decode(Buffer.concat(chunks), { strict: true })).pcm, back, 0.001);
  assert.deepEqual(codes, ["length-not-held"]);
});
