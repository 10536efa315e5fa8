// What the library leaves of a stream that breaks on its way to a file.
import assert from "node:assert/strict";
import { createReadStream, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as oggkit from "../../mod.ts";
import { musicPackets } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { ffmpegDecode, newFolder, save } from "../support/tools.js";

const whole = serialize(link(musicPackets(150)));
const secondsOf = (path, ...flags) => ffmpegDecode(path, ...flags).length / 96_000;

async function* live(atEnd = () => {}) {
  yield whole.subarray(0, -1);
  atEnd();
  yield whole.subarray(-1);
}

function reset() {
  throw new Error("reset");
}

const CALLS = [
  ["decodeToWav", "wav"],
  ["decodeToWav", "raw", "-f", "s16le", "-ar", 48000, "-ac", 2],
  ["encode", "mp3"],
  ["encode", "webm"],
  ["repair", "caf"],
];

test("a stream that breaks leaves a take, and one that ends leaves only the output", async () => {
  for (const [call, extension, ...flags] of CALLS) {
    const folder = newFolder();
    const [output, partial] = ["a", "a.partial"].map((stem) =>
      join(folder, `${stem}.${extension}`)
    );
    const content = ["webm", "caf"].includes(extension) ? ", as Ogg" : "";
    const message = `reset. What was recorded is in ${partial}${content}`;
    await assert.rejects(oggkit[call](live(reset), { output }), { message, partial });
    await oggkit[call](live(), { output });
    assert.deepEqual(
      readdirSync(folder).sort(),
      [`a.${extension}`, `a.partial.${extension}`].sort(),
    );
    assert.ok(secondsOf(partial, ...flags) > 1.7, partial);
  }
});

test("a take holds the files that came before the stream, and outlasts a name that is taken", async () => {
  const output = join(newFolder(), "a.opus");
  const inputs = [whole, live(() => writeFileSync(output, "another"))];
  const { code, partial } = await oggkit.join(inputs, { output }).catch((error) => error);
  assert.equal(code, "output-exists");
  await using file = await oggkit.open(partial);
  assert.equal(file.links.length, 2);
});

test("an upload, a file's stream, a limit and the caller's signal leave nothing", async () => {
  const folder = newFolder();
  const output = join(folder, "a.wav");
  const body = ReadableStream.from(live(reset));
  const upload = new Request("http://localhost/", { method: "POST", body, duplex: "half" });
  await assert.rejects(oggkit.decodeToWav(upload, { output }), { message: "reset" });
  const file = createReadStream(save(whole), { highWaterMark: 8192 });
  const onProgress = () => file.bytesRead > 20_000 && reset();
  await assert.rejects(oggkit.decodeToWav(file, { output, onProgress }), { message: "reset" });
  const limits = { temporaryBytes: whole.length - 1 };
  await assert.rejects(oggkit.repair(live(), { output, limits }), { code: "limit" });
  const stop = new AbortController();
  await assert.rejects(
    oggkit.decodeToWav(live(() => stop.abort()), { output, signal: stop.signal }),
  );
  assert.deepEqual(readdirSync(folder), []);
});
