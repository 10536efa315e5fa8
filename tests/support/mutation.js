// Seeded damage to small files, and every reading call run on the result.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  check,
  cut,
  decode,
  decodeToWav,
  editTags,
  encode,
  gain,
  join,
  open,
  PacketScanner,
  repair,
  scan,
  split,
} from "../../mod.ts";
import { assertOneTimeline, unlessRefused } from "./agreement.js";
import { music, musicPackets, random, wav } from "./audio.js";
import { errorsIn } from "./findings.js";
import {
  bytes,
  comments,
  crcOf,
  link,
  multiplex,
  opusHead,
  parse,
  serialize,
  spanningLink,
} from "./ogg.js";
import { projectionStream } from "./projection.js";
import { opusenc, save } from "./tools.js";

async function makeSeeds() {
  const short = (options) => link(musicPackets(12), { perPage: 3, trim: 9, ...options });
  const pcm = async (channels, pcmFormat) =>
    (await encode(wav(music(700, channels, 8000), channels, 8000), {
      codec: "pcm",
      pcmFormat,
      pageDelay: 20,
      serial: 5,
    })).bytes;
  const fixed = ["--serial", "3", "--max-delay", "60"];
  return [
    short({
      tags: comments([
        "R128_TRACK_GAIN=5",
        "CHAPTER001=00:00:00.100",
        "METADATA_BLOCK_PICTURE=AAAAAw==",
      ]),
    }),
    [...short(), ...short({ serial: 2, head: opusHead({ channels: 1 }) })],
    multiplex(short()),
    link(musicPackets(16), { perPage: 1, trim: 9 }),
    spanningLink(musicPackets(8), 3),
    parse(opusenc(wav(music(5000, 6), 6), ...fixed)),
    parse(opusenc(wav(music(4000, 1, 16000), 1, 16000), "--bitrate", "10", ...fixed)),
    parse(projectionStream(music(2880, 4), 4).file),
    parse(await pcm(6, "s24be")),
    [...parse(await pcm(1, "ulaw")), ...short()],
    // Too large to be read whole on opening. Padding keeps it short in time.
    link(
      musicPackets(24).map((p) =>
        bytes([p[0] | 3, 0x41], Buffer.alloc(50, 255), [0], p.subarray(1), Buffer.alloc(50 * 254))
      ),
      { perPage: 1 },
    ),
  ].map((pages) => parse(serialize(pages)));
}

const GRANULES = [0n, -1n, -2n, 1n, 2n ** 31n, 2n ** 53n, 2n ** 63n - 1n, 2n ** 63n];

function mutate(seeds, next) {
  const below = (count) => Math.floor(next() * count);
  const pick = (list) => list[below(list.length)];
  const poke = (data, reach = data.length) => {
    const copy = Buffer.from(data);
    copy[below(Math.min(reach, copy.length))] = pick([0, 1, 127, 128, 255, below(256), below(256)]);
    return copy;
  };
  const fieldEdits = [
    (page) => ({ granule: pick([pick(GRANULES), page.granule + BigInt(below(9000) - 4500)]) }),
    () => ({ flags: below(8) }),
    (page) => ({ sequence: pick([0, page.sequence + below(5) - 2, below(2 ** 32)]) }),
    () => ({ serial: below(4) }),
    (page) => ({ body: poke(page.body, pick([4, 32, Infinity])) }),
    (page) => ({ body: poke(page.body, 32) }),
    (page) => {
      const lacing = [...poke(page.lacing)];
      return { lacing, body: Buffer.concat([page.body], lacing.reduce((a, b) => a + b, 0)) };
    },
  ];
  const pageEdits = [
    ...fieldEdits.map((change) => (pages, at) =>
      pages.with(at, { ...pages[at], ...change(pages[at]) })
    ),
    (pages, at) => pages.toSpliced(at, 1),
    (pages, at) => pages.toSpliced(at, 0, pick(pick([pages, pick(seeds)]))),
    (pages, at, other = below(pages.length)) => pages.with(at, pages[other]).with(other, pages[at]),
  ];
  const byteEdits = [
    (data) => poke(data),
    (data) => data.subarray(0, below(data.length)),
    (data) => data.subarray(below(data.length)),
    (data, at = below(data.length)) => bytes(data.subarray(0, at), data.subarray(at + below(500))),
  ];
  let pages = pick(seeds);
  for (let n = below(4); n > 0 && pages.length > 0; n--) {
    pages = pick(pageEdits)(pages, below(Math.min(pick([2, 99, 99]), pages.length)));
  }
  let data = serialize(pages);
  for (let n = pick([0, 0, 1, 2]); n > 0; n--) data = pick(byteEdits)(data);
  return data;
}

