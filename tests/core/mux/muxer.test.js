import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createRecorder, open, OpusMuxer } from "../../../mod.ts";
import {
  assertSameBytes,
  music,
  musicPackets,
  random,
  speechWav,
  wav,
} from "../../support/audio.js";
import { audioPacketsOf, bytes, packetsOf, parse, serialize } from "../../support/ogg.js";
import {
  assertAccepted,
  newPath,
  opusdec,
  opusenc,
  opusinfoComplaints,
  runScript,
} from "../../support/tools.js";

function mux(packets, options, end) {
  const muxer = new OpusMuxer({ serial: 1, ...options });
  return bytes(
    ...packets.map(([packet, timestamp]) => muxer.write(packet, timestamp)),
    muxer.end(end),
  );
}

const stamped = (packets, start = 0) =>
  packets.map((packet, i) => [packet, (start + 960 * i) >>> 0]);
const framesOf = (file, channels = 2) => opusdec(file).length / channels;

test("a file's packets, muxed again, give its pages and its audio", () => {
  const original = opusenc(wav(music(150001)));
  const packets = audioPacketsOf(original);
  const file = mux(packets.map((packet) => [packet]), { tags: { TITLE: "é" } }, {
    trim: packets.length * 960 - 312 - 150001,
  });
  assertAccepted(file);
  assertSameBytes(opusdec(file), opusdec(original));
  assert.deepEqual(
    parse(file).map((page) => page.granule),
    parse(original).map((page) => page.granule),
  );
});

