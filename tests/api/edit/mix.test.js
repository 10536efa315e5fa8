import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { decode, encode, mix, open } from "../../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  channelOf,
  inChunks,
  music,
  musicPackets,
  power,
  rawOf,
  refuses,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { comments, link, serialize } from "../../support/ogg.js";
import {
  assertAccepted,
  ffmpeg,
  ffmpegDecode,
  floatsOf,
  newPath,
  save,
} from "../../support/tools.js";
import { onWorkers } from "../../support/workers.js";

const mono = (pcm, sampleRate = 48000) => ({ pcm, sampleRate, channels: 1 });
const peakOf = (pcm) => pcm.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
const loudestFrame = (pcm) => pcm.map(Math.abs).indexOf(peakOf(pcm));
const opusOf = (count, options) => serialize(link(musicPackets(count), options));

async function samplesOfMix(inputs, options) {
  return await decode((await mix(inputs, { ...options, format: "f32" })).bytes);
}

function click(frame, frames, sampleRate = 48000, channels = 1) {
  const pcm = new Float32Array(frames * channels);
  return { pcm: pcm.fill(0.125, frame * channels, (frame + 1) * channels), sampleRate, channels };
}

test("the mix is the sum that ffmpeg's amix makes, with offsets and volumes", async () => {
  const files = [1, 2].map((seed) => save(wav(music(40_000 * seed, 2, 48000, seed)), "wav"));
  const graph = "[0]adelay=48001S:all=1[a];[1]volume=-6dB[b];[a][b]amix=normalize=0";
  const flags = ["-i", files[0], "-i", files[1], "-filter_complex", graph, "-f", "f32le", "-"];
  const inputs = [{ input: files[0], at: "48001smp" }, { input: files[1], volume: -6 }];
  assertClose((await samplesOfMix(inputs)).pcm, floatsOf(ffmpeg(...flags).data), 1e-6);
});

test("a click in each input lands on its exact sample, and the last end is the length", async () => {
  const track = fc.record({
    at: fc.nat(70_000),
    frame: fc.nat(40_000),
    after: fc.nat(40_000),
    channels: fc.integer({ min: 1, max: 2 }),
  });
  const property = fc.asyncProperty(
    fc.array(track, { minLength: 1, maxLength: 8 }),
    async (all) => {
      const { pcm, channels } = await samplesOfMix(all.map(({ at, frame, after, channels }) => {
        return { input: click(frame, frame + 1 + after, 48000, channels), at: at / 48000 };
      }));
      assert.equal(channels, Math.max(...all.map((each) => each.channels)));
      const frames = Math.max(...all.map(({ at, frame, after }) => at + frame + 1 + after));
      const expected = new Float32Array(frames * channels);
      for (const { at, frame } of all) {
        for (let side = 0; side < channels; side++) {
          expected[(at + frame) * channels + side] += 0.125;
        }
      }
      assertSameBytes(pcm, expected);
    },
  );
  await fc.assert(property, { seed: 27, numRuns: 25 });
});

test("clicks of other rates and codecs land on their samples too, each in its own channel", async () => {
  const opus = (await encode(click(4800, 9600), { bitrate: 256 })).bytes;
  const sources = [8000, 16000, 44100, 48000, 22050].map((rate) =>
    click(rate / 10, rate / 5, rate)
  );
  const inputs = [...sources, opus].map((input, index) => ({ input, at: `${1001 * index}smp` }));
  const { pcm, channels, sampleRate } = await samplesOfMix(inputs, { separate: true });
  assert.deepEqual([channels, sampleRate], [6, 48000]);
  // A surround file would have only bass in its fourth channel.
  const { bytes } = await mix(inputs, { separate: true, bitrate: 1200 });
  assert.equal((await open(bytes)).links[0].mappingFamily, 255);
  for (const all of [pcm, ffmpegDecode(bytes)]) {
    const found = inputs.map((_, channel) => loudestFrame(channelOf(all, 6, channel)));
    assert.deepEqual(found, inputs.map((_, index) => 4800 + 1001 * index));
  }
});

test("a sum over full scale is turned down without distortion, and only where it is over", async () => {
  const [quiet, loud] = [tones(96_000, [100], 48000, 0.25), tones(24_000, [100], 48000, 0.9)];
  const burst = { input: mono(loud), at: 0.6 };
  const { pcm } = await samplesOfMix([mono(quiet), burst, burst, burst, burst]);
  assert.ok(peakOf(pcm) <= 1);
  assert.ok(snr(tones(19_200, [100], 48000, 10 ** (-1 / 20)), pcm.subarray(31_200, 50_400)) > 60);
  assertSameBytes(pcm.subarray(0, 27_800), quiet.subarray(0, 27_800));
  assertSameBytes(pcm.subarray(80_000), quiet.subarray(80_000));
  const odd = mono(Float32Array.of(0.5, Infinity, 1e9, -3));
  assert.ok(peakOf((await samplesOfMix([odd])).pcm) <= 1);
});

test("with separate, a track that is too loud does not turn the other down", async () => {
  const pcm = tones(40_000, [440]);
  const inputs = [{ input: mono(pcm), volume: 20 }, mono(pcm)];
  const both = (await samplesOfMix(inputs, { separate: true })).pcm;
  assert.ok(peakOf(both) <= 1);
  assertSameBytes(channelOf(both, 2, 1), pcm);
});

