// Writing WebM, MP4 and CAF, as other programs read it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { ALL_FORMATS, BufferSource, EncodedPacketSink, Input } from "mediabunny";
import { encode, open, remux } from "../../../mod.ts";
import {
  assertSameBytes,
  inChunks,
  music,
  musicPackets,
  refuses,
  wav,
} from "../../support/audio.js";
import { webm } from "../../support/containers.js";
import {
  audioPacketsOf,
  bytes,
  comments,
  link,
  opusHead,
  packetsOf,
  serialize,
  spanningLink,
} from "../../support/ogg.js";
import { projectionStream } from "../../support/projection.js";
import {
  assertAccepted,
  ffmpeg,
  ffmpegDecode,
  newPath,
  oggkit,
  opusdec,
  opusenc,
  python,
  run,
  save,
} from "../../support/tools.js";

const CONTAINERS = ["webm", "mp4", "caf"];

async function to(container, input) {
  const warnings = [];
  const result = await remux(input, { container, onWarning: ({ code }) => warnings.push(code) });
  return { ...result, file: Buffer.from(result.bytes), warnings };
}

const probe = (path, ...flags) =>
  JSON.parse(run("ffprobe", ["-v", "error", "-of", "json", ...flags, path]).out);

test("Ogg to each container and back decodes bit for bit, in mono, stereo and 5.1", async () => {
  for (const channels of [1, 2, 6]) {
    const ogg = opusenc(wav(music(20_011, channels, 44100), channels, 44100));
    const pcm = opusdec(ogg);
    for (const container of channels > 2 ? ["webm", "mp4"] : CONTAINERS) {
      const there = await to(container, ogg);
      const { file, warnings } = await to("ogg", there.file);
      assert.deepEqual([there.container, there.warnings, warnings], [container, [], []]);
      assert.equal(there.duration, pcm.length / channels / 48000);
      assertSameBytes(opusdec(file), pcm, container);
      assert.deepEqual(packetsOf(file)[0], packetsOf(ogg)[0]);
      if (channels === 2) assertAccepted(file);
    }
  }
});

test("any packets, pre-skip, trim and gain come through any two containers unchanged", () => {
  // Valid packets of 2.5 to 120 ms, among them some that need a longer size field in WebM.
  const padded = (length) =>
    bytes([0xfb, 0x41], Buffer.alloc(length, 255), [0, 7], Buffer.alloc(254 * length));
  const packet = fc.oneof(
    fc.nat(1275).map((length) => [bytes([0xfc], Buffer.alloc(length, length)), 960]),
    fc.constantFrom([bytes([0xe0, 1]), 120], [bytes([0x19, 2, 3]), 5760], [padded(70), 960], [
      padded(1),
      960,
    ]),
  );
  const setup = fc.record({
    audio: fc.array(packet, { minLength: 1, maxLength: 300, size: "max" }),
    preSkip: fc.constantFrom(0, 119, 312, 3840, 65535),
    gain: fc.constantFrom(0, -1234, 32767),
    trim: fc.nat(119),
    route: fc.array(fc.constantFrom("ogg", ...CONTAINERS), { minLength: 2, maxLength: 2 }),
  });
  return fc.assert(
    fc.asyncProperty(setup, async ({ audio, preSkip, gain, trim, route }) => {
      const head = opusHead({ preSkip, gain, rate: 44100 });
      const pages = link(audio.map(([data]) => data), { head, perPage: 1 });
      let frames = 0;
      audio.forEach(([, own], i) => pages[i + 2].granule = BigInt(frames += own));
      pages.at(-1).granule -= BigInt(trim);
      fc.pre(frames - trim > preSkip);
      let file = serialize(pages);
      for (const container of [...route, "ogg"]) ({ file } = await to(container, file));
      assertSameBytes(packetsOf(file)[0], head);
      assertSameBytes(bytes(...audioPacketsOf(file)), bytes(...audio.map(([data]) => data)));
      assert.equal((await open(file)).samples, frames - trim - preSkip);
    }),
    { seed: 16, numRuns: 40 },
  );
});

test("a file, a pipe in and a pipe out give the same bytes, with packets across pages too", async () => {
  const packets = musicPackets(2000);
  for (const container of CONTAINERS) {
    const { file } = await to(container, serialize(link(packets, { perPage: 50 })));
    assertSameBytes(
      (await to(container, inChunks(serialize(spanningLink(packets, 7)), 1009))).file,
      file,
    );
    const chunks = [];
    const output = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
    await remux(inChunks(serialize(link(packets)), 65536), { container, output });
    assertSameBytes(Buffer.concat(chunks), file, container);
  }
});

