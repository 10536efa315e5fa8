// page.js FILE TITLE: how soon the web page shows a file, and its memory until it has measured all.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { launch, openPage, settled } from "../../scripts/browser.js";

const [file, title] = process.argv.slice(2);

/** Runs in the page. It notes when the file comes, when a waveform is painted, and any stall. */
function watch() {
  const marks = { chosen: 0, painted: 0, stall: 0, texts: [""] };
  const wave = /** @type {HTMLElement} */ (document.querySelector("#wave"));
  addEventListener("change", () => marks.chosen = performance.now(), true);
  const look = () => {
    if (!wave.checkVisibility() || wave.matches(".empty")) return requestAnimationFrame(look);
    const tags = [...document.querySelectorAll("textarea")].map(({ value }) => value);
    marks.texts = [`${wave.ariaValueMax}`, ...tags];
    setTimeout(() => marks.painted = performance.now());
  };
  look();
  new PerformanceObserver((list) => {
    marks.stall = Math.max(marks.stall, ...list.getEntries().map(({ duration }) => duration));
  }).observe({ type: "longtask" });
  return marks;
}

/** @type {(id: number) => number} */
function peakMegabytes(id) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]) * 1024 /
    1e6;
}

const browser = await launch();
try {
  const page = await openPage(
    browser,
    fileURLToPath(new URL("../../dist/web.html", import.meta.url)),
  );
  page.setDefaultTimeout(900_000);
  const watching = await page.evaluateHandle(watch);
  await page.setInputFiles("#picker", file);
  await settled(page);
  const ended = await page.evaluate(() => performance.now());
  await page.waitForFunction((marks) => marks.painted, watching);
  const { chosen, painted, stall, texts: [length, ...tags] } = await watching.jsonValue();
  const probe = ["-v", "error", "-show_entries", "format=duration", "-of", "csv=p=0", file];
  // ffprobe counts the pre-skip in.
  assert.ok(Math.abs(Number(length) - Number(execFileSync("ffprobe", probe))) < 0.1);
  assert.ok(tags.includes(title));
  assert.equal(await page.textContent("#notice"), "");

  // A page's workers run in its own process.
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const peaks = processInfo.filter(({ type }) => type === "renderer").map(({ id }) =>
    peakMegabytes(id)
  );
  const metrics = {
    "MB in the page": Math.max(...peaks),
    "s until all is measured": (ended - chosen) / 1000,
    "ms, the longest stall": stall,
  };
  console.log(JSON.stringify({ seconds: (painted - chosen) / 1000, metrics }));
} finally {
  await browser.close();
}
