// Every call that needs samples, with every kind of audio, held against ffmpeg.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import {
  decode,
  DecoderStream,
  decodeToWav,
  encode,
  gain,
  open,
  voiceNote,
  waveform,
} from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  chunk,
  formatChunk,
  inChunks,
  music,
  musicPackets,
  rawOf,
  refuses,
  riff,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { link, serialize } from "../../support/ogg.js";
import { sendRange, serving } from "../../support/server.js";
import {
  attempt,
  ffmpeg,
  ffmpegDecode,
  floatsOf,
  newFolder,
  newPath,
  oggkit,
  opusdec,
  ROOT,
  RUNTIME,
  save,
} from "../../support/tools.js";

const RATE = 44100;
const PCM = music(3 * RATE + 17, 2, RATE);
const SOURCE = save(wav(PCM, 2, RATE), "wav");

function made(extension, ...flags) {
  const path = newPath(extension);
  ffmpeg("-i", SOURCE, ...flags, path);
  return path;
}

const FILES = {
  WAV: made("wav", "-c:a", "pcm_s24le", "-metadata", "title=Song"),
  FLAC: made("flac", "-sample_fmt", "s16", "-metadata", "title=Song"),
  AIFF: made("aiff", "-metadata", "title=Song"),
  MP3: made("mp3", "-metadata", "title=Song"),
};
const codesOf = async (call) => {
  const codes = [];
  await call({ onWarning: ({ code }) => codes.push(code) });
  return codes;
};

for (const [name, path] of Object.entries(FILES)) {
  const [file, expected] = [readFileSync(path), ffmpegDecode(path)];

  test(`${name} decodes as in ffmpeg, from a file, a pipe, a URL and memory, whole and in part`, () =>
    serving((request, response) => sendRange(file, request, response), async (url) => {
      assert.equal(expected.length, PCM.length);
      for (const input of [() => path, () => inChunks(file, 777), () => url, () => file]) {
        const { pcm, sampleRate, channels } = await decode(input());
        assert.deepEqual([sampleRate, channels], [RATE, 2]);
        assertClose(pcm, expected, 0.001);
        const part = await decode(input(), { start: 1.5, end: "100001smp" });
        assertClose(part.pcm, expected.subarray(3 * RATE, 2 * 100001), 0.001);
        await refuses(decode(input(), { start: 4 }), "out-of-range");
      }
    }));

  test(`any range of ${name}, at any rate, is that part of a straight decode`, async () => {
    const holds = async (rate, from, length, piped) => {
      const options = { rate, channels: 1, volume: -3 };
      const { pcm } = await decode(file, options);
      assert.equal(pcm.length, Math.floor(PCM.length / 2 * rate / RATE));
      const start = Math.floor(from * pcm.length);
      const range = { start: start / rate, end: (start + length) / rate };
      const part = await decode(piped ? inChunks(file, 5000) : file, { ...options, ...range });
      assertSameBytes(part.pcm, pcm.subarray(start, start + length));
    };
    const ranges = [
      fc.constantFrom(8000, RATE, 48000),
      fc.double({ min: 0, max: 1, noNaN: true }),
      fc.nat(9000),
      fc.boolean(),
    ];
    const examples = [[8000, 1, 5, false], [48000, 1, 5, false], [48000, 0.9999, 9000, false]];
    await fc.assert(fc.asyncProperty(...ranges, holds), { seed: 22, numRuns: 14, examples });
  });

  test(`${name} becomes WAV, a stream of samples, a waveform, a voice note and a loudness`, async () => {
    const written = [];
    const output = new WritableStream({ write: (bytes) => void written.push(bytes) });
    await decodeToWav(path, { output });
    const piped = new Uint8Array(await new Blob(written).arrayBuffer());
    assert.equal(
      new DataView(piped.buffer).getUint32(4, true),
      piped.length - 8,
      "the stated length",
    );
    assertClose(ffmpegDecode(save(piped, "wav")), expected, name === "MP3" ? 0.001 : 0);

    const arrays = [];
    for await (const pcm of new Blob([file]).stream().pipeThrough(new DecoderStream())) {
      arrays.push(pcm);
    }
    assertClose(floatsOf(await new Blob(arrays).arrayBuffer()), expected, 0.001);

    const { peaks, duration } = await waveform(inChunks(file, 9999), {
      points: 1,
      start: 1,
      end: 2,
    });
    const top = expected.subarray(2 * RATE, 4 * RATE).reduce((a, b) => Math.max(a, Math.abs(b)));
    assert.ok(duration === 1 && Math.abs(peaks[0] - top) < 0.001);

    const note = await voiceNote(path, { app: "telegram" });
    assert.equal(opusdec(note.bytes).length, Math.ceil(PCM.length / 2 * 48000 / RATE));
    assert.equal(
      (await open(note.bytes)).links[0].tags.find(([key]) => /title/i.test(key))[1],
      "Song",
    );

    const { err } = ffmpeg("-v", "info", "-i", path, "-af", "ebur128", "-f", "null", "-");
    const [{ loudness, changed }] = await gain(inChunks(file, 9999), { dryRun: true });
    assert.ok(Math.abs(loudness - /I: +(\S+) LUFS\n/.exec(err)[1]) < 0.1 && !changed);
    await refuses(gain(path), "not-ogg", RegExp(`${name}.*Encode it first`));
  });

  test(`info describes ${name}, from a file and from a pipe`, () => {
    for (
      const result of [
        oggkit(["info", path, "--json"]),
        oggkit(["info", "-", "--json"], { input: file }),
      ]
    ) {
      const { samples, container, links: [{ sampleRate, channels, tags }] } = JSON.parse(
        result.out,
      );
      assert.deepEqual([samples, container, sampleRate, channels], [
        PCM.length / 2,
        name.toLowerCase(),
        RATE,
        2,
      ]);
      assert.equal(tags.find(([key]) => /title/i.test(key))[1], "Song");
    }
  });
}

