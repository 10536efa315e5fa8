// The benchmark suite holds each refusal to its time and memory. Here it must come, and read little.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { decode, open } from "../../../mod.ts";
import { inChunks, musicPackets, refuses } from "../../support/audio.js";
import {
  BOS,
  bytes,
  comments,
  CONTINUED,
  link,
  pageBytes,
  serialize,
  u32,
} from "../../support/ogg.js";

const audio = (options) => link(musicPackets(30), options);

/** A stream that would never end, and a count of the bytes that were taken from it. */
function endless(first, next) {
  const taken = { bytes: 0 };
  async function* chunks() {
    for (let i = 0;; i++) {
      const chunk = i === 0 ? first : next(i);
      taken.bytes += chunk.length;
      yield chunk;
    }
  }
  return [chunks(), taken];
}

test("a small file that claims four billion comments, or a comment of 4 GB, is read as cut short", async () => {
  for (
    const tags of [
      bytes("OpusTags", u32(0), u32(4e9)),
      bytes("OpusTags", u32(0), u32(1), u32(4e9)),
      bytes("OpusTags", u32(4e9)),
    ]
  ) {
    const file = serialize(link([], { tags }));
    assert.ok(file.length <= 100);
    assert.deepEqual((await open(file)).links[0].tags, []);
    await refuses(open(file, { strict: true }), "comment-truncated");
  }
});

test("a comment header that never ends is refused at its limit", async () => {
  const page = (sequence) =>
    pageBytes({
      sequence,
      flags: sequence > 1 ? CONTINUED : 0,
      granule: -1,
      lacing: Array(255).fill(255),
      body: Buffer.alloc(65025, "OpusTags"),
    });
  const [input, taken] = endless(pageBytes(audio()[0]), page);
  await refuses(
    open(input, { limits: { commentBytes: 1e6 } }),
    "limit",
    /"commentBytes" is 1,000,000/,
  );
  assert.ok(taken.bytes < 1.1e6);
});

test("the search for a first page stops after 16 MiB, not counting an ID3v2 tag", async () => {
  const [input, taken] = endless(Buffer.alloc(1), () => Buffer.alloc(65536));
  await refuses(open(input), "limit", /"searchBytes" is 16,777,216/);
  assert.ok(taken.bytes < 17 << 20);
  const file = serialize(audio());
  const late = bytes(Buffer.alloc(17 << 20), file);
  await refuses(open(late), "limit");
  assert.equal((await open(late, { limits: { searchBytes: 18 << 20 } })).samples, 28488);
  assert.equal((await open(bytes("ID3", [4, 0, 0, 8, 64, 0, 0], late))).samples, 28488);
});

test("too many streams, links or comments are refused, and each limit can be raised", async () => {
  const others = Array.from(
    { length: 1000 },
    (_, i) => ({ serial: 10 + i, flags: BOS, packets: [bytes([0x80], "theora")] }),
  );
  const crowded = serialize([...others, ...audio()]);
  await refuses(open(crowded), "limit", /"streams" is 1,000/);
  assert.equal((await open(crowded, { limits: { streams: 1001 } })).samples, 28488);
  const chain = serialize(
    [1, 2, 3].flatMap((serial) => audio({ serial, tags: comments(["A=1", "B=2"]) })),
  );
  await refuses(open(chain, { limits: { links: 2 } }), "limit", /"links"/);
  await refuses(open(chain, { limits: { comments: 1 } }), "limit", /"comments"/);
});

test("a granule jump of years invents no audio, with or without a loss", async () => {
  const pages = audio().map((page, i) =>
    i < 4 ? page : { ...page, granule: page.granule + 48000n * 10n ** 8n }
  );
  for (const [input, packets] of [[pages, 30], [pages.toSpliced(3, 1), 20]]) {
    const codes = [];
    const { pcm } = await decode(serialize(input), {
      gaps: "fill",
      onWarning: ({ code }) => codes.push(code),
    });
    assert.equal(pcm.length / 2, packets * 960 - 312);
    assert.ok(codes.includes("gap-too-long"));
  }
  assert.equal(
    (await decode(serialize(audio().toSpliced(3, 1)), { maxGap: 0.1 })).pcm.length / 2,
    20 * 960 - 312,
  );
});

test("decode refuses more than 2 GiB of PCM, and points to reader()", async () => {
  const long = serialize(
    link(Array(60000).fill(Buffer.of(0xff, 6)), { frames: 5760, perPage: 250 }),
  );
  await refuses(decode(long), "limit", /reader\(\)/);
  await refuses(
    decode(inChunks(long, 999), { limits: { decodeBytes: 1e6 } }),
    "limit",
    /reader\(\)/,
  );
});
