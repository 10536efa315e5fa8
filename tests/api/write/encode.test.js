import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import fc from "fast-check";
import { createEncoder, decode, encode, OggError, open } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  channelOf,
  chunk,
  errorPower,
  formatChunk,
  inChunks,
  music,
  power,
  rawOf,
  refuses,
  riff,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { errorsIn } from "../../support/findings.js";
import { audioPacketsOf, bytes, packetsOf, parse, u32 } from "../../support/ogg.js";
import {
  assertAccepted,
  ffmpeg,
  ffmpegDecode,
  newPath,
  opusdec,
  opusenc,
  opusinfoComplaints,
  run,
  save,
} from "../../support/tools.js";

const audio = (frames, channels = 1, sampleRate = 48000) => ({
  pcm: music(frames, channels, sampleRate),
  channels,
  sampleRate,
});
const encoded = async (input, options) => (await encode(input, { serial: 1, ...options })).bytes;
const linksOf = async (file) => (await open(file, { strict: true })).links;

/** The shift at which a copy is most like its signal. */
function bestLag(signal, copy) {
  const errors = [-2, -1, 0, 1, 2].map((lag) =>
    errorPower(signal.subarray(2, -2), copy.subarray(2 + lag))
  );
  return errors.indexOf(Math.min(...errors)) - 2;
}

for (const rate of [8000, 16000, 22050, 24000, 44100, 48000, 96000]) {
  test(`at ${rate} Hz every length comes back, aligned to the frame`, async () => {
    for (const frames of [0, 1, 959, 960, 961, 3 * rate + 1]) {
      const input = audio(frames, 1, rate);
      const file = await encoded(input, { bitrate: 128 });
      const { pcm, sampleRate } = await decode(file, { rate: "original", strict: frames > 0 });
      assert.equal(sampleRate, rate);
      assert.equal(pcm.length, rate > 48000 ? frames + frames % 2 : frames);
      assertAccepted(file);
      assert.equal(opusdec(file).length, Math.ceil(frames * 48000 / rate));
      if (frames < 959) continue;
      assert.equal(bestLag(input.pcm, pcm), 0);
      assert.ok(snr(input.pcm, pcm) > 18, `${frames} frames: ${snr(input.pcm, pcm)} dB`);
    }
  });
}

for (
  const [name, channels, mask] of [["5.1", 6, 0x3f], ["5.1(side)", 6, 0x60f], ["7.1", 8, 0x63f]]
) {
  test(`each channel of ${name} comes back from ffmpeg on its own speaker`, async () => {
    const hertz = [300, 500, 700, 60, 1100, 1300, 1700, 1900].slice(0, channels);
    const pcm = tones(24000, hertz, 48000, 0.3);
    const file = await encoded(wav(pcm, channels, 48000, mask));
    assertAccepted(file);
    const theirs = ffmpegDecode(file);
    hertz.forEach((_, c) =>
      assert.ok(
        snr(channelOf(pcm, channels, c), channelOf(theirs, channels, c)) > 10,
        `channel ${c}`,
      )
    );
  });
}

test("families 2 and 255 hold up to 255 channels, each in its place", async () => {
  for (const [channels, family] of [[2, 255], [4, 2], [11, 2], [9, undefined], [255, undefined]]) {
    const pcm = tones(4800, Array.from({ length: channels }, (_, c) => 200 + 11 * c));
    const file = await encoded({ pcm, channels, sampleRate: 48000 }, { family });
    assert.equal((await linksOf(file))[0].mappingFamily, family ?? 255);
    assert.deepEqual(opusinfoComplaints(file), []);
    run("oggz-validate", [save(file)]);
    const back = channels > 64 ? (await decode(file)).pcm : ffmpegDecode(file, "-c:a", "libopus");
    assert.ok(snr(pcm, back) > 15, `${channels} channels`);
  }
  await assert.rejects(encode(audio(10, 5), { family: 2 }), RangeError);
});

test("the defaults are opusenc's: its header, its pages and its bitrate", async () => {
  for (const [channels, rate] of [[1, 48000], [2, 44100], [1, 22050], [2, 16000], [6, 48000]]) {
    const input = wav(music(5 * rate, channels, rate), channels, rate);
    const [ours, theirs] = [await encoded(input), opusenc(input)];
    assert.deepEqual(packetsOf(ours)[0], packetsOf(theirs)[0]);
    assert.deepEqual(parse(ours).map((p) => p.granule), parse(theirs).map((p) => p.granule));
    const constant = [await encoded(input, { mode: "cbr" }), opusenc(input, "--hard-cbr")];
    assert.equal(...constant.map((file) => audioPacketsOf(file)[0].length));
    if (rate >= 44100) assert.ok(Math.abs(ours.length / theirs.length - 1) < 0.02);
  }
});

