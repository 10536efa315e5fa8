// The runtimes' own messages and streams, and the shapes that samples come in.
import assert from "node:assert/strict";
import { createWriteStream, readFileSync } from "node:fs";
import { test } from "node:test";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import {
  cut,
  decode,
  DecoderStream,
  decodeToWav,
  encode,
  EncoderStream,
  gain,
  join,
  open,
  remux,
} from "../../mod.ts";
import { assertSameBytes, channelOf, music, rawOf, wav } from "../support/audio.js";
import { bytes } from "../support/ogg.js";
import { serving } from "../support/server.js";
import { assertAccepted, newPath, opusenc, runScript, save } from "../support/tools.js";

const pcm = music(3 * 48000);
const sample = opusenc(wav(pcm));
const stereo = { sampleRate: 48000, channels: 2, serial: 1, complexity: 0 };
const joined = (arrays) => bytes(...arrays.map(rawOf));
const post = (body) => new Request("http://localhost/", { method: "POST", body });

async function all(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return chunks;
}

/** `data` in pieces, on demand. `seen` has how much was asked for, and a promise of a cancel's reason. */
function source(data, size) {
  const seen = { length: 0 };
  let cancel;
  seen.cancelled = new Promise((resolve) => cancel = resolve);
  const pull = (controller) => {
    if (seen.length >= data.length) return controller.close();
    controller.enqueue(data.subarray(seen.length, seen.length += size));
  };
  return Object.assign(new ReadableStream({ pull, cancel }, { highWaterMark: 0 }), { seen });
}

test("int16 is what a WAV file holds, clipping included, and planes are the channels", async () => {
  for (const options of [{ volume: 20 }, { rate: 16000, start: 1 }]) {
    const raw = (await decodeToWav(sample, { ...options, raw: true })).bytes;
    const shorts = (await decode(sample, { ...options, as: "int16" })).pcm;
    assert.ok(shorts instanceof Int16Array);
    assertSameBytes(rawOf(shorts), raw);
    for (
      const [as, woven] of [["int16", shorts], ["float32", (await decode(sample, options)).pcm]]
    ) {
      for (const input of [sample, source(sample, 999)]) {
        const planes = (await decode(input, { ...options, as, planar: true })).pcm;
        assert.deepEqual(planes, [0, 1].map((channel) => channelOf(woven, 2, channel)));
      }
    }
  }
  await assert.rejects(decode(sample, { as: "s16" }), /one of float32, int16/);
});

test("a reader is iterated from its position, in arrays that stay valid", async () => {
  const file = await open(sample);
  for (const [as, type] of [["float32", Float32Array], ["int16", Int16Array]]) {
    const options = { as, volume: 20 };
    const reader = await file.reader(options);
    const first = new type(1002);
    await reader.read(first);
    assertSameBytes(
      joined([first, ...await all(reader)]),
      rawOf((await decode(sample, options)).pcm),
    );
    assert.equal(reader.position, 3 * 48000);
    await reader.seek(48000);
    for await (const _ of reader) break;
    await reader.seek(96000);
    assertSameBytes(
      joined(await all(reader)),
      rawOf((await decode(sample, { ...options, start: 2 })).pcm),
    );
  }
  const planes = await all(await file.reader({ planar: true }));
  assertSameBytes(
    joined(planes.map((each) => each[1])),
    rawOf(channelOf((await decode(sample)).pcm, 2, 1)),
  );
});

test("a Response or a Request is its body, and one that has none to give says why", async () => {
  const expected = await decode(sample);
  assert.deepEqual(await decode(new Response(sample)), expected);
  assert.deepEqual(await decode(post(sample)), expected);
  assert.equal((await join([post(sample), new Response(sample)])).duration, 6);
  assert.equal((await gain([post(sample), post(sample)], { album: true })).length, 2);
  assertAccepted((await encode(new Response(wav(pcm.subarray(0, 9600))))).bytes);

  await assert.rejects(decode(new Response(sample, { status: 404 })), {
    code: "http",
    message: /404/,
  });
  await assert.rejects(decode(new Request("http://localhost/")), /has no body/);
  const used = new Response(sample);
  await used.arrayBuffer();
  await assert.rejects(decode(used), { name: "TypeError", message: /read already/ });
  const body = source(sample, 99);
  const error = await decode(new Response(body), { rate: 1 }).catch((error) => error);
  assert.equal(await body.seen.cancelled, error);
});

test("a Node writable is written at its own pace, and ended", async () => {
  const expected = (await decodeToWav(sample)).bytes;
  const path = newPath("wav");
  await decodeToWav(sample, { output: createWriteStream(path) });
  assertSameBytes(readFileSync(path), expected);

  const chunks = [];
  const output = new Writable({
    write(chunk, _, done) {
      chunks.push(chunk);
      setTimeout(
        () => done(output.writableLength > chunk.length ? new Error("too fast") : null),
        2,
      );
    },
  });
  await decodeToWav(sample, { output });
  assert.ok(output.writableFinished);
  assertSameBytes(joined(chunks), expected);

  await serving((_, response) => decodeToWav(sample, { output: response }), async (url) => {
    assertSameBytes(new Uint8Array(await (await fetch(url)).arrayBuffer()), expected);
  });
  const script = `await oggkit.cut(${JSON.stringify(save(sample))}, { output: process.stdout });
    process.stdout.write("more");`;
  assertSameBytes(runScript(script).data, bytes((await cut(sample)).bytes, "more"));
});

