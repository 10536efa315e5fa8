// What becomes of a caller's streams, and of waits, when a call fails or is aborted.
import assert from "node:assert/strict";
import { test } from "node:test";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import * as oggkit from "../../mod.ts";
import { music, musicPackets, wav } from "../support/audio.js";
import { audioPacketsOf, bytes, link, serialize } from "../support/ogg.js";
import { attempt, newPath, ROOT, run, RUNTIME, save } from "../support/tools.js";

const sample = serialize(link(musicPackets(100)));

/** Fails where a call would otherwise hang the test. */
function soon(promise) {
  let timer;
  const late = new Promise((_, reject) => timer = setTimeout(reject, 3000, new Error("it hangs")));
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

/** Streams that note why they were ended. The input never ends by itself. */
function watched() {
  const reasons = [];
  const note = (reason) => void reasons.push(reason);
  const start = (controller) => controller.enqueue(bytes("fLaC", new Uint8Array(99)));
  return {
    reasons,
    input: () => new ReadableStream({ start, cancel: note }),
    output: () => new WritableStream({ abort: note }),
  };
}

const WRITERS = ["encode", "cut", "editTags", "repair", "decodeToWav", "join", "remux"];
const READERS = ["open", "decode", "check", "scan", "split", "gain"];

test("a call that fails cancels every input and aborts its output, with its error", async () => {
  const failures = {
    "a bad option": { limits: { nope: 1 } },
    "its own bad option": { preRoll: -1, link: -1, threads: 0, target: 9, limits: { nope: 1 } },
    "an abort": { signal: AbortSignal.abort() },
  };
  for (const name of [...WRITERS, ...READERS]) {
    for (const [kind, options] of Object.entries(failures)) {
      // It has no options of its own to refuse.
      if (kind.startsWith("its") && name === "open") continue;
      const { reasons, input, output } = watched();
      const several = ["encode", "join", "gain"].includes(name);
      const writes = WRITERS.includes(name);
      const call = oggkit[name](several ? [input(), input()] : input(), {
        ...options,
        ...writes && { output: output() },
      });
      const error = await soon(call.then(() => assert.fail(name), (error) => error));
      await sleep(0);
      assert.deepEqual(reasons, Array(1 + several + writes).fill(error), `${name} with ${kind}`);
    }
  }
});

test("the rule holds for a missing file, for bad bytes, for writers and for Node's streams", async () => {
  const calls = [
    ...WRITERS.map((name) => (output) =>
      oggkit[name](name === "join" ? [newPath()] : newPath(), { output })
    ),
    (output) => oggkit.cut(bytes("not Ogg"), { output }),
    (output) => oggkit.createEncoder({ sampleRate: 0, channels: 1, output }),
    (output) => oggkit.createRecorder({ channels: 0, output }),
  ];
  for (const call of calls) {
    const { reasons, output } = watched();
    const error = await call(output()).catch((error) => error);
    await sleep(0);
    assert.deepEqual(reasons, [error], String(call));
  }
  const unread = new PassThrough();
  await assert.rejects(oggkit.join([newPath(), unread]));
  assert.ok(unread.destroyed);
});

test("a call that is aborted while it waits for bytes ends its input, with its error", async () => {
  for (const name of [...WRITERS, ...READERS]) {
    const reasons = [];
    const web = new ReadableStream({ cancel: (reason) => void reasons.push(reason) });
    const node = new PassThrough();
    const [error] = await Promise.all([web, node].map((input) => {
      const call = oggkit[name](name === "join" ? [input] : input, {
        signal: AbortSignal.timeout(20),
      });
      return soon(call.then(() => assert.fail(name), (error) => error));
    }));
    await sleep(0);
    assert.equal(error.name, "TimeoutError", name);
    assert.deepEqual(reasons, [error], name);
    assert.ok(node.destroyed, name);
  }
});

test("a recorder starts on a TransformStream that is not read yet, and waits only when far ahead", async () => {
  const { readable, writable } = new TransformStream();
  const recorder = await soon(oggkit.createRecorder({ output: writable }));
  const packets = musicPackets(1500);
  for (const packet of packets.slice(0, 100)) await soon(recorder.write(packet));
  const rest = Promise.all(packets.slice(100).map((packet) => recorder.write(packet)));
  assert.equal(await Promise.race([rest, sleep(50, "waits")]), "waits");
  const [file] = await Promise.all([new Response(readable).arrayBuffer(), recorder.close()]);
  assert.deepEqual(audioPacketsOf(bytes(file)), packets);
});

test("an abort ends a wait for a stalled output or Source", async () => {
  const never = () => new Promise(() => {});
  const calls = [
    (signal) => oggkit.cut(sample, { signal, output: new WritableStream({ write: never }) }),
    (signal) => oggkit.repair(sample, { signal, output: new WritableStream({ close: never }) }),
    (signal) => oggkit.encode(wav(music(99)), { signal, output: new TransformStream().writable }),
    (signal) => oggkit.open({ size: 999, read: never }, { signal }),
  ];
  await Promise.all(
    calls.map((call) =>
      assert.rejects(soon(call(AbortSignal.timeout(200))), { name: "TimeoutError" })
    ),
  );
});

test("an abort ends a wait for a FIFO that has no reader, or one that reads nothing", () => {
  const fifo = newPath("fifo");
  run("mkfifo", [fifo]);
  const script = `import fs from "node:fs";
    import { join } from ${JSON.stringify(`${ROOT}/mod.ts`)};
    const [input, output] = ${JSON.stringify([save(sample), fifo])};
    const copy = () => join(Array(9).fill(input), { output, signal: AbortSignal.timeout(100) });
    const hold = setInterval(() => {}, 1000);
    console.log(await copy().catch(({ name }) => name));
    fs.openSync(output, "r+");
    console.log(await copy().catch(({ name }) => name));
    clearInterval(hold);`;
  const { out } = attempt(RUNTIME[0], [...RUNTIME.slice(1), save(script, "mjs")], {
    timeout: 20_000,
  });
  assert.equal(out, "TimeoutError\nTimeoutError\n");
});
