// A Node stream moves by itself: it may flow, end or fail before a call comes to read it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { PassThrough } from "node:stream";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import * as oggkit from "../../mod.ts";
import { musicPackets } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { newPath, opusdec, save } from "../support/tools.js";

const sample = serialize(link(musicPackets(50)));
const raw = { format: "s16le", sampleRate: 48000, channels: 1 };
const silence = (frames) => spawn("head", ["-c", String(2 * frames), "/dev/zero"]);

/** An input that gives its bytes only once `ready` has settled, and its events have had time. */
async function* after(ready, bytes) {
  await ready;
  await sleep(20);
  yield bytes;
}

const CALLS = {
  ...Object.fromEntries(
    ["decode", "decodeToWav", "check", "scan", "repair", "remux", "cut", "editTags", "waveform"]
      .map((name) => [name, (input) => oggkit[name](input)]),
  ),
  encode: (input) => oggkit.encode(input, { serial: 1 }),
  // Its serial number is random.
  voiceNote: async (input) => (await oggkit.voiceNote(input, { app: "telegram" })).duration,
  join: (input) => oggkit.join([sample, input]),
  gain: (input) => oggkit.gain([sample, input], { dryRun: true }),
  split: (input) => oggkit.split(input, { every: 0.5 }),
  async open(input) {
    const file = await oggkit.open(input);
    const packets = await Array.fromAsync(file.packets(), ({ frames }) => frames);
    await file.close();
    return packets;
  },
};

test("every call has all of a stream that is resumed under it, as at a child's exit", async () => {
  for (const [name, call] of Object.entries(CALLS)) {
    const expected = await call(after(undefined, sample));
    const stream = new PassThrough().end(sample);
    // A resume from before the call takes effect at the earliest moment after it.
    assert.deepEqual(await call(stream.resume()), expected, `${name}, resumed before`);
    const other = new PassThrough().end(sample);
    const pending = call(other);
    other.resume();
    assert.deepEqual(await pending, expected, `${name}, resumed after`);
  }
});

test("children that exit while an earlier input is read lose none of their output", async () => {
  const children = [silence(480), silence(24_000)];
  const exited = Promise.all(children.map((child) => once(child, "exit")));
  const inputs = [after(exited, new Uint8Array(2 * 4800)), ...children.map(({ stdout }) => stdout)];
  const { bytes } = await oggkit.encode(inputs, { raw });
  assert.equal(opusdec(save(bytes)).length, 4800 + 480 + 24_000);
});

test("a stream that fails while it waits its turn fails the call, not the process", async () => {
  const missing = createReadStream(newPath());
  const closed = new Promise((resolve) => missing.on("close", resolve));
  await assert.rejects(oggkit.join([after(closed, sample), missing]), { code: "ENOENT" });
});

test("a stream that was drained before the call is refused, and an empty one is not", async () => {
  const child = silence(480);
  await once(child, "close");
  await assert.rejects(oggkit.encode([new Uint8Array(960), child.stdout], { raw }), {
    name: "TypeError",
    message: /read to its end already/,
  });
  const empty = silence(0);
  await once(empty, "close");
  const { duration } = await oggkit.encode([new Uint8Array(960), empty.stdout], { raw });
  assert.equal(duration, 0.01);
});