test("ffmpeg, mediabunny and mkvinfo read our files, and find the duration and the cues", async () => {
  const packets = musicPackets(400);
  const ogg = serialize(link(packets, { trim: 500 }));
  const seconds = (400 * 960 - 812) / 48000;
  const files = {};
  for (const container of CONTAINERS) {
    const path = files[container] = save((await to(container, ogg)).file, container);
    const copy = ffmpeg("-i", path, "-map", "0:a", "-c", "copy", "-f", "data", "-");
    assert.equal(copy.err, "");
    assertSameBytes(copy.data, bytes(...packets), container);
  }
  assertSameBytes(ffmpegDecode(files.webm), ffmpegDecode(ogg));
  assertSameBytes(
    ffmpegDecode(files.mp4).subarray(0, 700_000),
    ffmpegDecode(ogg).subarray(0, 700_000),
  );
  for (const path of [files.webm, files.mp4]) {
    assert.ok(Math.abs(probe(path, "-show_format").format.duration - seconds) < 0.001);
    const input = new Input({ source: new BufferSource(readFileSync(path)), formats: ALL_FORMATS });
    const track = await input.getPrimaryAudioTrack();
    assert.deepEqual([track.codec, track.numberOfChannels], ["opus", 2]);
    assertSameBytes((await new EncodedPacketSink(track).getPacket(5.005)).data, packets[250]);
  }
  const listing = run("mkvinfo", ["--all", "--ui-language", "en_US", files.webm]).out;
  assert.match(listing, /Discard padding: 10416667/);
  assert.equal(listing.match(/Cue point/g).length, listing.match(/\+ Cluster$/gm).length);
  assert.doesNotMatch(listing, /unknown|error|warning/i);
  const mp4 = readFileSync(files.mp4);
  assert.ok(mp4.indexOf("moov") < mp4.indexOf("mdat"));
});

test("a recorder's WebM gains a duration and cues, and sheds its wobble", async () => {
  const recording = webm(musicPackets(200), { live: true, timeOf: (i) => 20 * i + i % 3 });
  assert.equal(probe(save(recording), "-show_format").format.duration, undefined);
  const path = save((await to("webm", inChunks(recording, 700))).file);
  const { format, packets } = probe(path, "-show_entries", "format=duration:packet=pts_time");
  assert.equal(format.duration, "3.993500");
  assert.ok(packets.every(({ pts_time }, i) => Math.abs(pts_time - (0.02 * i - 0.0065)) < 1e-6));
  assert.match(run("mkvinfo", ["--all", "--ui-language", "en_US", path]).out, /Cue point/);
});

const cover = () =>
  save(
    ffmpeg("-f", "lavfi", "-i", "color=s=8x6", "-frames", 1, "-c", "png", "-f", "image2pipe", "-")
      .data,
    "png",
  );

test("tags, the cover and chapters carry over, in the form that other programs read", async () => {
  const image = cover();
  const tags = [
    "TITLE=Größe 🎵",
    "ARTIST=A",
    "ARTIST=B",
    "TRACKNUMBER=3",
    "MOOD=a=b\nc",
    "R128_TRACK_GAIN=-5",
  ];
  const chapters = [
    "CHAPTER001=00:00:00.000",
    "CHAPTER001NAME=One",
    "CHAPTER002=00:00:00.250",
    "CHAPTER002NAME=Två",
  ];
  const flags = [...tags, ...chapters].flatMap((tag) => ["--comment", tag]);
  const ogg = opusenc(wav(music(24000)), "--picture", image, ...flags);
  const summary = async (file) => {
    const [{ tags, pictures, chapters }] = (await open(file)).links;
    // Matroska keeps the title apart from the tags, so only the order within a key is held.
    const plain = tags.filter(([key]) => !/^(CHAPTER|METADATA)/.test(key));
    return { tags: plain.sort(([a], [b]) => a.localeCompare(b)), pictures, chapters };
  };
  for (const container of CONTAINERS) {
    const { file, warnings } = await to(container, ogg);
    assert.deepEqual(warnings, container === "caf" ? ["metadata-dropped"] : []);
    assert.deepEqual(
      await summary((await to("ogg", inChunks(file, 500))).file),
      await summary(ogg),
      container,
    );
    const path = save(file, container);
    const found = probe(path, "-show_format", "-show_chapters");
    assert.equal(found.format.tags.title ?? found.format.tags.TITLE, "Größe 🎵");
    if (container === "caf") continue;
    assert.deepEqual(found.chapters.map(({ start_time, tags }) => [+start_time, tags.title]), [[
      0,
      "One",
    ], [0.25, "Två"]]);
    assertSameBytes(
      ffmpeg("-i", path, "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-").data,
      readFileSync(image),
    );
    if (container !== "mp4") continue;
    const script =
      "import sys, mutagen.mp4 as m; t = m.MP4(sys.argv[1]); print(t['\\xa9ART'], t['trkn'])";
    assert.equal(python(script, path).trim(), "['A', 'B'] [(3, 0)]");
  }
});

