// Servers as they are: CDNs, signed addresses, rate limits and caches that bend ranges.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { cut, editTags, open, scan } from "../../mod.ts";
import { assertSameBytes, musicPackets, refuses } from "../support/audio.js";
import { link, serialize } from "../support/ogg.js";
import { sendRange, serving } from "../support/server.js";

const file = serialize(link(musicPackets(6000), { perPage: 50 }));
const range = { start: 60, end: 61 };

/** Reads all of a URL and a part from its middle, and holds both against the file. */
async function assertServed(url, http) {
  assertSameBytes((await editTags(url, { http })).bytes, file);
  assertSameBytes((await cut(url, { ...range, http })).bytes, (await cut(file, range)).bytes);
}

test("a signed address that expires is renewed through its redirect", () => {
  let [signature, uses] = [0, 0];
  return serving((request, response) => {
    if (request.url === "/") {
      uses = 0;
      return response.writeHead(302, { location: `/signed?${++signature}` }).end();
    }
    if (request.url !== `/signed?${signature}` || ++uses > 2) return response.writeHead(403).end();
    sendRange(file, request, response);
  }, (url) => assertServed(url));
});

test("Retry-After is obeyed, as seconds and as a date by the server's clock", () => {
  const wishes = {
    429: { "retry-after": "1" },
    503: { "retry-after": "Mon, 01 Jan 2001 00:00:01 GMT", date: "Mon, 01 Jan 2001 00:00:00 GMT" },
  };
  return Promise.all(
    Object.entries(wishes).map(([status, headers]) => {
      let firstMs;
      return serving(
        (request, response) => {
          firstMs ??= performance.now();
          if (performance.now() - firstMs > 950) return sendRange(file, request, response);
          response.writeHead(Number(status), headers).end();
        },
        async (url) => assert.equal((await scan(url, { http: { retries: 1 } })).bytes, file.length),
      );
    }),
  );
});

test("an abort ends the wait between tries, and a wait of hours is an error at once", () =>
  serving(
    (request, response) => response.writeHead(503, { "retry-after": request.url.slice(1) }).end(),
    async (url) => {
      await refuses(open(`${url}/7200`), "http", /503.*7,200 s/);
      const startMs = performance.now();
      await assert.rejects(open(`${url}/100`, { signal: AbortSignal.timeout(100) }), {
        name: "TimeoutError",
      });
      assert.ok(performance.now() - startMs < 5000);
    },
  ));

test("a login in the URL is sent as Basic, and to that origin only", () => {
  const seen = new Set();
  const login = `Basic ${Buffer.from("me@home:p/ä:ss").toString("base64")}`;
  return serving((request, response) => {
    seen.add(request.headers.authorization);
    sendRange(file, request, response);
  }, (other) =>
    serving((request, response) => {
      if (request.headers.authorization !== login) return response.writeHead(401).end();
      if (request.url === "/moved") return response.writeHead(302, { location: "/" }).end();
      if (request.url === "/away") return response.writeHead(302, { location: other }).end();
      sendRange(file, request, response);
    }, async (url) => {
      const withLogin = url.replace("//", "//me%40home:p%2F%C3%A4:ss@");
      await assertServed(withLogin);
      await assertServed(`${withLogin}/moved`);
      await assertServed(`${withLogin}/away`);
      assert.deepEqual([...seen], [undefined]);
    }));
});

const DATE = "Mon, 01 Jan 2001 00:00:00 GMT";
/** Each gives the validators of the nth answer. */
const NODES = {
  "weak on some nodes": (n) => ({ etag: n % 2 ? 'W/"a"' : '"a"' }),
  "from two nodes in turn": (n) => ({ etag: `"${n % 2}"` }),
  "weak, from three nodes with their own dates": (n) => ({
    etag: `W/"${n % 3}"`,
    date: DATE.replace("00 ", `0${n % 3} `),
  }),
  "new in every answer": (n) => ({ etag: `"${n}"` }),
  "from another node for good, with the same date": (n) => ({ etag: `"${n > 0}"`, date: DATE }),
};

for (const [name, validators] of Object.entries(NODES)) {
  test(`ETags that are ${name} do not stop a read, and a real change among them does`, () => {
    let [count, served] = [0, file];
    return serving(
      (request, response) => {
        const { etag, date } = validators(count++);
        sendRange(served, request, response, {
          etag: served === file ? etag : etag.replace('"', '"new'),
          date,
        });
      },
      async (url) => {
        await assertServed(url);
        const opened = await open(url);
        served = serialize(link(musicPackets(6000), { perPage: 50, serial: 99 }));
        assert.equal(served.length, file.length);
        await refuses((await opened.reader()).seek(48000 * 60), "input-changed");
        await opened.close();
      },
    );
  });
}

test("a Range that is ignored now and then, even at first, still allows jumps", async () => {
  for (const ignores of [(n) => n % 2 === 0, (n) => n % 3 === 1, (n) => n > 0]) {
    let count = 0;
    await serving((request, response) => {
      if (!ignores(count++)) return sendRange(file, request, response);
      response.writeHead(200, { etag: '"1"', "content-length": file.length }).end(file);
    }, async (url) => {
      const opened = await open(url);
      assert.equal(opened.samples, 6000 * 960 - 312);
      await opened.close();
      count = 0;
      await assertServed(url);
    });
  }
});

test("an error page that comes as a 200 is not taken for the file", () => {
  let count = 0;
  return serving((request, response) => {
    if (count++ === 0) return sendRange(file, request, response);
    response.write("<html>");
    response.end(" ".repeat(file.length));
  }, (url) => refuses(scan(url), "input-changed"));
});

test("a range that is widened to whole blocks is cut to size", () =>
  serving((request, response) => {
    const [from, to] = request.headers.range.match(/\d+/g).map((at) => Math.floor(at / 1e5) * 1e5);
    request.headers.range = `bytes=${from}-${to + 99_999}`;
    sendRange(file, request, response);
  }, (url) => assertServed(url)));

test("a file that is stored gzipped is read, whether or not its ranges are served", () => {
  const stored = gzipSync(file, { level: 1 });
  return serving((request, response) => {
    response.setHeader("content-encoding", "gzip");
    if (request.url === "/whole") response.end(stored);
    else sendRange(stored, request, response);
  }, async (url) => {
    await assertServed(url);
    await assertServed(`${url}/whole`);
  });
});