test("frame size, bitrate mode, application and page delay reach the stream", async () => {
  const input = audio(48000);
  for (const frameSize of [2.5, 5, 10, 20, 40, 60, 80, 100, 120]) {
    const file = await encoded(input, { frameSize, mode: "cbr", bitrate: 64 });
    assertAccepted(file);
    assert.deepEqual([...new Set(audioPacketsOf(file).map((p) => p.length))], [8 * frameSize]);
    assert.equal(opusdec(file).length, 48000);
  }
  // 2.5 ms of lookahead, without the 4 ms that the other applications add (opus_encoder.c).
  assert.equal((await linksOf(await encoded(input, { application: "lowdelay" })))[0].preSkip, 120);
  assert.equal(parse(await encoded(input, { pageDelay: 100 })).length, 2 + 11);
});

for (const rate of [48000, 44100]) {
  test(`at a gapless joint at ${rate} Hz, the error is no higher than around it`, async () => {
    const pcm = tones(3 * rate, [441], rate).map((x, i) => x + 0.2 * Math.sin(i / 3.1));
    // Multiples of 147, which are whole frames at 48 kHz too.
    const joints = [0, 147 * 301, 147 * 302, 147 * 613, pcm.length];
    const parts = joints.slice(1).map((end, i) => ({
      pcm: pcm.subarray(joints[i], end),
      channels: 1,
      sampleRate: rate,
    }));
    const file = await encoded(parts);
    assertAccepted(file);
    assert.equal(new Set((await linksOf(file)).map(({ serial }) => serial)).size, 4);
    assert.equal(opusdec(file).length, 3 * 48000);
    const back = (await decode(file, { rate })).pcm;
    const errorAt = (at) => errorPower(pcm.subarray(at - 240, at + 240), back.subarray(at - 240));
    for (const joint of joints.slice(1, -1)) {
      const around = Array.from(
        { length: 40 },
        (_, i) => errorAt(joint + (i < 20 ? -1 - i : i - 19) * 480),
      );
      // libopus rounds differently on ARM, and gets 1 dB to spare there.
      const spare = process.arch === "arm64" ? 1.26 : 1;
      assert.ok(
        errorAt(joint) <= spare * Math.max(...around),
        `${errorAt(joint)} against ${Math.max(...around)}`,
      );
    }
  });
}

test("the streaming encoder writes what one call does, however the samples are split", async () => {
  const input = audio(30000, 2, 44100);
  const expected = await encoded(input);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 1, max: 9000 }), { minLength: 1 }),
      async (sizes) => {
        const encoder = await createEncoder({ sampleRate: 44100, channels: 2, serial: 1 });
        for (let at = 0, i = 0; at < input.pcm.length; i++) {
          await encoder.write(input.pcm.subarray(at, at += 2 * sizes[i % sizes.length]));
        }
        assertSameBytes((await encoder.close()).bytes, expected);
      },
    ),
    { seed: 1, numRuns: 12 },
  );
});

test("a stream's new link has its own tags, and the file plays before it is closed", async () => {
  const output = newPath();
  const encoder = await createEncoder({
    sampleRate: 48000,
    channels: 1,
    output,
    tags: { TITLE: "One" },
  });
  await encoder.write(music(100000, 1));
  assert.equal(opusdec(output).length, 96000 - 312);
  await encoder.nextLink({ tags: { TITLE: "Two" } });
  await encoder.write(new Int16Array(777));
  await encoder.close();
  assertAccepted(output);
  const links = await linksOf(readFileSync(output));
  assert.deepEqual(links.map(({ tags, samples }) => [tags[0][1], samples]), [["One", 100000], [
    "Two",
    777,
  ]]);
  await assert.rejects(encoder.write(new Int16Array(1)), TypeError);
});

test("NaN is encoded as silence, and infinity as full scale", async () => {
  const [bad, good] = [audio(9600), audio(9600)];
  bad.pcm.set([NaN, Infinity, -Infinity, 1e30], 5000);
  good.pcm.set([0, 1, -1, 1], 5000);
  assertSameBytes(await encoded(bad), await encoded(good));
});

