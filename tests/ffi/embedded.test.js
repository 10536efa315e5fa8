// The embedded codec, held to the system's libopus and to the reference tools.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { writeDelimited, writeOrdinary } from "../../core/opus/framing.ts";
import { loadEmbedded } from "../../ffi/codec.ts";
import { startEmbedded } from "../../ffi/embedded/codec.ts";
import { loadLibopus } from "../../ffi/libopus.ts";
import { check, decode, encode } from "../../mod.ts";
import {
  assertClose,
  assertSameBytes,
  channelOf,
  music,
  musicPackets,
  refuses,
  snr,
  tones,
} from "../support/audio.js";
import { audioPacketsOf, bytes, link, opusHead, packetsOf, serialize } from "../support/ogg.js";
import { projectionStream } from "../support/projection.js";
import { assertAccepted, ffmpegDecode, opusdec, opusinfoComplaints } from "../support/tools.js";
import { onWorkers } from "../support/workers.js";

const EMBEDDED = { libopus: "/nonexistent/libopus" };
const audioOf = (pcm, channels) => ({ pcm, channels, sampleRate: 48000 });
const encodeWith = async (audio, options) => (await encode(audio, options)).bytes;
/** Low enough for the LFE, and different in each channel. */
const hums = (frames, channels) =>
  audioOf(tones(frames, Array.from({ length: channels }, (_, k) => 70 + 13 * k)), channels);

for (const [channels, family] of [[1, 0], [2, 0], [3, 1], [6, 1], [7, 1], [8, 1], [3, 255]]) {
  test(`${channels} channels of family ${family} are encoded and decoded without libopus`, async () => {
    const audio = hums(24_001, channels);
    const file = await encodeWith(audio, { ...EMBEDDED, family });
    assert.deepEqual((await check(file)).findings, []);
    assertAccepted(file);
    const { pcm } = await decode(file, EMBEDDED);
    // libopusfile reads no file of family 255.
    assertClose(pcm, family === 255 ? ffmpegDecode(file) : opusdec(file), 1e-3);
    for (let channel = 0; channel < channels; channel++) {
      const [sent, got] = [audio.pcm, pcm].map((all) => channelOf(all, channels, channel));
      assert.ok(snr(sent, got) > 15, `channel ${channel} has ${snr(sent, got)} dB`);
    }
  });
}

test("the streams, the table and the delay are those that the system's libopus chooses", async () => {
  const layouts = [
    ...[1, 2, 3, 4, 5, 6, 7, 8].map((channels) => [channels, 1]),
    ...[1, 3, 4, 6, 9, 11, 227].map((channels) => [channels, 2]),
    ...[1, 2, 255].map((channels) => [channels, 255]),
  ];
  for (const [channels, family] of layouts) {
    const options = { family, complexity: 0, application: channels % 2 ? "audio" : "lowdelay" };
    const audio = hums(100, channels);
    const ours = await encodeWith(audio, { ...options, ...EMBEDDED });
    assert.deepEqual(packetsOf(ours)[0], packetsOf(await encodeWith(audio, options))[0]);
    assertClose((await decode(ours, EMBEDDED)).pcm, (await decode(ours)).pcm, 1e-4);
  }
});

test("every frame size gives packets of that duration, in SILK and in CELT", async () => {
  for (const frameSize of [2.5, 5, 10, 40, 60, 80, 100, 120]) {
    for (const [channels, bitrate] of [[1, 10], [2, 500], [6, 200]]) {
      const audio = audioOf(music(14_000, channels), channels);
      const file = await encodeWith(audio, { ...EMBEDDED, frameSize, bitrate, complexity: 3 });
      assert.equal(audioPacketsOf(file).length, Math.ceil((14_000 + 312) / (48 * frameSize)));
      assert.deepEqual(opusinfoComplaints(file).filter((line) => !/muxing delay/.test(line)), []);
      assertClose((await decode(file, EMBEDDED)).pcm, opusdec(file), 1e-3, `${frameSize} ms`);
    }
  }
});