test("the tags, covers and chapters of mkvmerge and ffmpeg are read, from a pipe too", async () => {
  const image = cover();
  const ogg = save(serialize(link(musicPackets(50), { tags: comments(["ARTIST=A", "TITLE=T"]) })));
  const [mka, mp4] = [newPath("mka"), newPath("mp4")];
  const simple = save(
    "CHAPTER01=00:00:00.000\nCHAPTER01NAME=One\nCHAPTER02=00:00:00.500\nCHAPTER02NAME=Two\n",
    "txt",
  );
  run("mkvmerge", [
    "-q",
    "-o",
    mka,
    "--chapters",
    simple,
    "--attachment-name",
    "cover.png",
    "--attach-file",
    image,
    ogg,
  ]);
  ffmpeg(
    "-copyts",
    "-i",
    mka,
    "-map",
    "0",
    "-c",
    "copy",
    "-metadata",
    "artist=A",
    "-metadata",
    "title=T",
    mp4,
  );
  for (const path of [mka, mp4]) {
    const { file, warnings } = await to("ogg", inChunks(readFileSync(path), 999));
    const [{ tags, pictures, chapters }] = (await open(file)).links;
    const { ARTIST, TITLE, DURATION } = Object.fromEntries(tags);
    assert.deepEqual([ARTIST, TITLE, DURATION, warnings], ["A", "T", undefined, []]);
    assert.deepEqual(chapters, [{ start: 0, title: "One" }, { start: 0.5, title: "Two" }]);
    assert.deepEqual(pictures.map(({ type, width, data }) => [type, width, bytes(data)]), [[
      3,
      8,
      readFileSync(image),
    ]]);
  }
});

test("what a container cannot hold is a warning or an error, and an error leaves no file", async () => {
  const short = (options) => link(musicPackets(5), options);
  const chapters = ["CHAPTER001=600:00:00.000"];
  for (
    const [container, options, code] of [
      ["caf", { head: opusHead({ gain: 256 }) }, "gain-not-held"],
      ["webm", { tags: comments(["no key"]) }, "metadata-dropped"],
      ["webm", { tags: comments([], [1, 2]) }, "metadata-dropped"],
      ["mp4", { tags: comments(chapters) }, "metadata-dropped"],
    ]
  ) assert.ok((await to(container, serialize(short(options)))).warnings.includes(code), code);

  const chain = serialize([...short(), ...short({ serial: 2 })]);
  const pcm = (await encode(wav(music(100)), { codec: "pcm" })).bytes;
  for (
    const [container, file, message] of [
      ...CONTAINERS.map((container) => [container, chain, /chain.*Split it into its links/]),
      ["webm", pcm, /OggPCM/],
      ["caf", opusenc(wav(music(960, 6), 6)), /6 channels/],
      ["mp4", projectionStream(music(960, 4), 4).file, /family 3/],
    ]
  ) {
    const output = newPath(container);
    await refuses(remux(file, { output }), "cannot-hold", message);
    assert.ok(!existsSync(output));
  }
  assert.equal((await open((await to("ogg", chain)).file)).links.length, 2);
  await assert.rejects(remux(chain, { output: newPath("wav") }), {
    name: "RangeError",
    message: /"wav"/,
  });
});

test("an end trim of several packets, and no audio at all, keep their length", async () => {
  for (
    const [pages, samples] of [[link(musicPackets(10), { trim: 2500 }), 9600 - 2812], [link([]), 0]]
  ) {
    for (const container of CONTAINERS) {
      assert.equal(
        (await open((await to(container, serialize(pages))).file)).samples,
        samples,
        container,
      );
    }
  }
});

test("a day of audio, whose length needs more than 32 bits, keeps it", async () => {
  // 25 hours in packets of 120 ms that ask for concealment.
  const [count, trim] = [750_000, 77];
  const packets = Array(count).fill(bytes([0x19]));
  const ogg = serialize(link(packets, { perPage: 250, frames: 5760, trim }));
  const samples = count * 5760 - 312 - trim;
  for (const container of CONTAINERS) {
    const { file } = await to(container, ogg);
    assert.equal((await open(file, { exact: false })).samples, samples, container);
    if (container === "caf") continue;
    const { duration } = probe(save(file, container), "-show_format").format;
    assert.ok(Math.abs(duration - samples / 48000) < 0.001, container);
  }
});

test("the command goes by OUT's extension or --container, and info names the container", () => {
  const [input, output] = [save(webm(musicPackets(50), { live: true }), "opus"), newPath("m4a")];
  const duration = (48000 - 312) / 48000;
  assert.deepEqual(JSON.parse(oggkit(["remux", input, output, "--json"]).out), {
    file: input,
    output,
    duration,
  });
  const piped =
    oggkit(["remux", "-", "-", "--container", "caf"], { input: readFileSync(output) }).data;
  const lines = oggkit(["info", "--json", input, output, "-"], { input: piped }).out.trim().split(
    "\n",
  );
  const found = lines.map((line) => JSON.parse(line)).map((
    { container, samples },
  ) => [container, samples]);
  assert.deepEqual(found, CONTAINERS.map((container) => [container, 48000 - 312]));
});
