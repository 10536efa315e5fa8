// The short cut for small files may only ever say what the demuxer says.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { Cursor } from "../../../core/demux/cursor.ts";
import { describe } from "../../../core/demux/link.ts";
import { resolveSettings } from "../../../core/demux/settings.ts";
import { MemorySource } from "../../../core/io/source.ts";
import { plainLink } from "../../../core/seek/plain_file.ts";
import { plainFile } from "../../../host/plain_file.ts";
import { check, open } from "../../../mod.ts";
import { music, musicPackets, refuses, wav } from "../../support/audio.js";
import { comments, crcOf, link, parse, serialize, spanningLink } from "../../support/ogg.js";
import { ffmpegEncode, opusdec, opusenc, save } from "../../support/tools.js";

const settings = resolveSettings({}, true);
const stereo = wav(music(9000));
const FILES = [
  opusenc(stereo, "--max-delay", "40", "--title", "Grüße"),
  opusenc(stereo, "--framesize", "60", "--hard-cbr", "--bitrate", "24"),
  opusenc(wav(music(3000, 6), 6)),
  ffmpegEncode(stereo, "-frame_duration", 120),
  serialize(spanningLink(musicPackets(6), 3, { trim: 100 })),
  serialize(link(musicPackets(4), { tags: comments(["R128_TRACK_GAIN=5"]), perPage: 2 })),
];

/** What a thorough demuxer makes of a file. */
async function demuxed(file) {
  const faults = [];
  const thorough = { ...settings, thorough: true };
  const cursor = Cursor.over(new MemorySource(file), {}, thorough, (code) => faults.push(code));
  const links = [];
  for (let link; (link = await cursor.nextLink());) links.push(link);
  return { faults, links };
}

const fieldsOf = (link) => ({ ...link, mapping: { ...describe(link) } });

async function assertAgrees(file) {
  const plain = plainLink(new Uint8Array(file), settings);
  if (!plain) return false;
  const { faults, links } = await demuxed(new Uint8Array(file));
  assert.deepEqual([faults, links.map(fieldsOf)], [[], [fieldsOf(plain)]]);
  return true;
}

test("the files of opusenc and ffmpeg take the short cut, and have opusdec's length", async () => {
  const longTags = opusenc(stereo, "--comment", `LYRICS=${"la ".repeat(30_000)}`);
  for (const file of [...FILES, longTags]) {
    assert.ok(await assertAgrees(file));
    const { samples, mapping } = plainFile(save(file), {});
    assert.equal(samples * mapping.channels, opusdec(file).length);
  }
});

test("with any byte changed and the CRC made right, the short cut gives up or agrees", async () => {
  const change = fc.record({
    page: fc.nat(),
    // Most rules are about a page's header, or the first bytes of its packets.
    at: fc.oneof(fc.nat(27), fc.nat(70), fc.nat()),
    by: fc.oneof(fc.constantFrom(1, 2, 4, 128, 255), fc.nat(255)),
  });
  const counts = { true: 0, false: 0 };
  const file = fc.constantFrom(...FILES);
  const changes = fc.array(change, { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(file, changes, async (file, changes) => {
    const pages = parse(file).map((page) => serialize([page]));
    for (const { page, at, by } of changes) {
      const bytes = pages[page % pages.length];
      bytes[at % bytes.length] += by;
      bytes.writeUInt32LE(crcOf(bytes.fill(0, 22, 26)) >>> 0, 22);
    }
    counts[await assertAgrees(Buffer.concat(pages))]++;
  });
  await fc.assert(property, { seed: 24, numRuns: 5000 });
  assert.ok(counts.true > 500 && counts.false > 500, JSON.stringify(counts));
});

test("a page that is lost, repeated, cut off or damaged is left to the demuxer", () => {
  const pages = parse(FILES[0]);
  const whole = serialize(pages);
  const others = pages.flatMap((page, at) => [
    serialize(pages.toSpliced(at, 1)),
    serialize(pages.toSpliced(at, 0, page)),
  ]);
  const ends = [0, 3, 27, 47, whole.length - 1].map((end) => whole.subarray(0, end));
  const damaged = whole.map((byte, at) => at === whole.length - 9 ? ~byte : byte);
  for (const file of [...others, ...ends, damaged, Buffer.concat([whole, whole])]) {
    assert.equal(plainLink(file, settings), undefined);
  }
});

test("limits and a serial hold for a plain file too", async () => {
  const path = save(FILES[0]);
  for (const limits of [{ channels: 1 }, { comments: 1 }, { commentBytes: 50 }]) {
    await refuses(open(path, { limits }), "limit");
    assert.equal((await check(path, { limits })).findings[0].code, "limit");
  }
  const { findings } = await check(path, { limits: { packetBytes: 10 } });
  assert.equal(findings[0].code, "packet-oversized");
  await refuses(open(path, { serial: 5 }), "no-such-stream");
});