test("samples in memory are resampled, mixed and measured as a file of them is", async () => {
  const planes = [0, 1].map((channel) => PCM.filter((_, i) => i % 2 === channel));
  const options = { rate: 16000, channels: 1, start: 0.5, end: 2 };
  const { pcm } = await decode(SOURCE, options);
  const reference = floatsOf(
    ffmpeg("-i", SOURCE, "-af", "pan=mono|c0=0.5*c0+0.5*c1", "-ar", 16000, "-f", "f32le", "-").data,
  );
  assert.ok(snr(reference.subarray(8000, 32000), pcm) > 40);
  for (
    const audio of [{ pcm: PCM, sampleRate: RATE, channels: 2 }, { pcm: planes, sampleRate: RATE }]
  ) {
    assertSameBytes((await decode(audio, options)).pcm, pcm);
    assert.deepEqual(await waveform(audio), await waveform(SOURCE));
    assert.deepEqual(await gain(audio, { dryRun: true }), await gain(SOURCE, { dryRun: true }));
  }
});

test("a second of a long WAV or AIFF is all that is read of it", async () => {
  for (const format of ["wav", "aiff"]) {
    const path = newPath(format);
    ffmpeg("-f", "lavfi", "-i", "sine=d=300", "-ac", 2, path);
    const file = readFileSync(path);
    for (const call of [waveform, decode, encode]) {
      let count = 0;
      const read = (into, position) => {
        const copied = file.copy(into, 0, position, position + into.length);
        count += copied;
        return copied;
      };
      await call({ size: file.length, read }, { start: 200, end: 201 });
      assert.ok(
        count > 4 * RATE && count < 500_000,
        `${call.name} read ${count} bytes of ${format}`,
      );
    }
  }
});