/** The pages that a reader with no tricks finds: it tries every "OggS" in turn. */
function plainScan(file) {
  let [pages, pageBytes] = [0, 0];
  for (let at = 0; (at = file.indexOf("OggS\0", at)) >= 0;) {
    const lacing = [...file.subarray(at + 27, at + 27 + file[at + 26])];
    const page = file.subarray(
      at,
      lacing.reduce((sum, length) => sum + length, at + 27 + file[at + 26]),
    );
    const whole = page.length === lacing.reduce((sum, length) => sum + length, 27 + file[at + 26]);
    if (whole && crcOf(page) === page.readInt32LE(22)) {
      pages++;
      pageBytes += page.length;
      at += page.length;
    } else at++;
  }
  return { bytes: file.length, pages, skippedBytes: file.length - pageBytes };
}

/** The kernel's loops, which `scan` and `open` use, against readers that take a page at a time. */
async function assertKernelAgrees(file, options) {
  const counts = await unlessRefused(scan(file));
  if (counts) assert.deepEqual(counts, plainScan(file));
  const [fast, slow] = [[], []];
  const opened = await unlessRefused(open(file, { ...options, onWarning: (w) => fast.push(w) }));
  if (!opened) return;
  const scanner = new PacketScanner({ ...options, onWarning: (w) => slow.push(w) });
  const drain = () => {
    while (scanner.next());
  };
  for (let at = 0; at < file.length; at += 61, drain()) scanner.push(file.subarray(at, at + 61));
  scanner.end();
  drain();
  assert.deepEqual(fast, slow);
  assert.equal(scanner.link.samples, opened.links.at(-1).samples);
}

async function exercise(file, next) {
  // Gaps stay short, so that a case takes milliseconds.
  const options = { maxGap: 1, limits: { decodeBytes: 1 << 24 } };
  const calls = [
    () => check(file),
    () => decodeToWav(file, { ...options, start: 0.05, end: 0.2 }),
    () => cut(file, { ...options, start: 0.03, end: 0.15 }),
    () => split(file, options),
    () => join([file, file], { ...options, merge: true }),
    () => editTags(file, { set: { A: "1" } }),
    () => gain(file, options),
  ];
  for (const call of calls) await unlessRefused(call());

  await assertKernelAgrees(file, options);
  const pick = (...list) => list[Math.floor(next() * list.length)];
  await assertOneTimeline(file, { ...options, gaps: pick("close", "fill") }, {
    share: next(),
    chunkBytes: pick(99, 777, 5000),
    rate: pick(8000, 16000, 44100, 48000),
  });

  const opened = await unlessRefused(open(file, { ...options, exact: true }));
  for (const { pictures, chapters } of opened?.links ?? []) {
    assert.ok(Array.isArray(pictures) && Array.isArray(chapters));
  }
  const audio = await unlessRefused(decode(file, options));
  if (audio) {
    assert.equal(audio.pcm.length / audio.channels, opened.samples, "info and decode disagree");
  }
  const repaired = await unlessRefused(repair(file, options));
  if (!repaired) return false;
  assert.deepEqual(
    await errorsIn(repaired.bytes),
    [],
  );
  if (opened) {
    assert.equal((await open(repaired.bytes)).samples, opened.samples, "repair changed the length");
  }
  return true;
}

/** Runs the cases `first` to `first + count - 1`. Returns how many of them could be repaired. */
export async function runMutations(first, count) {
  const seeds = await makeSeeds();
  let repaired = 0;
  for (let number = first; number < first + count; number++) {
    const next = random(Math.imul(number, 0x9e3779b1));
    const file = mutate(seeds, next);
    try {
      repaired += await exercise(file, next);
    } catch (error) {
      throw new Error(`case ${number}, saved as ${save(file)}: ${error.message}`, { cause: error });
    }
  }
  return repaired;
}
