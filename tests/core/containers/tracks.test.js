// Files with several tracks, as ffmpeg writes them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { decode, encode, open, remux, waveform } from "../../../mod.ts";
import { inChunks, music, musicPackets, wav } from "../../support/audio.js";
import { ebml, webm } from "../../support/containers.js";
import { opusHead } from "../../support/ogg.js";
import { ffmpeg, newPath, oggkit, save } from "../../support/tools.js";

const source = save(wav(music(9600)), "wav");

/** Video, stereo Opus in English, and mono Opus in German that is the default. */
function threeTracks(extension, videoCodec, ...flags) {
  const path = newPath(extension);
  const words = `-f lavfi -i color=s=16x16:d=0.2 -map 1 -map 0 -map 0 -c:v ${videoCodec}
    -c:a libopus -ac:a:1 1 -metadata:s:a:0 language=eng -metadata:s:a:1 language=deu
    -metadata:s:a:1 title=Kommentar -disposition:a:0 0 -disposition:a:1 default`;
  ffmpeg("-i", source, ...words.split(/\s+/), ...flags, path);
  return path;
}

const FILES = {
  webm: threeTracks("webm", "libvpx"),
  mp4: threeTracks("mp4", "mpeg4", "-movflags", "faststart"),
  ogg: threeTracks("ogg", "libtheora", "-fflags", "+bitexact"),
};

async function dropped(call, input, options) {
  const warnings = [];
  await call(input, { ...options, strict: true, onWarning: (warning) => warnings.push(warning) });
  return warnings.filter(({ code }) => code === "stream-dropped").length;
}

test("tracks lists every track, in a file, a stream and info's JSON", async () => {
  // MP4 has one flag for both "enabled" and "default", and ffmpeg numbers Ogg's streams from 0.
  const expected = {
    webm: [
      [1, "video", "vp8", 0, "", "", false, false],
      [2, "audio", "opus", 2, "eng", "", false, true],
      [3, "audio", "opus", 1, "deu", "Kommentar", true, false],
    ],
    mp4: [
      [1, "video", "mp4v", 0, "", "", true, false],
      [2, "audio", "opus", 2, "eng", "", false, false],
      [3, "audio", "opus", 1, "deu", "Kommentar", true, true],
    ],
    ogg: [
      [0, "video", "theora", 0, "", "", true, false],
      [1, "audio", "opus", 2, "eng", "", true, true],
      [2, "audio", "opus", 1, "", "", false, false],
    ],
  };
  for (const [container, path] of Object.entries(FILES)) {
    const { tracks } = await open(readFileSync(path));
    assert.deepEqual(tracks.map(Object.values), expected[container], container);
    assert.deepEqual((await open(inChunks(readFileSync(path), 500))).tracks, tracks);
    const { serial } = tracks.find(({ kind, selected }) => kind === "audio" && !selected);
    const other = await open(readFileSync(path), { serial });
    assert.equal(other.tracks.find(({ selected }) => selected).serial, serial);
  }
  const lines = oggkit(["info", "--json", FILES.webm, source]).data.toString().trim().split("\n");
  const [ofWebm, ofWav] = lines.map((line) => JSON.parse(line).tracks);
  assert.deepEqual(ofWebm.map(Object.values), expected.webm);
  const fields = { serial: 0, kind: "audio", codec: "pcm", channels: 2, language: "", name: "" };
  assert.deepEqual(ofWav, [{ ...fields, default: true, selected: true }]);
});

test("reading warns once of the other audio, and a copy of the video too, though strict", async () => {
  const packets = async (input, options) => {
    for await (const _ of (await open(input, options)).packets());
  };
  for (const [container, path] of Object.entries(FILES)) {
    for (
      const [call, count] of [[open, 0], [decode, 1], [encode, 1], [waveform, 1], [packets, 1], [
        remux,
        2,
      ]]
    ) {
      for (const input of [readFileSync(path), inChunks(readFileSync(path), 500)]) {
        assert.equal(await dropped(call, input), count, `${container} ${call.name}`);
      }
    }
  }
});

test("a disabled track is passed over, unless it is the only one", async () => {
  const fields = [ebml("d7", [2]), ebml("86", "A_OPUS"), ebml("63a2", opusHead())];
  const track = [ebml("b9", [0])];
  const selected = async (file) => (await open(file)).tracks.map(({ selected }) => selected);
  const two = webm(musicPackets(3), { track, tracks: [ebml("ae", ...fields)] });
  assert.deepEqual(await selected(two), [false, true]);
  assert.deepEqual(await selected(webm(musicPackets(3), { track })), [true]);
});
