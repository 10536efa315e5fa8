import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createPacketDecoder, createPacketEncoder } from "../../../mod.ts";
import {
  assertClose,
  channelOf,
  errorPower,
  music,
  power,
  rawOf,
  snr,
  tones,
  wav,
} from "../../support/audio.js";
import { audioPacketsOf, opusHead } from "../../support/ogg.js";
import { ffmpeg, floatsOf, opusdec, opusenc, save } from "../../support/tools.js";
import { CODECS, joined, levelAt, packetsFrom, speech } from "../../support/voice.js";

const file = opusenc(wav(music(48000)));
const packets = audioPacketsOf(file);
const straight = opusdec(file);
const voice = speech(48000);
const mono = { sampleRate: 48000, channels: 1 };

async function decodeAll(options, list = packets) {
  const decoder = await createPacketDecoder(options);
  return list.map((packet) => decoder.decode(packet));
}

/** Decodes the packets that `keeps` lets through, with timestamps that wrap after a second. */
async function received(options, list, keeps) {
  const decoder = await createPacketDecoder(options);
  const stamp = (n) => (2 ** 32 - 48000 + 960 * n) % 2 ** 32;
  return joined(
    list.flatMap((packet, n) => keeps(n, packet) ? decoder.decode(packet, stamp(n)) : []),
  );
}

for (const [name, codec] of CODECS) {
  test(`the samples are opusdec's, and stay valid, with ${name}`, async () => {
    assertClose(joined(await decodeAll(codec)).subarray(624, 624 + 96000), straight, 1e-4);
  });

  test(`with every tenth packet lost, fec halves the error, with ${name}`, async () => {
    const errors = [];
    for (const fec of [false, true]) {
      const settings = { ...codec, ...mono, application: "voip", bitrate: 32, complexity: 5, fec };
      const encoder = await createPacketEncoder(settings);
      const list = packetsFrom(encoder, voice);
      const keeps = (n) => n % 10 !== 5 || n === list.length - 1;
      const heard = await received({ ...codec, ...mono }, list, keeps);
      assert.equal(heard.length, 960 * list.length);
      const whole = await received({ ...codec, ...mono }, list, () => true);
      errors.push(errorPower(whole, heard));
    }
    assert.ok(errors[1] > 0 && errors[1] < errors[0] / 2, `${errors[1] / errors[0]} of the error`);
  });

  test(`what DTX leaves unsent comes back as quiet of the same length, with ${name}`, async () => {
    const spoken = voice.subarray(9600, 33600);
    const settings = {
      ...codec,
      ...mono,
      dtx: true,
      bitrate: 24,
      content: "speech",
      complexity: 5,
    };
    const pcm = joined([spoken, new Float32Array(72000), spoken]);
    const list = await createPacketEncoder(settings).then((encoder) => encoder.encode(pcm));
    assert.ok(list.filter(({ length }) => length <= 2).length > 50);
    const heard = await received({ ...codec, ...mono }, list, (_, { length }) => length > 2);
    assert.equal(heard.length, pcm.length);
    assert.ok(power(heard.subarray(48000, 96000)) < 1e-6);
    assert.ok(snr(spoken.subarray(0, -312), heard.subarray(96312)) > 6);
  });

  test(`any bytes give samples or a clear error, and no lasting harm, with ${name}`, async () => {
    const decoder = await createPacketDecoder(codec);
    const expected = await decodeAll(codec, packets.slice(0, 2));
    assert.deepEqual(decoder.decode(packets[0], 0), expected[0]);
    assert.throws(() => decoder.decode(Uint8Array.of(0xfd, 1), 960), { code: "packet-malformed" });
    assert.throws(() => decoder.decode(new Uint8Array(0), 9600), { code: "packet-empty" });
    assert.throws(() => decoder.decode(null), TypeError);
    assert.throws(() => decoder.decode(packets[1], 0.5), /timestamp must be whole/);
    const offset = Buffer.concat([Buffer.alloc(3), packets[1]]).subarray(3);
    assert.deepEqual(decoder.decode(offset, 960), expected[1]);

    let time = 960;
    const bytes = fc.uint8Array({ minLength: 1, maxLength: 60 });
    const property = fc.property(bytes, fc.integer({ min: -2000, max: 7000 }), (packet, step) => {
      try {
        assert.ok(decoder.decode(packet, time += step).every(Number.isFinite));
      } catch (error) {
        assert.equal(error.code, "packet-malformed");
      }
    });
    fc.assert(property, { seed: 7587, numRuns: 200 });
    const last = joined(packets.map((packet) => decoder.decode(packet)));
    assertClose(last.subarray(72624, 96624), straight.subarray(72000), 1e-3);
  });
}

test("at any rate each packet gives its duration, in either count of channels", async () => {
  const encoder = await createPacketEncoder({ sampleRate: 48000, channels: 2 });
  const list = encoder.encode(tones(14400, [500, 1500]));
  for (const sampleRate of [8000, 22050, 24000, 44100, 96000]) {
    const parts = await decodeAll({ sampleRate, channels: 1 }, list);
    assert.ok(parts.every(({ length }) => length === sampleRate / 50));
    for (const hertz of [500, 1500]) {
      assert.ok(Math.abs(levelAt(joined(parts.slice(5)), hertz, sampleRate) - 0.25) < 0.01);
    }
  }
  assert.equal(joined(await decodeAll({ sampleRate: 11025 }, list.slice(1))).length, 2 * 3087);
});

