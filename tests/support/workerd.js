// The tests of the package in workerd, which runs Cloudflare Workers, for any way to bundle it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { installTools } from "../../scripts/setup.js";
import { assertSameBytes, musicPackets } from "./audio.js";
import { assertEveryCall, assertVoiceNote, EVERY_CALL, SAMPLES } from "./every_call.js";
import { link, serialize } from "./ogg.js";
import { sendRange, serving } from "./server.js";
import { ROOT } from "./tools.js";

const MANUAL = readFileSync(join(ROOT, "docs/install.md"), "utf8");

/** The files of the worker, whose entry is worker.js. */
export const WORKER_FILES = {
  "worker.js": readFileSync(join(ROOT, "tests/support/worker_app.js"), "utf8"),
  "example.js": /```js not-run: a server\n([^]*?)```/.exec(MANUAL)[1],
  "every_call.js":
    `import * as oggkit from "oggkit"; export const everyCall = () => ${EVERY_CALL};`,
};

/** Twenty minutes, so that a remux of it has to pause on any machine. */
const LONG = serialize(link(musicPackets(60_000), { perPage: 50 }));
const TIMEOUT_MS = 60_000;

const modulesIn = (folder) => readdirSync(folder).filter((name) => /\.(js|wasm)$/.test(name));

/** workerd's configuration. The worker listens on loopback, and can reach nothing else. */
function configFor(folder, { date, flags }) {
  const modules = [...new Set(["worker.js", ...modulesIn(folder)])].map((name) =>
    `(name = "${name}", ${name.endsWith(".js") ? "esModule" : "wasm"} = embed "${name}")`
  );
  return `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [${modules}],
          compatibilityDate = "${date}",
          compatibilityFlags = ${JSON.stringify(flags)},
        )),
        (name = "internet", network = (allow = ["127.0.0.1/32"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`;
}

/** Runs `work` with the URL of a new workerd that serves the bundle in `folder`. */
async function inWorkerd(folder, compatibility, work) {
  const binary = createRequire(join(installTools("workerd"), "package.json"))("workerd").default;
  writeFileSync(join(folder, "config.capnp"), configFor(folder, compatibility));
  const child = spawn(binary, ["serve", "config.capnp", "--control-fd=3"], {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  let log = "";
  child.stderr.on("data", (text) => log += text);
  const closed = once(child, "close");
  try {
    const [listening] = await Promise.race([
      once(child.stdio[3], "data"),
      closed.then(() => assert.fail(`workerd has ended: ${log}`)),
    ]);
    await work(`http://127.0.0.1:${JSON.parse(listening).port}`);
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
  assert.doesNotMatch(log, /different request|Cannot perform I\/O|hung/i);
}

async function post(url, body) {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(url, { method: "POST", body, signal });
  return { status: response.status, body: Buffer.from(await response.arrayBuffer()) };
}

async function answerOf(url, body) {
  const answer = await post(url, body);
  assert.equal(answer.status, 200, String(answer.body.subarray(0, 999)));
  return answer.body;
}

async function assertRefused(url, body, reason) {
  const answer = await post(url, body);
  assert.deepEqual([answer.status, String(answer.body)], [400, reason]);
}

/** Sends the first half of an upload, and hangs up once `until` has settled. */
async function hangUp(url, body, until) {
  const upload = request(url, { method: "POST", headers: { "content-length": body.length } });
  upload.on("error", () => {}).write(body.subarray(0, body.length >> 1));
  await until(upload).finally(() => upload.destroy());
}

/** Requests that fail, or end while a call is under way. */
function badRequests(url, beside) {
  return [
    assertRefused(`${url}/failBeside`, LONG, "not-ogg"),
    assertRefused(`${url}/abort`, LONG, "stopped halfway"),
    assertRefused(`${url}/note`, SAMPLES.flac.subarray(0, 20), "bad-flac"),
    hangUp(`${url}/stream`, LONG.subarray(0, 200_000), (upload) => once(upload, "response")),
    ...["flac", "mp3"].flatMap((name) => [
      answerOf(`${url}/abandon`, SAMPLES[name]),
      hangUp(`${url}/note`, SAMPLES[name], beside),
    ]),
  ];
}

/** Adds the tests of a bundle of `WORKER_FILES` to `t`. `onNode` is from `resultsOnNode`. */
export async function testWorker(t, folder, compatibility, onNode) {
  const samples = Buffer.from(onNode.withCodec["decode Opus"].pcm, "base64");

  await t.test("with every call and every codec, it is under 1 MB with gzip", () => {
    const sizes = modulesIn(folder).map((name) =>
      gzipSync(readFileSync(join(folder, name))).length
    );
    const total = sizes.reduce((sum, size) => sum + size);
    t.diagnostic(`${Math.round(total / 1000)} kB with gzip, with the samples`);
    assert.deepEqual([sizes.length, total < 1e6], [6, true]);
  });

  await inWorkerd(folder, compatibility, async (url) => {
    // This comes first, so that the codecs are loaded by requests that do not last.
    await t.test("good requests succeed beside and after those that fail or are cut", async () => {
      const good = () =>
        Promise.all([
          ...["wav", "flac", "mp3"].map((name) => answerOf(`${url}/note`, SAMPLES[name])),
          answerOf(`${url}/decode`, SAMPLES.opus),
          answerOf(`${url}/remux`, LONG).then(({ length }) => length > 0.99 * LONG.length),
        ]);
      const during = answerOf(`${url}/abandon`, SAMPLES.mp3).then(good);
      await Promise.all([during, ...badRequests(url, () => during)]);
      await assertRefused(`${url}/failBeside`, LONG, "not-ogg");
      for (const [wav, flac, mp3, decoded, isWhole] of [await during, await good()]) {
        [wav, flac, mp3].forEach(assertVoiceNote);
        assertSameBytes(decoded, samples);
        assert.ok(isWhole);
      }
    });

    await t.test("every call gives what it gives on Node with the embedded codec", async () => {
      assertEveryCall(await answerOf(`${url}/everyCall`), onNode);
    });

    await t.test("the worker of docs/install.md makes a voice note, and refuses text", async () => {
      assertVoiceNote(await answerOf(`${url}/example`, SAMPLES.flac));
      assert.equal((await post(`${url}/example`, "no audio")).status, 400);
    });

    await t.test("it reads a URL", () =>
      serving(
        (request, response) => sendRange(SAMPLES.opus, request, response),
        async (origin) => assertSameBytes(await answerOf(`${url}/fromUrl`, origin), samples),
      ));
  });
}