/** What we read from a WAV, by way of OggPCM, which keeps it. */
const samplesIn = async (input, options) =>
  (await decode(await encoded(input, { codec: "pcm", ...options }))).pcm;

test("WAV in every sample format, and as RF64 with bext, reads as ffmpeg reads it", async () => {
  const source = save(wav(music(1001)), "wav");
  for (const codec of ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw", "alaw"]) {
    const path = newPath("wav");
    ffmpeg(
      "-i",
      source,
      "-c:a",
      `pcm_${codec}`,
      ...codec === "s24le" ? ["-rf64", "always", "-write_bext", 1] : [],
      path,
    );
    assertClose(await samplesIn(path), ffmpegDecode(path), 0, codec);
    const piped = ffmpeg("-i", path, "-c:a", "copy", "-f", "wav", "-").data;
    assertClose(await samplesIn(inChunks(piped, 7)), ffmpegDecode(path), 0, `${codec} in a pipe`);
  }
});

test("odd chunks, unknown sizes, trailing chunks and a cut tail lose no whole frame", async () => {
  const integers = Int16Array.from(music(500), (x) => x * 32768);
  const [data, format, odd] = [rawOf(integers), formatChunk({}), chunk("LIST", bytes("INFOabc"))];
  const expected = Float32Array.from(integers, (x) => x / 32768);
  const files = [
    riff(odd, format, odd, chunk("data", data), odd),
    riff(format, odd.subarray(0, -1), chunk("data", data)),
    bytes("RIFF", u32(0), "WAVE", format, chunk("data", data, 0)),
    bytes("RIFF", u32(-1), "WAVE", format, chunk("data", data, 0xffffffff)),
  ];
  for (const file of files) assertSameBytes(await samplesIn(file), expected);
  assertSameBytes(
    await samplesIn(data, { raw: { format: "s16le", sampleRate: 48000, channels: 2 } }),
    expected,
  );
  const codes = [];
  const cutShort = riff(format, chunk("data", data)).subarray(0, -5);
  assertSameBytes(
    await samplesIn(cutShort, { onWarning: ({ code }) => codes.push(code) }),
    expected.subarray(0, -4),
  );
  assert.deepEqual(codes, ["input-truncated"]);
});

test("other formats are refused by name, with an ffmpeg command", async () => {
  const source = save(wav(music(4800)), "wav");
  const kinds = {
    AAC: ["adts"],
    ima4: ["aiff", "-c:a", "adpcm_ima_qt"],
    "IMA ADPCM": ["wav", "-c:a", "adpcm_ima_wav"],
    Vorbis: ["ogg", "-c:a", "libvorbis"],
  };
  for (const [name, flags] of Object.entries(kinds)) {
    const { data } = ffmpeg("-i", source, "-f", ...flags, "-");
    await assert.rejects(encode(data), {
      name: "OggError",
      message: RegExp(`${name}.*ffmpeg -i IN -c:a libopus`),
    });
  }
});

test("a WAV with any bytes changed gives audio or an OggError", async () => {
  const file = wav(music(50, 6), 6, 48000, 0x3f);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(70), fc.nat(255)), { maxLength: 4 }),
      async (edits) => {
        const changed = Buffer.from(file);
        for (const [at, value] of edits) changed[at] = value;
        const made = await encoded(changed, { codec: "pcm" }).catch((error) =>
          assert.ok(error instanceof OggError, error)
        );
        if (made) {
          assert.deepEqual(
            await errorsIn(made),
            [],
          );
        }
      },
    ),
    { seed: 1, numRuns: 400 },
  );
});

test("encoding without libopus says how to install it", () =>
  refuses(
    encode(audio(10), { libopus: "/nonexistent/libopus", native: true }),
    "no-libopus",
    /Install it with/,
  ));

test("at a bitrate too low for its short packets, a file still holds the audio, as opusenc's does", async () => {
  const input = wav(tones(24000, [440]), 1);
  const theirs = opusdec(opusenc(input, "--bitrate", "6", "--framesize", "2.5"));
  for (const libopus of [undefined, "/nonexistent/libopus"]) {
    const { bytes } = await encode(input, { bitrate: 6, frameSize: 2.5, libopus });
    assert.ok(Math.abs(power(opusdec(bytes)) / power(theirs) - 1) < 0.2);
  }
});
