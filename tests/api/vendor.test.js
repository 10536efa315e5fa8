import assert from "node:assert/strict";
import { test } from "node:test";
import {
  createEncoder,
  createRecorder,
  cut,
  editTags,
  encode,
  join,
  OpusMuxer,
  remux,
  repair,
  split,
  voiceNote,
} from "../../mod.ts";
import { music, musicPackets, wav } from "../support/audio.js";
import { attempt, oggkit, opusenc, save } from "../support/tools.js";

const vendorsOf = (file) => attempt("opusinfo", [save(file)]).out.match(/(?<=Encoded with ).*/g);
const WAV = wav(music(4800, 1), 1);
const OPUS = opusenc(WAV);

test("every call that writes a comment header takes its vendor string", async () => {
  const options = { vendor: "Some App" };
  const encoder = await createEncoder({ sampleRate: 8000, channels: 1, ...options });
  await encoder.nextLink({ tags: { A: "1" } });
  const recorder = await createRecorder(options);
  await recorder.write(musicPackets(1)[0]);
  const webm = (await remux(OPUS, { container: "webm" })).bytes;
  const twoLinks = [await encoder.close(), await join([OPUS, OPUS], options)];
  for (const { bytes } of twoLinks) assert.deepEqual(vendorsOf(bytes), ["Some App", "Some App"]);
  for (
    const { bytes } of [
      await recorder.close(),
      { bytes: new OpusMuxer(options).end() },
      await encode(WAV, options),
      await voiceNote(WAV, { app: "matrix", ...options }),
      await voiceNote(OPUS, { app: "matrix", ...options }),
      await join([OPUS, OPUS], { merge: true, ...options }),
      await remux(webm, options),
      await repair(webm, options),
      ...await split(OPUS, options),
      ...await Promise.all([cut, editTags, remux, repair].map((call) => call(OPUS, options))),
    ]
  ) assert.deepEqual(vendorsOf(bytes), ["Some App"]);
  await assert.rejects(encode(WAV, { vendor: 5 }), TypeError);
});

test("tags --vendor changes a file in place, though no tag changes", () => {
  const path = save(OPUS);
  assert.equal(oggkit(["tags", path, "--vendor", "Other"]).status, 0);
  assert.deepEqual(vendorsOf(path), ["Other"]);
});