test("a waveform and a voice note of a file need no temporary file", () => {
  const code = `import { voiceNote, waveform } from ${JSON.stringify(`${ROOT}/mod.ts`)};
    for (const path of ${JSON.stringify(Object.values(FILES))}) {
      await waveform(path);
      await voiceNote(path, { app: "matrix" });
    }
    const piped = new Blob([process.getBuiltinModule("node:fs").readFileSync(${
    JSON.stringify(SOURCE)
  })]);
    await waveform(piped.stream()).catch(() => console.log("no room"));`;
  const script = save(code, "mjs");
  const env = { ...globalThis.process.env, TMPDIR: `${newFolder()}/missing` };
  // Deno finds the MP3 decoder's package through the project's settings.
  const settings = globalThis.Deno ? ["--config", `${ROOT}/deno.json`] : [];
  const { out, err } = attempt(RUNTIME[0], [...RUNTIME.slice(1), ...settings, script], { env });
  // The pipe shows that a temporary file would have failed.
  assert.match(out, /no room\n$/, err);
});

test("strict, gaps and maxGap reach the input of encode and of the other calls", async () => {
  const pages = link(musicPackets(100), { perPage: 10 });
  const late = serialize(
    pages.map((page, i) => i > 6 ? { ...page, granule: page.granule + 48000n } : page),
  );
  const closed = (100 * 960 - 312) / 48000;
  const pcm = { codec: "pcm" };
  assert.equal((await encode(late, pcm)).duration, closed);
  assert.equal((await encode(late, { ...pcm, gaps: "fill" })).duration, closed + 1);
  assert.equal((await encode(late, { ...pcm, gaps: "fill", maxGap: 0.5 })).duration, closed);
  await refuses(encode(late, { strict: true }), "granule-jump");
  for (const path of [FILES.WAV, FILES.FLAC, FILES.AIFF]) {
    const cutOff = readFileSync(path).subarray(0, -5000);
    for (
      const call of [
        encode,
        decode,
        waveform,
        (input, more) => voiceNote(input, { app: "matrix", ...more }),
      ]
    ) {
      assert.deepEqual(await codesOf((options) => call(cutOff, options)), ["input-truncated"]);
      await refuses(call(cutOff, { strict: true }), "input-truncated");
    }
  }
});

test("ReplayGain becomes R128 in a voice note as in encode, and decode applies it on request", async () => {
  const path = made(
    "flac",
    "-metadata",
    "REPLAYGAIN_TRACK_GAIN=-1.00 dB",
    "-metadata",
    "REPLAYGAIN_ALBUM_GAIN=+2.00 dB",
  );
  for (const { bytes } of [await encode(path), await voiceNote(path, { app: "matrix" })]) {
    const [{ tags, outputGain }] = (await open(bytes)).links;
    assert.deepEqual([outputGain, tags.filter(([key]) => /GAIN/.test(key))], [-3, [[
      "R128_TRACK_GAIN",
      "-768",
    ]]]);
  }
  const quieter = ffmpegDecode(path).map((sample) => sample * 10 ** (-6 / 20));
  assertClose((await decode(path, { gain: "track" })).pcm, quieter, 1e-6);
});

test("Ogg Opus behind a WAV header, an ID3 tag or bytes that look like MP3 is still Opus", async () => {
  const opus = serialize(link(musicPackets(50)));
  const fronts = [
    riff(formatChunk({}), chunk("data", opus)),
    new Uint8Array([
      ...rawOf(new TextEncoder().encode("ID3")),
      4,
      0,
      0,
      0,
      0,
      1,
      0,
      ...Array(128).fill(0),
      ...opus,
    ]),
    new Uint8Array([0xff, 0xfb, 0x90, 0, ...Array(500).fill(7), ...opus]),
  ];
  for (const file of fronts) {
    for (const input of [file, inChunks(file, 13)]) {
      assertSameBytes((await decode(input)).pcm, opusdec(opus));
    }
  }
});

test("audio that we do not read is named, and keeps each call's code", async () => {
  const aac = ffmpeg("-i", save(wav(tones(4800, [440]), 1), "wav"), "-f", "adts", "-").data;
  const message = /^this is AAC, and none of .*WAV.*ffmpeg -i IN/;
  for (const call of [decode, decodeToWav, waveform]) await refuses(call(aac), "not-ogg", message);
  await refuses(encode(aac), "unsupported-format", message);
});