test("packets of any size come back whole, under granules that count them", () => {
  // Padding (RFC 6716 §3.2.5) makes a packet of any length.
  const padded = (runs) =>
    bytes([0xff, 0x41], Buffer.alloc(runs, 255), [7], Buffer.alloc(254 * runs + 7));
  fc.assert(
    fc.property(
      fc.array(fc.nat(235), { minLength: 1, maxLength: 30 }),
      fc.nat(2000),
      (sizes, pageDelay) => {
        const packets = sizes.map(padded);
        const file = mux(packets.map((packet) => [packet]), { pageDelay });
        assert.deepEqual(audioPacketsOf(file), packets);
        assertSameBytes(serialize(parse(file)), file);
        let count = 0;
        for (const { lacing, granule } of parse(file).slice(2)) {
          const ended = lacing.filter((length) => length < 255).length;
          assert.equal(granule, ended ? BigInt(960 * (count += ended)) : -1n);
        }
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});

test("a recording cut off after any call plays up to its last page", () => {
  const muxer = new OpusMuxer({ pageDelay: 100 });
  let file = Buffer.alloc(0);
  musicPackets(23).forEach((packet, i) => {
    file = bytes(file, muxer.write(packet));
    if (i >= 5 && i % 4 === 0) assert.equal(framesOf(file), Math.floor(i / 5) * 4800 - 312);
  });
  assert.equal(framesOf(bytes(file, muxer.flush())), 23 * 960 - 312);
});

test("timestamps that wrap, repeat and overtake each other give the same file", () => {
  const packets = musicPackets(60);
  const expected = mux(stamped(packets));
  const lateness = fc.array(fc.tuple(fc.nat(4), fc.boolean()), { minLength: 60, maxLength: 60 });
  fc.assert(
    fc.property(fc.nat(60), lateness, (wrapAt, fates) => {
      const arrivals = stamped(packets, 2 ** 32 - 960 * wrapAt - 7)
        .flatMap((item, i) => Array(fates[i][1] ? 2 : 1).fill({ item, time: i + fates[i][0] }));
      assertSameBytes(
        mux(arrivals.sort((a, b) => a.time - b.time).map(({ item }) => item)),
        expected,
      );
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("a capture with 10% loss and DTX decodes in opusdec to its wall-clock length", () => {
  const next = random(5);
  const speech = audioPacketsOf(
    opusenc(speechWav(4), "--bitrate", "16", "--set-ctl-int", "4016=1"),
  );
  const pause = Array(100).fill(Buffer.of(speech[9][0] & 0xfc));
  const all = stamped([...speech, ...pause, ...speech.slice(0, 50)], 4e9);
  // A sender leaves out DTX packets, which have one or two bytes.
  const sent = all.filter(([packet], i) =>
    i === 0 || i === all.length - 1 || (packet.length > 2 && next() >= 0.1)
  );
  assert.ok(sent.length < 0.9 * all.length);
  const file = mux(sent, { channels: 1 });
  assertAccepted(file);
  assert.equal(framesOf(file, 1), 960 * all.length - 312);
});

test("gaps that are no multiple of 2.5 ms never add up to drift", () => {
  const file = mux(musicPackets(500).map((packet, i) => [packet, i * 1037]));
  assert.ok(Math.abs(framesOf(file) + 312 - (499 * 1037 + 960)) <= 60);
  assertAccepted(file);
});

test("a gap in 5.1 is filled in every stream", () => {
  const original = opusenc(wav(music(48000, 6), 6));
  const packets = stamped(audioPacketsOf(original)).filter((_, i) => i < 10 || i > 29);
  const file = mux(packets, { header: packetsOf(original)[0] });
  assertAccepted(file);
  assert.equal(framesOf(file, 6), 51 * 960 - 312);
});

test("an absurd jump is closed, and late and invalid packets are dropped, each with a warning", () => {
  const codes = [];
  const [packet] = musicPackets(1);
  const packets = [[packet, 0], [packet, 9600], [packet, 19200], [packet, 960], [
    Buffer.alloc(0),
    20160,
  ], [packet, 1e9]];
  const file = mux(packets, { onWarning: ({ code }) => codes.push(code) });
  assert.deepEqual(codes, ["packet-dropped", "packet-dropped", "gap-too-long"]);
  assert.equal(framesOf(file), 19200 + 2 * 960 - 312);
});

test("links of a chain have their own serials and tags, and an empty one is valid", async () => {
  const muxer = new OpusMuxer({ tags: { A: "1" } });
  const write = () => musicPackets(3).map((packet) => muxer.write(packet));
  const file = bytes(
    ...write(),
    muxer.nextLink({ trim: 5 }),
    muxer.nextLink({ tags: { B: "2" } }),
    ...write(),
    muxer.end(),
  );
  assert.deepEqual(opusinfoComplaints(file), []);
  assert.equal(framesOf(file), 2563 + 2568);
  const { links } = await open(file, { strict: true });
  assert.deepEqual(links.map(({ tags, samples }) => [tags, samples]), [[[["A", "1"]], 2563], [
    [],
    0,
  ], [[["B", "2"]], 2568]]);
  assert.throws(() => muxer.write(musicPackets(1)[0]), TypeError);
});

test("a recorder that is killed leaves all that it had flushed", () => {
  const output = newPath();
  const { status } = runScript(`
    const recorder = await oggkit.createRecorder({ output: ${
    JSON.stringify(output)
  }, pageDelay: 200 });
    for (let i = 0; i < 35; i++) await recorder.write(Uint8Array.of(0xfc, 0xff, 0xfe));
    process.kill(process.pid, "SIGKILL");`);
  assert.notEqual(status, 0);
  assert.equal(framesOf(output), 30 * 960 - 312);
});

test("a recorder writes its open page when the packets pause", async () => {
  let written;
  const pages = [];
  const output = new WritableStream({
    write: (chunk) => void (pages.push(chunk) === 2 && written()),
  });
  const recorder = await createRecorder({ output, pageDelay: 50, reorder: 0 });
  await new Promise((resolve) => {
    written = resolve;
    recorder.write(musicPackets(1)[0], 0);
  });
  assert.equal(framesOf(bytes(...pages)), 960 - 312);
  await recorder.close();
  assert.deepEqual(opusinfoComplaints(bytes(...pages)), []);
});
