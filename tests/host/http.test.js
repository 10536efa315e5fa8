import assert from "node:assert/strict";
import { test } from "node:test";
import { cut, decode, open } from "../../mod.ts";
import { assertClose, assertSameBytes, musicPackets, refuses } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { sendRange, serving } from "../support/server.js";
import { opusdec } from "../support/tools.js";

const long = serialize(link(musicPackets(60000), { perPage: 50 }));
const short = serialize(link(musicPackets(1200), { perPage: 50 }));
const range = { start: 600, end: 610 };

test("ten seconds from the middle take at most 8 requests and 1 MB, through a redirect", () =>
  serving((request, response) => {
    if (request.url === "/old") return response.writeHead(302, { location: "/new" }).end();
    if (request.headers.authorization !== "Bearer x") return response.writeHead(401).end();
    sendRange(long, request, response);
  }, async (url, log) => {
    const http = { headers: { authorization: "Bearer x" } };
    assertSameBytes(
      (await decode(`${url}/old`, { ...range, http })).pcm,
      (await decode(long, range)).pcm,
    );
    assert.ok(log.requests <= 8 && log.bytes <= 1e6, JSON.stringify(log));
    const { bytes } = await cut(new URL(`${url}/new`), { ...range, http });
    assertClose(opusdec(bytes), (await decode(long, range)).pcm, 1e-5);
    assert.ok(log.bytes <= 2e6);
    await refuses(decode(`${url}/new`), "http", /401/);
  }));

test("a server that ignores Range, or gives no length, is read as a stream", () =>
  serving((request, response) => {
    if (request.url === "/unknown" && request.headers.range) {
      return response.writeHead(206, { "content-range": "bytes 0-9/*" }).end(short.subarray(0, 10));
    }
    response.write(short.subarray(0, 1000));
    response.end(short.subarray(1000));
  }, async (url) => {
    const file = await open(url);
    assert.equal(file.samples, undefined);
    await file.close();
    for (const path of ["/", "/unknown"]) {
      assertSameBytes((await decode(url + path)).pcm, opusdec(short));
    }
  }));

test("answers that break off are resumed, and a 503 is tried again", () => {
  let count = 0;
  return serving((request, response) => {
    if (count++ % 3 === 0) response.writeHead(503).end();
    else sendRange(short, request, response, { breakAfter: 90_000 });
  }, async (url) => assertSameBytes((await decode(url)).pcm, opusdec(short)));
});

test("retries are bounded, and a 404 is not tried again", () =>
  serving(
    (request, response) => response.writeHead(Number(request.url.slice(1))).end(),
    async (url, log) => {
      await refuses(open(`${url}/404`), "http", /404/);
      assert.equal(log.requests, 1);
      await refuses(open(`${url}/500`, { http: { retries: 2 } }), "http", /500/);
      assert.equal(log.requests, 4);
    },
  ));

test("a silent server times out, before its answer or within it, and a signal ends the wait", () =>
  serving((request, response) => request.url === "/body" && response.write("OggS"), async (url) => {
    for (const path of ["/head", "/body"]) {
      await refuses(open(url + path, { http: { timeout: 100, retries: 0 } }), "http", /timed out/);
      await assert.rejects(open(url + path, { signal: AbortSignal.timeout(50) }), {
        name: "TimeoutError",
      });
    }
  }));

test("a file that changes underneath is an error, whether or not the server obeys If-Range", async () => {
  for (const ignoreIfRange of [false, true]) {
    let etag = '"a"';
    await serving(
      (request, response) => sendRange(long, request, response, { etag, ignoreIfRange }),
      async (url) => {
        const file = await open(url);
        etag = '"b"';
        await refuses((await file.reader()).seek(48000 * 600), "input-changed");
        await file.close();
      },
    );
  }
});

test("the caller's headers do not follow a redirect to another origin", () =>
  serving(
    (request, response) => {
      if (request.headers.authorization) response.writeHead(400).end();
      else sendRange(long, request, response);
    },
    (target) =>
      serving((_, response) => response.writeHead(307, { location: target }).end(), async (url) => {
        const { pcm } = await decode(url, {
          ...range,
          http: { headers: { authorization: "secret" } },
        });
        assert.equal(pcm.length, 960000);
      }),
  ));

test("an empty file and an HTML page are named as such", () =>
  serving((request, response) => {
    if (request.url === "/page") response.end("<!DOCTYPE html><title>Sign in</title>");
    else response.writeHead(request.headers.range ? 416 : 200).end();
  }, async (url) => {
    await refuses(open(`${url}/page`), "not-ogg", /HTML/);
    await refuses(open(url), "not-ogg", /empty/);
  }));
