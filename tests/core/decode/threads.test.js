// Decoding on threads is exact for every kind of stream.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { DEFAULT_LIMITS } from "../../../core/base/limits.ts";
import { MemorySource } from "../../../core/io/source.ts";
import { runDecodeJob } from "../../../core/decode/decode_job.ts";
import { collectPcm } from "../../../core/process/collect.ts";
import { equalPipelineStates } from "../../../core/decode/pipeline.ts";
import { OggInput } from "../../../core/seek/ogg_input.ts";
import { PcmStream } from "../../../core/decode/pcm_stream.ts";
import { engineFor } from "../../../host/engine.ts";
import { decodeToWav, gain } from "../../../mod.ts";
import { assertSameBytes, music, musicPackets, speechWav, wav } from "../../support/audio.js";
import { audioPacketsOf, bytes, link, opusHead, packetsOf, serialize } from "../../support/ogg.js";
import { ffmpegEncode, newPath, opusdec, opusenc } from "../../support/tools.js";
import { onWorkers } from "../../support/workers.js";

const repeat = (packets, count) =>
  Array.from({ length: count }, (_, i) => packets[i % packets.length]);
const speech = (bitrate) =>
  audioPacketsOf(ffmpegEncode(speechWav(4), "-ar", 48000, "-application", "voip", "-b:a", bitrate));
const mono = { head: opusHead({ channels: 1 }), perPage: 50, trim: 11 };

/** Decodes as `decode` does, and counts the jobs that workers did. */
async function decodeCounting(file, threads, makePool, options) {
  const real = engineFor({});
  let jobs = 0;
  const inner = makePool?.() ?? real.pool;
  const pool = {
    start: inner.start,
    run: (...job) => inner.run(...job).then((result) => (jobs++, result)),
  };
  const stream = await PcmStream.create(
    await OggInput.open(new MemorySource(new Uint8Array(file)), {}),
    { ...real, pool },
    { ...options, threads },
  );
  return { pcm: await collectPcm(stream, DEFAULT_LIMITS), jobs };
}

const STREAMS = {
  music: () => link(musicPackets(5000), { perPage: 50, trim: 11 }),
  speech: () => link(repeat(speech("12k"), 5000), mono),
  "a stream that switches modes": () => {
    const modes = [speech("8k"), speech("32k"), musicPackets(1000)];
    return link(
      Array.from({ length: 5000 }, (_, i) => modes[Math.floor(i / 130) % 3][i % 800]),
      mono,
    );
  },
  DTX: () =>
    link(
      repeat(speech("12k"), 5000).map((packet, i) => i % 100 < 60 ? packet : packet.subarray(0, 1)),
      mono,
    ),
  "5.1": () => {
    const [head, , ...audio] = packetsOf(opusenc(wav(music(48000 * 4, 6), 6)));
    return link(repeat(audio.slice(0, 200), 3500), { head });
  },
  "a chain": () =>
    [3100, 10, 2400, 700].flatMap((count, serial) =>
      link(musicPackets(count), { serial, trim: 5 })
    ),
};
for (const [name, make] of Object.entries(STREAMS)) {
  test(`two threads give opusdec's floats for ${name}, as one does`, async () => {
    const file = serialize(make());
    const [one, two] = [await decodeCounting(file, 1), await decodeCounting(file, 2)];
    assert.equal(one.jobs, 0);
    assert.ok(two.jobs >= 1);
    assertSameBytes(one.pcm, opusdec(file));
    assertSameBytes(two.pcm, one.pcm);
  });
}

/** A file's jobs in order with their true results, and a way to run each again from elsewhere. */
async function jobsOf(file, options) {
  const seen = new Map();
  const { pool, codec: getCodec } = engineFor({});
  const codec = await getCodec();
  const run = (name, job, ...rest) => {
    const { plan, position, last } = job.batch;
    seen.set(plan.id * 1e9 + (last ? 9e8 : position), structuredClone(job));
    return pool.run(name, job, ...rest);
  };
  const { pcm } = await decodeCounting(file, 2, () => ({ start: pool.start, run }), options);
  assertSameBytes(pcm, (await decodeCounting(file, 1, undefined, options)).pcm);
  const jobs = [...seen].sort(([a], [b]) => a - b).map(([, job]) => job);
  const rerun = (at, origin) => runDecodeJob({ ...jobs[at], origin, room: {} }, codec, () => {});
  const truth = [];
  for (const at of jobs.keys()) {
    truth.push(await rerun(at, at === 0 ? {} : { state: truth[at - 1].state }));
  }
  return { truth, rerun };
}