test("workers decode the inputs, and the mix is that of one thread", async () => {
  const inputs = [1600, 1100, 30].map((count, at) => ({ input: opusOf(count), at }));
  const run = async (threads) => (await mix(inputs, { format: "s16", threads })).bytes;
  assertSameBytes(await onWorkers("decode", () => run(2)), await run(1));
});

test('gaps: "fill" keeps a speaker in time who was muted', async () => {
  const pages = link(musicPackets(20));
  pages.at(-1).granule += 96_000n;
  const muted = serialize([...pages.slice(0, -1), { ...pages.at(-1), flags: 0 }, {
    ...pages.at(-1),
    sequence: pages.length,
    granule: pages.at(-1).granule + 9600n,
  }]);
  const { pcm } = await samplesOfMix([muted, click(0, 1)], { gaps: "fill", channels: 1 });
  assert.equal(pcm.length, 30 * 960 + 96_000 - 312);
  // The gap holds the codec's comfort noise.
  assert.ok(100 * power(pcm.subarray(48_000, 96_000)) < power(pcm.subarray(-9600)));
});

test("pipes and raw samples mix as files do, and a range is a part of the whole", async () => {
  const [opus, pcm] = [opusOf(60), music(9000, 1, 16000)];
  const raw = { format: "f32le", sampleRate: 16000, channels: 1 };
  const whole = (await samplesOfMix([opus, { input: mono(pcm, 16000), at: 1 }])).pcm;
  const piped = [inChunks(opus, 777), { input: inChunks(rawOf(pcm), 999), at: 1, raw }];
  const part = await samplesOfMix(piped, { start: 0.5, end: 1.25 });
  assertSameBytes(part.pcm, whole.subarray(48_000, 120_000));
});

test("the output's name chooses what is written, at the rate that is asked for", async () => {
  const inputs = [opusOf(10), { input: click(0, 4000, 8000), at: 0.25 }];
  for (const [extension, container] of [["opus", "ogg"], ["m4a", "mp4"], ["wav", "wav"]]) {
    const output = newPath(extension);
    const onWarning = ({ message }) => assert.fail(message);
    assert.equal((await mix(inputs, { output, rate: 16000, onWarning })).duration, 0.75);
    const { pcm, channels } = await decode(output, { rate: "original" });
    assert.equal(pcm.length / channels, 12_000);
    const magic = { ogg: "OggS", mp4: "ftyp", wav: "WAVE" }[container];
    assert.ok(readFileSync(output).subarray(0, 12).includes(magic));
    if (container === "ogg") assertAccepted(output);
  }
});

test("the first input's tags and everyone's chapters are kept, and no gain is", async () => {
  const tagged = (title) => {
    const chapter = ["CHAPTER001=00:00:00.100", `CHAPTER001NAME=${title}`];
    const tags = comments([`TITLE=${title}`, "REPLAYGAIN_ALBUM_GAIN=-9 dB", ...chapter]);
    return opusOf(10, { tags });
  };
  const { bytes } = await mix([{ input: tagged("A"), at: 0.25 }, tagged("B")]);
  const [{ tags, chapters, outputGain }] = (await open(bytes)).links;
  assert.deepEqual(tags.filter(([key]) => /TITLE|GAIN/.test(key)), [["TITLE", "A"]]);
  assert.deepEqual(chapters.map(({ start, title }) => [start, title]), [[0.1, "B"], [0.35, "A"]]);
  assert.equal(outputGain, 0);
});

test("an error names its input, even in the middle of the mix, and the other streams are ended", async () => {
  async function* failing() {
    yield opusOf(200).subarray(0, 40_000);
    throw new Error("the line broke");
  }
  let [blamed, isCancelled] = [-1, false];
  const start = (controller) => controller.enqueue(opusOf(400));
  const other = new ReadableStream({ start, cancel: () => void (isCancelled = true) });
  const options = { format: "s16", onInput: (index) => blamed = index };
  await assert.rejects(mix([failing(), other], options), /the line broke/);
  assert.deepEqual([blamed, isCancelled], [0, true]);
});

test("the limit on seconds counts all inputs together, and the silence before them", async () => {
  const [second, options] = [opusOf(50), { format: "s16", limits: { seconds: 1.5 } }];
  await refuses(mix([second, second], options), "limit");
  await refuses(mix([second, inChunks(second, 999)], options), "limit");
  await refuses(mix([{ input: second, at: 9999 }], { ...options, start: 9999, end: 1e4 }), "limit");
  assert.equal(
    (await mix([second, second], { ...options, limits: { seconds: 2 } })).duration,
    0.9935,
  );
});

test("arguments that make no sense are refused", async () => {
  const input = click(0, 1);
  await assert.rejects(mix(input), /^TypeError: inputs must be an array/);
  await assert.rejects(mix([]), /no input/);
  await assert.rejects(mix([{ input, at: -1 }]), /at must be at least 0/);
  await assert.rejects(mix([{ input, at: 1.7e9 }]), /over a week/);
  await assert.rejects(mix([{ input, volume: "loud" }]), /volume must be a number/);
  await assert.rejects(mix([input], { separate: true, channels: 2 }), /only one of/);
  await assert.rejects(mix([input], { format: "s16", codec: "opus" }), /format is for WAV/);
});
