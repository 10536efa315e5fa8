import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { musicPackets } from "../support/audio.js";
import { bytes, link, serialize } from "../support/ogg.js";
import { sendRange, serving } from "../support/server.js";
import { opusdec, ROOT } from "../support/tools.js";

const executablePath = process.env.CHROMIUM ??
  process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);

/** Runs in the page. */
async function clipOf(url) {
  const { cut } = await import("/mod.js");
  return [...(await cut(url, { start: 100, end: 101 })).bytes];
}

test("Chromium reads from another origin that allows simple requests and refuses a preflight", async () => {
  const { outputFiles: [bundle] } = await build({
    entryPoints: [join(ROOT, "mod.ts")],
    bundle: true,
    format: "esm",
    write: false,
    logLevel: "silent",
  });
  const site = (request, response) => {
    if (request.url === "/private") {
      const isKnown = request.headers.authorization === `Basic ${btoa("me:pw")}`;
      return isKnown ? sendRange(file, request, response) : response.writeHead(403).end();
    }
    const isScript = request.url === "/mod.js";
    response.writeHead(200, {
      "content-type": `text/${isScript ? "javascript" : "html"}; charset=utf-8`,
    });
    response.end(isScript ? bundle.text : "");
  };
  const file = serialize(link(musicPackets(15000), { perPage: 50 }));
  let preflights = 0;
  const store = (request, response) => {
    if (request.method === "OPTIONS") {
      preflights++;
      return response.writeHead(403).end();
    }
    response.setHeader("access-control-allow-origin", "*");
    if (request.url === "/exposed") response.setHeader("access-control-expose-headers", "*");
    sendRange(file, request, response, { date: "Mon, 01 Jan 2001 00:00:00 GMT" });
  };
  const browser = await chromium.launch({
    executablePath,
    args: ["--disable-quic", "--disable-gpu"],
  });
  try {
    await serving(site, (home) =>
      serving(store, async (url, log) => {
        const page = await browser.newPage();
        await page.goto(home);
        const clip = await page.evaluate(clipOf, `${url}/exposed`);
        assert.equal(opusdec(bytes(clip)).length, 2 * 48000);
        assert.ok(log.bytes < file.length / 3, `${log.bytes} bytes were fetched`);
        // Where Content-Range is hidden from the page, the file is fetched whole.
        assert.deepEqual(await page.evaluate(clipOf, `${url}/hidden`), clip);
        assert.equal(preflights, 0);
        assert.deepEqual(
          await page.evaluate(clipOf, `${home.replace("//", "//me:pw@")}/private`),
          clip,
        );
      }));
  } finally {
    await browser.close();
  }
});
