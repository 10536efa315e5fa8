import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createPacketDecoder, createPacketEncoder, createRecorder } from "../../../mod.ts";
import { channelOf, music, rawOf, snr, tones } from "../../support/audio.js";
import { assertAccepted, opusdec } from "../../support/tools.js";
import { CODECS, joined, levelAt, packetsFrom, tocOf, toInt16 } from "../../support/voice.js";

const stereo = { sampleRate: 48000, channels: 2, complexity: 0 };

/** The packets as a file, with the encoder's own header. */
async function fileOf({ header }, packets) {
  const recorder = await createRecorder({ header });
  for (const packet of packets) recorder.write(packet);
  return (await recorder.close()).bytes;
}

for (const [name, codec] of CODECS) {
  test(`at any rate, 20 ms give one packet, and opusdec hears them in time, with ${name}`, async () => {
    for (const sampleRate of [8000, 22050, 24000, 44100, 96000]) {
      const encoder = await createPacketEncoder({ ...codec, sampleRate, channels: 1, bitrate: 96 });
      const [pcm, step] = [tones(sampleRate / 5, [700], sampleRate), sampleRate / 50];
      const packets = [];
      for (let at = 0; at < pcm.length; at += step) {
        assert.equal(packets.push(...encoder.encode(pcm.subarray(at, at + step))), at / step + 1);
      }
      packets.push(...encoder.flush());
      assert.equal(packets.length, 11);
      const heard = opusdec(await fileOf(encoder, packets));
      const ratio = snr(tones(9600, [700]).subarray(960, 9500), heard.subarray(960, 9500));
      assert.ok(ratio > 25, `${ratio} dB at ${sampleRate} Hz`);
    }
  });

  test(`set changes the settings from the next packet on, with ${name}`, async () => {
    const encoder = await createPacketEncoder({ ...codec, ...stereo, mode: "cbr", bitrate: 64 });
    const pcm = music(1920);
    const lengths = () => encoder.encode(pcm).map(({ length }) => length);
    assert.deepEqual(lengths(), [160, 160]);
    encoder.set({ bitrate: 32, mode: undefined });
    assert.deepEqual(lengths(), [80, 80]);
    assert.throws(() => encoder.set({ bitrate: 48, fec: 1 }), /fec must be/);
    assert.throws(() => encoder.set({ application: "voip" }), /cannot change in mid-stream/);
    // The packet that has been begun keeps its size.
    encoder.encode(pcm.subarray(0, 960));
    encoder.set({ frameSize: 10 });
    assert.deepEqual(lengths(), [80, 40, 40, 40]);
    encoder.set({ bandwidth: "narrow" });
    assert.equal(tocOf(encoder.encode(pcm).at(-1)).kilohertz, 4);
  });

  test(`surround keeps each channel in its place, with ${name}`, async () => {
    const hertz = [300, 500, 700, 100, 1100, 1300];
    const encoder = await createPacketEncoder({ ...codec, ...stereo, channels: 6 });
    const packets = packetsFrom(encoder, tones(9600, hertz));
    const file = await fileOf(encoder, packets);
    assertAccepted(file);
    const decoder = await createPacketDecoder({ ...codec, header: encoder.header });
    for (const pcm of [opusdec(file), joined(packets.map((packet) => decoder.decode(packet)))]) {
      hertz.forEach((own, channel) => assert.ok(levelAt(channelOf(pcm, 6, channel), own) > 0.35));
    }
    assert.throws(() => encoder.set({ bandwidth: "wide" }), /only if it was given at the start/);
  });
}