test("a Node writable that fails or closes stops the call, and a call that fails destroys it", async () => {
  const slow = {
    size: sample.length,
    read: (into, at) => sleep(20).then(() => sample.copy(into, 0, at)),
  };
  await assert.rejects(cut(slow, { output: createWriteStream(`${newPath()}/no/file`) }), {
    code: "ENOENT",
  });
  const input = source(sample, 999);
  const leaving = new Writable({ write: () => setTimeout(() => leaving.destroy()) });
  await assert.rejects(decodeToWav(input, { output: leaving }), {
    code: "ERR_STREAM_PREMATURE_CLOSE",
  });
  await input.seen.cancelled;
  await assert.rejects(cut(sample, { output: leaving }), /was closed/);

  const stopper = new AbortController();
  for (const options of [{ rate: 1 }, { start: 99 }, { signal: stopper.signal }]) {
    const output = new Writable({ write: () => stopper.abort() });
    const error = await decodeToWav(sample, { ...options, output }).catch((error) => error);
    assert.equal(output.errored, error);
  }
});

test("a DecoderStream gives what decode does, from any container and any chunks", async () => {
  const options = { rate: 16000, as: "int16", volume: 20 };
  const expected = rawOf((await decode(sample, options)).pcm);
  for (const container of ["ogg", "webm", "mp4"]) {
    const decoder = new DecoderStream(options);
    const input = source((await remux(sample, { container })).bytes, 333);
    assertSameBytes(joined(await all(input.pipeThrough(decoder))), expected);
    assert.deepEqual([decoder.sampleRate, decoder.channels], [16000, 2]);
  }
  const input = source(sample, 333);
  assert.equal(
    joined(await all(input.pipeThrough(new DecoderStream({ end: 0.5 })))).length,
    24000 * 8,
  );
  await input.seen.cancelled;
  assert.throws(() => new DecoderStream({ channels: 3 }), RangeError);
});

test("an EncoderStream gives what encode does, from arrays, planes or bytes cut anywhere", async () => {
  const expected =
    (await encode({ pcm, sampleRate: 48000, channels: 2 }, { serial: 1, complexity: 0 })).bytes;
  const through = async (input, options) =>
    joined(await all(input.pipeThrough(new EncoderStream({ ...stereo, ...options }))));
  assertAccepted(expected);
  assertSameBytes(await through(source(pcm, 1000)), expected);
  assertSameBytes(await through(source(rawOf(pcm), 1001), { raw: "f32le" }), expected);
  const decoded = (planar) => source(sample, 999).pipeThrough(new DecoderStream({ planar }));
  assertSameBytes(await through(decoded(true)), await through(decoded(false)));
  await assert.rejects(through(source(rawOf(pcm), 1000)), /raw: "s16le"/);
  assert.throws(() => new EncoderStream({ channels: 1 }), /sampleRate/);
});

const TRANSFORMS = {
  decoder: [sample, (options) => new DecoderStream(options)],
  encoder: [pcm, (options) => new EncoderStream({ ...stereo, pageDelay: 100, ...options })],
  "raw encoder": [
    rawOf(pcm),
    (options) => new EncoderStream({ ...stereo, pageDelay: 100, raw: "f32le", ...options }),
  ],
};

for (const [name, [data, make]] of Object.entries(TRANSFORMS)) {
  test(`the ${name} stream waits for its reader, and each end hears of the other's failure`, async () => {
    const reason = new Error("enough");
    const input = source(data, 1000);
    const reader = input.pipeThrough(make()).getReader();
    await reader.read();
    await sleep(50);
    assert.ok(input.seen.length < data.length * 0.8, `took ${input.seen.length} of ${data.length}`);
    await reader.cancel(reason);
    assert.equal(await input.seen.cancelled, reason);

    let pulls = 0;
    const pull = (controller) =>
      pulls++ ? controller.error(reason) : controller.enqueue(data.subarray(0, 9000));
    await assert.rejects(all(new ReadableStream({ pull }).pipeThrough(make())), reason);

    // Here a write waits, since nobody reads.
    const { readable, writable } = make();
    const writer = writable.getWriter();
    const writing = assert.rejects(writer.write(data), reason);
    await sleep(20);
    await writer.abort(reason).catch(() => {});
    await writing;
    await assert.rejects(all(readable), reason);

    const [stopper, stopped] = [new AbortController(), source(data, 1000)];
    const output = stopped.pipeThrough(make({ signal: stopper.signal }));
    stopper.abort(reason);
    await assert.rejects(all(output), reason);
    assert.equal(await stopped.seen.cancelled, reason);
  });
}

test("bytes that are not Ogg fail both ends of a DecoderStream", async () => {
  const input = source(bytes("fLaC", new Uint8Array(1e6)), 9999);
  const error = await all(input.pipeThrough(new DecoderStream())).catch((error) => error);
  assert.ok(error.code);
  assert.equal(await input.seen.cancelled, error);
});