/** How many batches a lane that starts in the middle of a file takes to meet the true state. */
async function batchesToMeet(file) {
  const { truth, rerun } = await jobsOf(file);
  const middle = truth.length >> 1;
  let { state } = await rerun(middle, { earlier: truth[0].state.decoder[0] });
  for (let at = middle + 1; at < truth.length; at++) {
    if (equalPipelineStates(state, truth[at - 1].state)) return at - middle;
    ({ state } = await rerun(at, { state }));
  }
  return Infinity;
}

const OPENINGS = {
  "silence, which a decoder remembers for a minute": () =>
    audioPacketsOf(opusenc(wav(new Float32Array(2 * 48000 * 8)))).slice(0, 400),
  "speech, which leaves its mark on a decoder for good": () => repeat(speech("12k"), 100),
};
for (const [name, opening] of Object.entries(OPENINGS)) {
  test(`a lane soon meets the true state where music follows ${name}`, async () => {
    const count = await batchesToMeet(serialize(link([...opening(), ...musicPackets(9000)])));
    assert.ok(count <= 2, `it took ${count} batches`);
  });
}

test("wherever a lane starts, it writes over no other batch's output", () => {
  // Three frames of 20 ms with no bytes, which are quick to decode. A batch has 134 of these.
  const blank = bytes([0xff, 3]);
  const links = fc.array(
    fc.record({
      count: fc.constantFrom(0, 1, 134, 135, 268, 255, 510),
      trimmed: fc.constantFrom(0, 0.001, 0.98),
    }),
    { minLength: 1, maxLength: 3 },
  );
  const options = fc.record({
    rate: fc.constantFrom(48000, 44100, 8000),
    start: fc.constantFrom(0, 0.01),
  });
  const holds = async (links, options) => {
    const pages = [...links, { count: 1100, trimmed: 0 }].flatMap(({ count, trimmed }, serial) => {
      const trim = Math.floor(trimmed * 2880 * ((count - 1) % 255 + 1));
      return link(Array(count).fill(blank), { serial, perPage: 255, trim });
    });
    const { truth, rerun } = await jobsOf(serialize(pages), options);
    const placeOf = ({ offsetBytes, bytes }) => bytes.length && [offsetBytes, bytes.length];
    for (let first = 1; first < truth.length - 7; first++) {
      let { state } = await rerun(first, {});
      for (const at of [first + 1, first + 2]) {
        const result = await rerun(at, { state });
        assert.deepEqual(placeOf(result), placeOf(truth[at]), `from ${first}, batch ${at}`);
        state = result.state;
      }
    }
  };
  const plain = { rate: 48000, start: 0 };
  const examples = [[[{ count: 268, trimmed: 0 }], plain], [
    [{ count: 510, trimmed: 0.98 }],
    plain,
  ]];
  return fc.assert(fc.asyncProperty(links, options, holds), { seed: 14, numRuns: 10, examples });
});

const DAMAGED = () =>
  [3100, 500, 600].flatMap((count, serial) =>
    link(musicPackets(count), { serial, perPage: 50, trim: 3000 })
  )
    .filter((_, i) => i % 23 !== 9);

for (
  const [name, make] of [["clean", STREAMS.music], ["chained", STREAMS["a chain"]], [
    "damaged",
    DAMAGED,
  ]]
) {
  test(`a ${name} file gives the same WAV and loudness on 1, 2 and 8 threads`, async () => {
    const file = serialize(make());
    // Loud enough to be clipped all along, and at the joints.
    const options = {
      rate: name === "clean" ? 44100 : 16000,
      volume: 14,
      format: "s24",
      channels: 1,
    };
    const { bytes: expected } = await decodeToWav(file, { ...options, threads: 1 });
    for (const threads of [2, 8]) {
      const output = newPath("wav");
      await onWorkers("decode", () => decodeToWav(file, { ...options, threads, output }));
      assertSameBytes(readFileSync(output), expected, `${threads} threads:`);
    }
    const measure = async (threads) => (await gain(file, { dryRun: true, threads }))[0].links;
    assert.deepEqual(await onWorkers("decode", () => measure(8)), await measure(1));
  });
}

test("a short input starts no worker", async () => {
  const noPool = () => ({ start: () => assert.fail("a pool was started") });
  assert.equal((await decodeCounting(serialize(link(musicPackets(1000))), 8, noPool)).jobs, 0);
});

test("where no worker can start, this thread does the work", async () => {
  const file = serialize(link(musicPackets(3500)));
  const broken = () => ({
    run: () => Promise.reject(new Error("no threads here")),
    start: () => Promise.resolve(false),
  });
  assertSameBytes((await decodeCounting(file, 2, broken)).pcm, opusdec(file));
});