test("the packets do not depend on how the samples are cut or held", async () => {
  for (const sampleRate of [48000, 44100]) {
    const make = (more) => createPacketEncoder({ ...stereo, sampleRate, ...more });
    const pcm = toInt16(music(5000));
    const expected = packetsFrom(await make(), pcm);
    assert.equal(expected.length, sampleRate === 48000 ? 6 : 7);
    const planes = [0, 1].map((channel) => channelOf(pcm, 2, channel));
    assert.deepEqual(packetsFrom(await make(), planes), expected);
    assert.deepEqual(packetsFrom(await make(), pcm.buffer), expected);
    assert.deepEqual(
      packetsFrom(await make({ raw: "s16be" }), rawOf(pcm.slice()).swap16()),
      expected,
    );
    const raw = { format: "s16le", sampleRate, channels: 2 };
    assert.deepEqual(packetsFrom(await createPacketEncoder({ raw, complexity: 0 }), pcm), expected);

    const odd = Buffer.concat([Buffer.alloc(1), rawOf(pcm)]).subarray(1);
    const cuts = fc.array(fc.oneof(fc.nat(9), fc.nat(8000), fc.constant(3840)), { maxLength: 8 });
    const property = fc.asyncProperty(cuts, async (lengths) => {
      const encoder = await make();
      let at = 0;
      const packets = lengths.flatMap((length) => encoder.encode(odd.subarray(at, at += length)));
      assert.deepEqual([...packets, ...packetsFrom(encoder, odd.subarray(at))], expected);
    });
    await fc.assert(property, { seed: 25, numRuns: 25 });
  }
});

test("a flush gives the last sample, and the encoder goes on after it", async () => {
  const encoder = await createPacketEncoder({ sampleRate: 48000, channels: 1 });
  assert.deepEqual(encoder.flush(), []);
  // The encoder's delay is 312 frames.
  for (const [frames, count] of [[648, 1], [649, 2], [960, 2], [1, 1]]) {
    assert.equal(packetsFrom(encoder, new Float32Array(frames)).length, count);
    assert.deepEqual(encoder.flush(), []);
  }
});

test("NaN and infinity do the encoder no lasting harm", async () => {
  const encoder = await createPacketEncoder({ sampleRate: 48000, channels: 1 });
  const pcm = tones(19200, [1000]).fill(NaN, 0, 500).fill(Infinity, 500, 510);
  const heard = opusdec(await fileOf(encoder, packetsFrom(encoder, pcm)));
  assert.ok(snr(pcm.subarray(9600), heard.subarray(9600, 19200)) > 20);
});

test("wrong options and samples get a clear error", async () => {
  await assert.rejects(createPacketEncoder(), /sampleRate must be a number/);
  await assert.rejects(
    createPacketEncoder({ ...stereo, sampleRate: 48 }),
    /sampleRate must be from/,
  );
  await assert.rejects(createPacketEncoder({ ...stereo, frameSize: 960 }), /frameSize must be one/);
  await assert.rejects(createPacketEncoder({ ...stereo, bitrate: 64000 }), /1024 kb\/s/);
  const raw = { format: "ulaw", sampleRate: 8000, channels: 2 };
  await assert.rejects(createPacketEncoder({ ...stereo, raw }), /is 48000, but raw says 8000/);
  const warnings = [];
  const encoder = await createPacketEncoder({ ...stereo, onWarning: (w) => warnings.push(w) });
  assert.throws(() => encoder.encode(new Int16Array(3)), /not whole frames/);
  assert.throws(() => encoder.encode("text"), TypeError);
  encoder.set({ bitRate: 24 });
  assert.match(warnings[0].message, /Did you mean "bitrate"/);
});

test("1,000 encoders and decoders can be open at once, each with its own state", async () => {
  const pcm = music(1920);
  for (const [, codec] of CODECS) {
    const pairs = [];
    while (pairs.length < 1000) {
      const options = { ...codec, sampleRate: 48000, channels: 2 };
      const encoder = await createPacketEncoder({ ...options, complexity: 0 });
      pairs.push([encoder, await createPacketDecoder(options)]);
    }
    for (const piece of [pcm.subarray(0, 1920), pcm.subarray(1920)]) {
      const [first, ...others] = pairs.map(([encoder, decoder]) =>
        rawOf(decoder.decode(encoder.encode(piece)[0]))
      );
      assert.ok(others.every((bytes) => bytes.equals(first)));
    }
  }
});
