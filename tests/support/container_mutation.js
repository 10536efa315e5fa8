// Seeded damage to small WebM, MP4 and CAF files, and the reading calls run on the result.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { check, cut, decode, OggError, open, remux, repair } from "../../mod.ts";
import { inChunks, musicPackets, random } from "./audio.js";
import { caf, mp4, webm } from "./containers.js";
import { errorsIn } from "./findings.js";
import { audioPacketsOf, bytes, comments, link, serialize } from "./ogg.js";
import { ffmpeg, newPath, run, save } from "./tools.js";

/** The files are a few kilobytes, so nothing near this is needed. */
const MAX_GROWTH_BYTES = 64 << 20;
const MAX_CASE_MS = 30_000;
const CONTAINERS = ["webm", "mp4", "caf"];

async function makeSeeds() {
  // Short packets, so that most of the damage hits the container.
  const packets = musicPackets(24).map((packet, i) => packet.subarray(0, 9 + i % 5));
  const tags = [
    "TITLE=a",
    "TRACKNUMBER=3",
    "MOOD=b",
    "CHAPTER001=00:00:00.100",
    "CHAPTER001NAME=c",
  ];
  const picture = "METADATA_BLOCK_PICTURE=AAAAAwAAAAlpbWFnZS9wbmcAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAF4";
  const ogg = serialize(link(packets, { trim: 9, tags: comments([...tags, picture]) }));
  const byFfmpeg = (extension, ...flags) => {
    const path = newPath(extension);
    ffmpeg("-i", save(ogg), "-map", "0:a", "-c", "copy", "-fflags", "+bitexact", ...flags, path);
    return readFileSync(path);
  };
  const merged = newPath("mka");
  run("mkvmerge", ["-q", "--deterministic", "1", "-o", merged, save(serialize(link(packets)))]);
  const ours = await Promise.all(CONTAINERS.map((container) => remux(ogg, { container })));
  return [
    ...ours.map((result) => Buffer.from(result.bytes)),
    webm(packets, { live: true }),
    webm(packets.slice(0, 6), { video: true, lacing: "xiph", perBlock: 3, paddingOf: () => 1000 }),
    webm(packets, { lacing: "ebml", perBlock: 2 }),
    webm(Array(8).fill(packets[0]), { lacing: "fixed", perBlock: 4 }),
    mp4(packets, { layout: "moov last", wide: true, edits: [[9000, 2000]] }),
    mp4(packets, { layout: "fragments" }),
    caf(packets, { tableFirst: false, variable: true, remainder: 100 }),
    caf(packets, { rate: 16000, priming: 104 }),
    byFfmpeg("webm"),
    byFfmpeg("mp4"),
    byFfmpeg("mp4", "-movflags", "frag_keyframe+empty_moov", "-frag_duration", "100000"),
    readFileSync(merged),
  ];
}

function mutate(seeds, next) {
  const below = (count) => Math.floor(next() * count);
  const pick = (list) => list[below(list.length)];
  const overwrite = (data, values) => {
    const copy = Buffer.from(data);
    Buffer.from(values).copy(copy, below(data.length));
    return copy;
  };
  const poke = (data) => overwrite(data, [pick([0, 1, 127, 128, 255, below(256), below(256)])]);
  const edits = [
    poke,
    poke,
    poke,
    // Sizes and counts that are huge, unknown or zero.
    (data) =>
      overwrite(data, [pick([0, 1, 0x1f, 0x7f, 255]), ...Array(pick([3, 7])).fill(pick([0, 255]))]),
    (data) => data.subarray(0, below(data.length)),
    (data, at = below(data.length)) => bytes(data.subarray(0, at), data.subarray(at + below(60))),
    (data, at = below(data.length)) => bytes(data.subarray(0, at), data.subarray(below(at))),
    (data) => bytes(data, pick(seeds).subarray(pick([0, below(200)]))),
  ];
  let data = pick(seeds);
  for (let n = pick([1, 1, 2, 4]); n > 0; n--) data = pick(edits)(data);
  return data;
}

/** Undefined for an `OggError`. Any other error goes on. */
const unlessRefused = (promise) =>
  promise.catch((error) => error instanceof OggError ? undefined : Promise.reject(error));

/** A packet of zeros, or the start of a file among the packets, is taken for damage. */
const passForDamage = (packets) =>
  packets.some((packet) => packet.every((byte) => byte === 0)) ||
  /ftyp|caff|\xdf\xa3|C\xb6u/.test(bytes(...packets).toString("latin1"));

async function exercise(file, number) {
  const options = {
    maxGap: 1,
    gaps: number % 2 ? "fill" : "close",
    limits: { inventedSeconds: 20 },
  };
  await check(file, options);
  if (number % 4 === 0) await unlessRefused(repair(file, options));
  if (number % 4 === 1) await unlessRefused(cut(file, { ...options, start: 0.03, end: 0.15 }));
  const opened = await unlessRefused(open(file, options));
  const piped = await unlessRefused(remux(inChunks(file, 97), options));
  if (!opened) return false;
  for (const { pictures, chapters } of opened.links) {
    assert.ok(Array.isArray(pictures) && Array.isArray(chapters));
  }
  if (piped) assert.equal((await open(piped.bytes)).samples, opened.samples, "a pipe differs");
  const audio = number % 4 === 2 && await unlessRefused(decode(file, options));
  if (audio) assert.equal(audio.pcm.length / audio.channels, opened.samples, "decode differs");

  const ogg = await remux(file, options);
  const copy = await open(ogg.bytes);
  assert.equal(copy.samples, opened.samples, "Ogg differs");
  if (copy.links.every(({ samples }) => samples > 0)) {
    assert.deepEqual(await errorsIn(ogg.bytes), []);
  }
  const container = CONTAINERS[number % 3];
  const other = await unlessRefused(remux(file, { ...options, container }));
  if (other && !passForDamage(audioPacketsOf(Buffer.from(ogg.bytes)))) {
    assert.equal((await open(other.bytes)).samples, opened.samples, `${container} differs`);
  }
  return true;
}

/** Runs the cases `first` to `first + count - 1`. Returns how many of them could be read. */
export async function runContainerMutations(first, count) {
  const seeds = await makeSeeds();
  let readable = 0;
  for (let number = first; number < first + count; number++) {
    const file = mutate(seeds, random(Math.imul(number, 0x9e3779b1)));
    const [held, startMs] = [process.memoryUsage().arrayBuffers, performance.now()];
    try {
      readable += await exercise(file, number);
      const growth = process.memoryUsage().arrayBuffers - held;
      assert.ok(growth < MAX_GROWTH_BYTES, `it allocated ${growth} bytes`);
      assert.ok(performance.now() - startMs < MAX_CASE_MS, "it took too long");
    } catch (error) {
      throw new Error(`case ${number}, saved as ${save(file)}: ${error.message}`, { cause: error });
    }
  }
  return readable;
}