test("it gives 16-bit samples, planes or bytes, and applies a header's gain", async () => {
  const floats = joined(await decodeAll({}));
  const shorts = joined(await decodeAll({ as: "int16" }));
  assertClose(Float32Array.from(shorts, (sample) => sample / 32768), floats, 0.51 / 32768);
  const planes = await decodeAll({ planar: true });
  assert.deepEqual(joined(planes.map(([, right]) => right)), channelOf(floats, 2, 1));
  assert.deepEqual(rawOf(joined(await decodeAll({ raw: "s16le" }))), rawOf(shorts));

  const raw = { format: "ulaw", sampleRate: 8000, channels: 1 };
  const phone = save(joined(await decodeAll({ raw })), "ul");
  const heard = floatsOf(ffmpeg("-f", "mulaw", "-i", phone, "-f", "f32le", "-").data);
  assert.ok(snr(joined(await decodeAll({ sampleRate: 8000, channels: 1 })), heard) > 33);

  const halved = joined(await decodeAll({ header: opusHead({ gain: -1541 }) }));
  assertClose(halved, floats.map((sample) => sample / 2), 1e-3);
  await assert.rejects(createPacketDecoder({ raw: "ulaw", as: "int16" }), /does not go with raw/);
  await assert.rejects(createPacketDecoder({ channels: 6 }), /channels must be one of 1, 2/);
  await assert.rejects(createPacketDecoder({ header: new Uint8Array(5) }), RangeError);
});

/** The frames that come of packets with these timestamps, and the warnings. Text is a concealment. */
async function timeline(events, options) {
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const decoder = await createPacketDecoder({ ...mono, ...options, onWarning });
  const step = (event) =>
    typeof event === "string" ? decoder.conceal(Number(event)) : decoder.decode(packets[9], event);
  return [events.map((event) => step(event).length), [...new Set(codes)]];
}

test("timestamps keep the time", async () => {
  const cases = {
    "a loss": [[0, 960, 3840], [960, 960, 2880], []],
    "the wrap": [[2 ** 32 - 960, 960, 2 ** 32 - 960], [960, 1920, 0], ["packet-dropped"]],
    "signed stamps": [[2 ** 31 - 960, -(2 ** 31)], [960, 960], []],
    "a copy": [[5, 5, 965], [960, 0, 960], []],
    "a straggler": [[0, 1920, 960, 2880], [960, 1920, 0, 960], ["packet-dropped"]],
    "jitter": [[0, 1000, 1900, 2880], [960, 960, 960, 960], []],
    "no stamp": [[0, undefined, 1920], [960, 960, 960], []],
    "the longest gap": [[0, 240960], [960, 240960], []],
    "a jump": [[0, 2 ** 31 - 1, 2 ** 31 + 959], [960, 960, 960], ["gap-too-long"]],
    "a new clock": [[10 ** 6, 0, 960], [960, 960, 960], ["clock-restart"]],
    "concealed in time": [[0, "960", 1920], [960, 960, 960], []],
    "concealed too soon": [[0, "960", 960, 1920], [960, 960, 0, 960], ["packet-dropped"]],
    "half concealed": [[0, "480", 960], [960, 480, 480], []],
    "odd concealments": [[0, "128", "1", 1920], [960, 128, 1, 1791], []],
  };
  for (const [name, [events, ...expected]] of Object.entries(cases)) {
    assert.deepEqual(await timeline(events), expected, name);
  }
  assert.deepEqual(await timeline([0, 9600], { maxGap: 0.1 }), [[960, 960], ["gap-too-long"]]);
  assert.deepEqual((await timeline([0, "441", 2880], { sampleRate: 44100 }))[0], [882, 441, 2205]);
});

test("a caller that has concealed ahead of the sender hears it again after a second", async () => {
  const events = Array.from({ length: 51 }, (_, n) => ["960", 960 * (n + 1)]).flat();
  const [lengths, codes] = await timeline([0, ...events, 960 * 52]);
  assert.deepEqual(lengths.slice(-5), [960, 0, 960, 960, 960]);
  assert.deepEqual(codes, ["packet-dropped", "clock-restart"]);
});

test("concealment carries a tone on, for as long as the last packet by default", async () => {
  const encoder = await createPacketEncoder({ ...mono, frameSize: 10 });
  const decoder = await createPacketDecoder(mono);
  assert.deepEqual(decoder.conceal(), new Float32Array(960));
  for (const packet of encoder.encode(tones(9600, [400]))) decoder.decode(packet);
  const made = decoder.conceal();
  assert.equal(made.length, 480);
  assert.ok(levelAt(made, 400) > 0.3);
  assert.throws(() => decoder.conceal(1e9), RangeError);
});
