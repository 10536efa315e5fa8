// Chromium on the web page, for its tests, its benchmark and its picture.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** Starts Chromium, with a microphone that beeps. */
export function launch() {
  const executablePath = process.env.CHROMIUM ??
    process.env.PATH?.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const microphone = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"];
  return chromium.launch({
    executablePath,
    args: ["--disable-quic", "--disable-gpu", ...microphone],
  });
}

/**
 * Opens an HTML file at its file URL, with the network off.
 * @param {import("playwright-core").Browser} browser
 * @param {string} path
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function openPage(browser, path, options) {
  const page = await browser.newPage({ offline: true, ...options });
  await page.goto(pathToFileURL(path).href);
  return page;
}

/**
 * Waits until a file is shown, and no work is under way.
 * @param {import("playwright-core").Page} page
 */
export async function settled(page) {
  await page.locator("#file").waitFor();
  await page.locator("#work:empty").waitFor({ state: "attached" });
}
