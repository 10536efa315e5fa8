// What the tests of the web page do to it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after } from "node:test";
import { launch, openPage, settled } from "../../scripts/browser.js";
import { floatsOf, newPath, python, run } from "./tools.js";

export const PHONE = { viewport: { width: 360, height: 640 }, hasTouch: true };

export const click = (page, name) =>
  page.getByRole("button", { name, exact: true }).first().click();
export const texts = (page, selector) => page.locator(selector).allTextContents();
export const choose = (page, buffer, name = "song.opus") =>
  page.setInputFiles("#picker", { name, mimeType: "", buffer });

/** Opens a further file, and waits until all of it is shown. */
export async function show(page, buffer, name) {
  await choose(page, buffer, name);
  await page.locator(".heading", { hasText: name }).waitFor();
  await settled(page);
}

/** The tags of an Ogg file, as mutagen reads them. */
export const tagsOf = (path) =>
  JSON.parse(
    python("import sys,json,mutagen;print(json.dumps(dict(mutagen.File(sys.argv[1]))))", path),
  );

/** The samples of each file, at 48 kHz in stereo, and what ffmpeg says of them, from one run. */
export function readAll(paths) {
  const outputs = paths.map(() => newPath("raw"));
  const { err } = run("ffmpeg", [
    ...paths.flatMap((path) => ["-i", path]),
    ...outputs.flatMap((
      path,
      i,
    ) => ["-map", `${i}:a`, "-ar", 48000, "-ac", 2, "-f", "f32le", path]),
  ]);
  const reports = err.split("Stream mapping")[0].split(/^Input #/m).slice(1);
  return outputs.map((path, i) => {
    return { pcm: floatsOf(readFileSync(path)), report: reports[i] };
  });
}

/** Starts a browser, for as long as the tests last, for the page at `path`. */
export async function pageAt(path) {
  const browser = await launch();
  after(() => browser.close());
  /** Runs `work` on a page that shows `file`. The page must throw nothing and ask for nothing. */
  async function withPage(file, work, options) {
    const page = await openPage(browser, path, options);
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (line) => line.type() === "error" && troubles.push(line.text()));
    page.on("request", (ask) => /^(blob|data):/.test(ask.url()) || troubles.push(ask.url()));
    try {
      if (file) await choose(page, file).then(() => settled(page));
      await work(page);
      assert.deepEqual(troubles, []);
    } finally {
      await page.close();
    }
  }
  return { browser, withPage };
}

export async function pathOf(download, name) {
  assert.match(download.suggestedFilename(), name);
  const path = newPath(download.suggestedFilename().split(".").at(-1));
  await download.saveAs(path);
  return path;
}

/** The path of what `action` downloads, whose name must match `name`. */
export async function downloaded(page, action, name = /./) {
  const waiting = Promise.all([page.waitForEvent("download"), action()]);
  const [download] = await waiting.catch(async (cause) => {
    throw new Error(`no download came. The page says: ${await texts(page, "#notice")}`, { cause });
  });
  return await pathOf(download, name);
}

/** Chooses a format, and presses a button that saves. */
export async function saveAs(page, format, name, button = "Save") {
  await page.getByLabel("Format").selectOption(format);
  return await downloaded(page, () => click(page, button), name);
}

/**
 * The x of each column of the canvas that has a pixel of this colour, as a share of its width.
 * `depth` is the row to look at, as a share of its height.
 */
export const columnsOf = (page, colour, depth = 0.5) =>
  page.evaluate(([colour, depth]) => {
    const canvas = document.querySelector("canvas");
    const pen = canvas.getContext("2d");
    pen.fillStyle = getComputedStyle(canvas).getPropertyValue(`--${colour}`);
    const wanted = `${pen.fillStyle}ff`.match(/\w\w/g).map((hex) => parseInt(hex, 16));
    const { data, width } = pen.getImageData(0, canvas.height * depth, canvas.width, 1);
    return Array.from({ length: width }, (_, x) => x)
      .filter((x) => wanted.every((value, i) => data[4 * x + i] === value)).map((x) => x / width);
  }, [colour, depth]);