test("a constant bitrate gives packets of one size, which is the bitrate's", async () => {
  for (const [channels, bitrate] of [[1, 12], [2, 97], [6, 256], [8, 900]]) {
    for (const frameSize of [10, 20, 60, 120]) {
      const options = { ...EMBEDDED, mode: "cbr", bitrate, frameSize, complexity: 2 };
      const file = await encodeWith(audioOf(music(14_000, channels), channels), options);
      const sizes = new Set(audioPacketsOf(file).map(({ length }) => length));
      assert.deepEqual([...sizes], [Math.floor(bitrate * frameSize / 8)]);
    }
  }
});

test("the least and the most bitrate give valid files", async () => {
  for (const mode of ["vbr", "cbr"]) {
    for (const frameSize of [2.5, 20, 100, 120]) {
      for (const [channels, bitrate] of [[1, 0.5], [6, 0.5], [2, 1024], [3, 1536]]) {
        const options = { ...EMBEDDED, mode, bitrate, frameSize, complexity: 0 };
        const file = await encodeWith(audioOf(music(6000, channels), channels), options);
        const { pcm } = await decode(file, { strict: true });
        assert.equal(pcm.length, 6000 * channels);
      }
    }
  }
});

test("5.1 comes out about as large and as clean as from the system's libopus", async () => {
  const audio = audioOf(music(96_000, 6), 6);
  const [ours, theirs] = [await encodeWith(audio, EMBEDDED), await encodeWith(audio, {})];
  assert.ok(Math.abs(ours.length / theirs.length - 1) < 0.2, `${ours.length}, ${theirs.length}`);
  assert.ok(snr(audio.pcm, opusdec(ours)) > snr(audio.pcm, opusdec(theirs)) - 1);
});

test("family 3, and a table with silent and repeated channels, decode as in libopus", async () => {
  const { file, decoded } = projectionStream(music(9600, 4), 4);
  assertClose((await decode(file, EMBEDDED)).pcm, decoded, 1e-3);
  const head = opusHead({ channels: 5, family: 255, table: [1, 1, 1, 255, 0, 1, 255] });
  const odd = serialize(link(musicPackets(20), { head }));
  for (const rate of [48000, 16000]) {
    const { pcm } = await decode(odd, { rate });
    assertClose((await decode(odd, { ...EMBEDDED, rate })).pcm, pcm, 1e-4);
  }
});

test("a packet with more padding than any audio fills is decoded", async () => {
  const padding = [...Array(240).fill(255), 0];
  const padded = (packet) =>
    bytes([packet[0] | 3, 64 | 1], padding, packet.subarray(1), Buffer.alloc(240 * 254));
  const config = { sampleRate: 48000, streams: 1, coupledStreams: 1, mapping: Uint8Array.of(0, 1) };
  const [ours, theirs] = [(await loadEmbedded()).decoder(config), loadLibopus().decoder(config)];
  const [got, expected] = [new Float32Array(1920), new Float32Array(1920)];
  for (const packet of musicPackets(3)) {
    assert.ok(ours.decode(padded(packet), got) && theirs.decode(packet, expected));
    assertClose(got, expected, 1e-4);
  }
});

test("it takes and refuses the packets that the system's libopus does", async () => {
  const codecs = [await loadEmbedded(), loadLibopus()];
  const byte = fc.oneof(fc.nat(255), fc.nat(4), fc.constantFrom(65, 130, 194, 248, 251, 252, 255));
  const into = new Float32Array(2 * 960);
  let taken = 0;
  const property = fc.property(
    fc.array(byte, { minLength: 1, maxLength: 9 }),
    fc.constantFrom(1, 2),
    (start, streams) => {
      const mapping = Uint8Array.of(0, streams - 1);
      const config = { sampleRate: 48000, streams, coupledStreams: 0, mapping };
      const [ours, theirs] = codecs.map((c) => c.decoder(config).decode(bytes(start), into));
      assert.equal(ours, theirs);
      if (ours) taken++;
    },
  );
  fc.assert(property, { seed: 6716, numRuns: 2000 });
  assert.ok(taken > 50);
});

