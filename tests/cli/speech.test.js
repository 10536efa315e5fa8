// The commands that edit speech.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { test } from "node:test";
import { channelOf, rawOf, tones, wav } from "../support/audio.js";
import { ffmpegDecode, opusenc } from "../support/tools.js";
import { objects, workplace } from "../support/workplace.js";

/** Three times a second of a tone, and then a second of silence. */
const talk = tones(6 * 48000, [300]).map((sample, n) => n % 96000 < 48000 ? sample : 0);
const click = wav(Float32Array.of(0.5, 0, 0, 0), 1);

test("silences lists the pauses, and split ends its parts in them", () => {
  const { call, at } = workplace({
    "talk.opus": opusenc(wav(talk, 1), "--hard-cbr"),
  });
  const [{ silences }] = objects(call("silences talk.opus --json"));
  const tenths = silences.map(({ start, end }) =>
    [start, end].map((time) => time.toFixed(1)).join()
  );
  assert.deepEqual(tenths, ["1.0,2.0", "3.0,4.0", "5.0,6.0"]);
  const parts = objects(call("split talk.opus parts --max-size 36kB --pauses --json"));
  assert.deepEqual(parts.map(({ start }) => Math.floor(start)), [0, 3]);
  assert.ok(parts.every(({ output }) => statSync(at(output)).size <= 36_000));
});

test("each --at and --volume is for the input in its place, and one may be a pipe", () => {
  const { call, at } = workplace({ "a.wav": click });
  const flags = "--at 2smp --at 0 --volume 0 --volume -6.0206 --separate --format f32";
  assert.equal(call(`mix a.wav - -o out.wav ${flags}`, click).err, "");
  const pcm = ffmpegDecode(at("out.wav")).map((sample) => sample.toFixed(3));
  assert.deepEqual([...channelOf(pcm, 2, 0)], [0, 0, 0.5, 0, 0, 0]);
  assert.deepEqual([...channelOf(pcm, 2, 1)], [0.25, 0, 0, 0, 0, 0]);
  const refused = call("mix a.wav -o more.wav --at 1 --at 2");
  assert.equal(refused.status, 2);
  assert.match(refused.err, /--at is given 2 times, for 1 input/);
});

test("raw samples go into each command that takes samples, and decode says what its --raw is", () => {
  const { call } = workplace({ "a.raw": rawOf(talk.subarray(0, 96000)), "a.wav": click });
  const raw = "--raw f32le --raw-rate 48k --raw-channels 1 --json";
  const lines = [
    "silences",
    "waveform",
    "gain --dry-run",
    "mix -o b.wav",
    "voice --app discord -o b.ogg",
  ];
  for (const line of lines) {
    assert.equal(objects(call(`${line} a.raw ${raw}`))[0].duration, 2, line);
  }
  assert.match(call("decode a.wav --raw ulaw").err, /Type --raw --format ulaw/);
});
