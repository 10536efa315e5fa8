import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { OggError } from "../../core/mod.ts";
import { OpusGapFiller } from "../../core/opus/gap.ts";
import { parseOpusHead, writeOpusHead } from "../../core/opus/head.ts";
import { packetFrames } from "../../core/opus/toc.ts";
import { BINDERS } from "../../runtime/binders.ts";
import { loadLibopus } from "../../ffi/libopus.ts";
import { runtimeName } from "../../runtime/globals.ts";
import { bytes, opusHead } from "../support/ogg.js";

const framesOf = (packet, streams = 1) => packetFrames(packet, 0, packet.length, streams);

test("a packet's duration and validity are what libopus's decoder makes of it", () => {
  const bind = (name, ...parameters) =>
    BINDERS[runtimeName()](loadLibopus().path, name, { parameters, result: "i32" });
  const decoders = ["opus_decode_float", "opus_multistream_decode_float"].map((name) =>
    bind(name, "buffer", "buffer", "i32", "buffer", "i32", "i32")
  );
  const byte = fc.oneof(fc.nat(255), fc.nat(4), fc.constantFrom(65, 129, 130, 194, 252, 255));
  const tail = fc.constantFrom(0, 0, 0, 1, 2, 300, 1275, 1276, 2550);
  const out = new Float32Array(2 * 5760);
  let valid = 0;
  fc.assert(
    fc.property(
      fc.array(byte, { minLength: 1, maxLength: 7 }),
      tail,
      fc.constantFrom(1, 2),
      (start, length, streams) => {
        const packet = bytes(start, Buffer.alloc(length, start.at(-1)));
        const mapping = Uint8Array.of(0, 1).subarray(0, streams);
        const { state } = loadLibopus().decoder({
          sampleRate: 48000,
          streams,
          coupledStreams: 0,
          mapping,
        });
        const expected = decoders[streams - 1](state, packet, packet.length, out, 5760, 0);
        assert.equal(Math.max(framesOf(packet, streams), 0), Math.max(expected, 0));
        if (expected > 0) valid++;
      },
    ),
    { seed: 6716, numRuns: 6000 },
  );
  assert.ok(valid > 500);
});

function fill(previousToc, frames) {
  const filler = new OpusGapFiller(1, 0);
  filler.follow([previousToc], 0, 1);
  const packets = [];
  for (; frames > 0; frames -= framesOf(packets.at(-1))) packets.push([...filler.fill(frames)]);
  return packets;
}

test("95 ms after 5 ms CELT frames are nineteen of them in two bytes (RFC 7845 §4.1)", () => {
  assert.deepEqual(fill(29 << 3, 95 * 48), [[29 << 3 | 3, 19]]);
});

test("95 ms after 20 ms CELT frames are four of them and three of 5 ms (RFC 7845 §4.1)", () => {
  assert.deepEqual(fill(31 << 3 | 4, 95 * 48), [[31 << 3 | 7, 4], [29 << 3 | 7, 3]]);
});

test("95 ms after 20 ms SILK frames are four of them, 10 ms of SILK, 5 of CELT (RFC 7845 §4.1)", () => {
  assert.deepEqual(fill(9 << 3, 95 * 48), [[9 << 3 | 3, 4], [8 << 3], [21 << 3]]);
});

test("medium band SILK changes to wide band CELT", () => {
  assert.deepEqual(fill(5 << 3, 120), [[20 << 3]]);
});

test("any gap after any streams is filled exactly, by valid packets", () => {
  const configs = fc.array(fc.nat(31), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(configs, fc.integer({ min: 1, max: 400 }), (list, units) => {
      const filler = new OpusGapFiller(list.length, 0);
      const previous = list.flatMap((config) => [config << 3, 0]).slice(0, -1);
      filler.follow(previous, 0, previous.length);
      let left = units * 120;
      while (left > 0) {
        const frames = framesOf(filler.fill(left), list.length);
        assert.ok(frames > 0);
        left -= frames;
      }
      assert.equal(left, 0);
    }),
    { seed: 41, numRuns: 1000 },
  );
});

const INVALID_HEADS = {
  "version 16": [{ version: 16 }, "unsupported-version"],
  "no channels": [{ channels: 0 }],
  "three channels in family 0": [{ channels: 3 }],
  "nine channels in family 1": [{
    channels: 9,
    family: 1,
    table: [9, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8],
  }],
  "five channels in family 2": [{ channels: 5, family: 2, table: [5, 0, 0, 1, 2, 3, 4] }],
  "no table": [{ family: 1 }],
  "a short table": [{ family: 255, table: [2, 0, 0] }],
  "a short matrix": [{ channels: 1, family: 3, table: [1, 0, 0] }],
  "no streams": [{ family: 1, table: [0, 0, 255, 255] }],
  "more coupled streams than streams": [{ family: 1, table: [1, 2, 0, 1] }],
  "256 decoded channels": [{ family: 255, table: [128, 128, 0, 1] }],
  "an index past the decoded channels": [{ family: 1, table: [1, 1, 0, 2] }],
};
for (const [name, [fields, code = "bad-header"]] of Object.entries(INVALID_HEADS)) {
  test(`an ID header with ${name} is refused`, () => {
    assert.throws(() => parseOpusHead(opusHead(fields), 47), { code, offset: 47 });
  });
}

test("any ID header is refused with an OggError, or is written back as it was", () => {
  const byte = fc.oneof(fc.nat(3), fc.nat(3), fc.nat(255));
  fc.assert(
    fc.property(fc.array(byte, { minLength: 8, maxLength: 24 }), (rest) => {
      const packet = new Uint8Array(bytes("OpusHead", rest));
      let head;
      try {
        head = parseOpusHead(packet, 0);
      } catch (error) {
        return error instanceof OggError;
      }
      const written = writeOpusHead(head);
      assert.deepEqual(written, packet.subarray(0, written.length));
    }),
    { seed: 51, numRuns: 3000 },
  );
});
