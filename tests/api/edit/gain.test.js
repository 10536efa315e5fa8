import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { editTags, gain } from "../../../mod.ts";
import { assertSameBytes, music, rawOf, wav } from "../../support/audio.js";
import { audioPacketsOf, bytes } from "../../support/ogg.js";
import {
  assertAccepted,
  ffmpeg,
  floatsOf,
  opusdec,
  opusenc,
  run,
  save,
} from "../../support/tools.js";

/** Loud, then quiet enough for the relative gate, then silent. */
function track(channels, level = 1) {
  const pcm = music(8 * 48000, channels).map((x, i) =>
    x * level * [1, 0.5, 0.02, 0][Math.floor(i / channels / 96000)]
  );
  return opusenc(wav(pcm, channels));
}

/** ffmpeg's integrated loudness, to three decimals. */
function ffmpegLufs(file) {
  const filter = "ebur128=metadata=1,ametadata=print:key=lavfi.r128.I:file=-";
  return Number(
    ffmpeg("-i", save(file), "-af", filter, "-f", "null", "-").out.trim().split("=").at(-1),
  );
}

const near = (value, expected, tolerance = 0.1) =>
  assert.ok(Math.abs(value - expected) <= tolerance, `${value}, not ${expected}`);
const gainTag = (file, kind) =>
  Number(RegExp(`R128_${kind}_GAIN=(-?\\d+)`).exec(run("opusinfo", [save(file)]).out)?.[1]) / 256;

for (const channels of [1, 2, 6]) {
  test(`the loudness of ${channels} channels is within 0.1 LU of ffmpeg's, and the tag brings it to -23`, async () => {
    const file = track(channels);
    const [{ loudness, bytes: tagged }] = await gain(file);
    near(loudness, ffmpegLufs(file));
    near(gainTag(tagged, "TRACK"), -23 - ffmpegLufs(file));
    assertAccepted(tagged);
    assert.deepEqual(audioPacketsOf(tagged), audioPacketsOf(file));
  });
}

test("an album's gain is that of its tracks played in a row", async () => {
  const files = [track(2), track(2, 0.5)];
  const whole = save(wav(floatsOf(bytes(...files.map((file) => rawOf(opusdec(file)))))), "wav");
  const results = await gain(files, { album: true, target: -16 });
  for (const [i, { bytes: tagged, outputGain }] of results.entries()) {
    near(outputGain, -16 - ffmpegLufs(whole));
    near(gainTag(tagged, "ALBUM"), -7, 0.01);
    near(ffmpegLufs(tagged), ffmpegLufs(files[i]) + outputGain);
    near(gainTag(tagged, "TRACK"), -23 - ffmpegLufs(tagged));
  }
});

test("a target sets the header's gain, and an old album gain still adds up (RFC 7845 §5.2.1)", async () => {
  const file = (await editTags(track(2), { set: { R128_ALBUM_GAIN: "-512" } })).bytes;
  const [{ bytes: tagged, outputGain }] = await gain(file, { target: -30 });
  near(ffmpegLufs(tagged), -30);
  near(gainTag(tagged, "TRACK"), 7, 0.01);
  assert.equal(gainTag(tagged, "ALBUM") + outputGain, -2);
});

test("a second run changes nothing, and a dry run nothing at all", async () => {
  const file = track(1);
  const path = save(file);
  assert.equal((await gain(path, { dryRun: true }))[0].changed, true);
  assertSameBytes(readFileSync(path), file);
  await gain(path, { album: true, target: -18 });
  const once = readFileSync(path);
  assert.equal((await gain(path, { album: true, target: -18 }))[0].changed, false);
  assertSameBytes(readFileSync(path), once);
});

test("silence and very short audio get no gain", async () => {
  for (const pcm of [new Float32Array(96000), music(4800, 1)]) {
    const file = opusenc(wav(pcm, 1));
    const [result] = await gain(file, { album: true, target: -14 });
    assert.deepEqual([result.loudness, result.trackGain, result.outputGain], [null, null, 0]);
    assertSameBytes(result.bytes, file);
  }
});