test("both framings are those of RFC 6716, for every code, and padding is dropped", () => {
  const lengthOf = (n) => n < 252 ? [n] : [252 + n % 4, (n - 252 - n % 4) / 4];
  const size = fc.oneof(fc.nat(1275), fc.constantFrom(0, 251, 252, 255, 256, 1275));
  const property = fc.property(
    fc.nat(3),
    fc.boolean(),
    fc.array(size, { minLength: 2, maxLength: 48 }),
    fc.constantFrom(undefined, 0, 254, 600),
    (code, flag, all, pad) => {
      const variable = code === 2 || (code === 3 && flag);
      const sizes = all.slice(0, [1, 2, 2, 48][code]).map((n) => variable ? n : all[0]);
      const build = (delimited, padding) => {
        const padded = code === 3 && padding !== undefined;
        return bytes(
          [0x80 | code],
          code === 3 ? [128 * variable + 64 * padded + sizes.length] : [],
          padded ? [...Array(Math.floor(padding / 254)).fill(255), padding % 254] : [],
          variable ? sizes.slice(0, -1).flatMap(lengthOf) : [],
          delimited ? lengthOf(sizes.at(-1)) : [],
          ...sizes.map((n, frame) => Buffer.alloc(n, frame + 1)),
          Buffer.alloc(padded ? padding : 0),
        );
      };
      const out = Buffer.alloc(70_000);
      const ordinary = build(false, pad);
      const end = writeDelimited(ordinary, ordinary.length, out, 5);
      assertSameBytes(out.subarray(5, end), build(true, pad));
      for (const delimited of [true, false]) {
        const input = bytes("abc", build(delimited, pad));
        const length = writeOrdinary(input, 3, input.length, delimited, out);
        assertSameBytes(out.subarray(0, length), build(false));
      }
    },
  );
  fc.assert(property, { seed: 6716, numRuns: 500 });
});

test("a decoder's state means the same in another instance, whatever that has done before", async () => {
  const [one, other] = [await startEmbedded(), await loadEmbedded()];
  const config = { sampleRate: 48000, streams: 1, coupledStreams: 1, mapping: Uint8Array.of(0, 1) };
  const [first, second] = [one.decoder(config), other.decoder(config)];
  assertSameBytes(first.state, second.state);
  const [a, b] = [new Float32Array(1920), new Float32Array(1920)];
  const packets = musicPackets(40);
  for (const packet of packets.slice(0, 20)) first.decode(packet, a);
  second.state.set(first.state);
  for (const packet of packets.slice(20)) {
    assert.ok(first.decode(packet, a) && second.decode(packet, b));
    assertSameBytes(a, b);
  }
});

test("two threads give the bytes and the samples of one", async () => {
  const piece = new Uint8Array(music(48000 * 10, 1).buffer);
  const audio = audioOf(new Float32Array(bytes(...Array(9).fill(piece)).buffer), 1);
  const options = { ...EMBEDDED, serial: 1, complexity: 0 };
  const file = await encodeWith(audio, { ...options, threads: 1 });
  assertSameBytes(
    await onWorkers("encode", () => encodeWith(audio, { ...options, threads: 2 })),
    file,
  );
  const { pcm } = await decode(file, { ...EMBEDDED, threads: 1 });
  assertSameBytes(
    (await onWorkers("decode", () => decode(file, { ...EMBEDDED, threads: 2 }))).pcm,
    pcm,
  );
  assertClose(pcm, opusdec(file), 1e-4);
});

test("an encoding says once that it used the embedded codec, and `native` forbids that", async () => {
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  await encode([hums(100, 1), hums(100, 2)], { ...EMBEDDED, onWarning });
  assert.deepEqual(codes, ["embedded-decoder"]);
  await refuses(encode(hums(100, 1), { ...EMBEDDED, native: true }), "no-libopus");
});
