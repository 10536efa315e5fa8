import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { launch } from "../../scripts/browser.js";
import { sendRange, serving } from "./server.js";

/**
 * Serves a folder, and runs `work` with Chromium on its index.html, or on an empty page.
 * `log.paths` is what has been asked for, and `log.bytes` what was sent as ranges.
 */
export async function inBrowser(folder, work) {
  const handle = (request, response) => {
    (response.log.paths ??= []).push(request.url);
    const path = join(folder, request.url === "/" ? "index.html" : request.url);
    const file = statSync(path, { throwIfNoEntry: false })?.isFile() && readFileSync(path);
    if (!file && request.url !== "/") return response.writeHead(404).end();
    if (path.endsWith(".opus")) return sendRange(file, request, response);
    const type = path.endsWith(".js") ? "text/javascript" : "text/html";
    response.writeHead(200, { "content-type": type }).end(file || "");
  };
  const browser = await launch();
  try {
    return await serving(handle, async (url, log) => {
      const page = await browser.newPage();
      await page.goto(url);
      return await work(page, log);
    });
  } finally {
    await browser.close();
  }
}
