// Makes the README's picture of the web page, from the build in dist/.
// Given a folder, it writes the page there in every size and scheme, to be looked at.
import { Buffer } from "node:buffer";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { launch, openPage, settled } from "./browser.js";
import { ROOT } from "./setup.js";

/** @type {typeof import("../mod.ts")} */
const { decode, encode } = await import(pathToFileURL(join(ROOT, "dist/mod.js")).href);
const PAGE = join(ROOT, "dist/web.html");
const RATE = 16000;
const WIDE = { viewport: { width: 1180, height: 900 } };
const PHONE = { viewport: { width: 375, height: 740 }, deviceScaleFactor: 2, hasTouch: true };

/** Runs in the page. */
function paintCover() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 256, height: 256 });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  ["#23306b", "#57409a", "#c2528b", "#f58a5e", "#ffd488"].forEach((colour, ring) => {
    pen.fillStyle = colour;
    pen.fill(new Path2D(`M128 190m${ring * 48 - 232} 0a1 1 0 0 1 ${464 - ring * 96} 0z`));
  });
  pen.fillStyle = "#141a3c";
  pen.fillRect(0, 190, 256, 66);
  return canvas.toDataURL().split(",")[1];
}

/**
 * The sample, said again and again at a changing level, with a pause after each time.
 * @type {(seconds: number, tags: Record<string, string>, cover?: Uint8Array) => Promise<Uint8Array>}
 */
async function talk(seconds, tags, cover) {
  const { pcm: words } = await decode(join(ROOT, "examples/sample.opus"), { rate: RATE });
  const pcm = Float32Array.from({ length: seconds * RATE }, (_, n) => {
    const time = seconds + n / RATE;
    const level = 0.6 + 0.25 * Math.sin(time / 2.3) + 0.15 * Math.sin(time);
    return level * (words[n % (words.length + RATE)] ?? 0);
  });
  return (await encode({ pcm, sampleRate: RATE, channels: 1 }, { tags, cover })).bytes;
}

/** @type {(...list: string[][]) => Record<string, string>} */
const chapters = (...list) =>
  Object.fromEntries(list.flatMap(([time, name], i) => [
    [`CHAPTER00${i}`, `00:00:${time}.000`],
    [`CHAPTER00${i}NAME`, name],
  ]));

const browser = await launch();
try {
  const cover = Buffer.from(await (await browser.newPage()).evaluate(paintCover), "base64");
  const tags = { TITLE: "Episode 12: The night shift", ARTIST: "Harbour Radio", DATE: "2026" };
  const parts = chapters(["09", "The lighthouse"], ["33", "Fog"]);
  const clean = Buffer.from(await talk(52, { ...tags, ...parts }, cover));
  const damaged = Buffer.concat([clean, await talk(27, { TITLE: "Questions" })]);
  for (const share of [0.33, 0.86]) damaged[Math.floor(share * damaged.length)] ^= 0xff;

  /** @type {(path: string, buffer: Buffer | undefined, options: object) => Promise<void>} */
  const shoot = async (path, buffer, options) => {
    const page = await openPage(browser, PAGE, options);
    if (buffer) {
      await page.setInputFiles("#picker", { name: "episode-12.opus", mimeType: "", buffer });
      await settled(page);
      await page.getByRole("button", { name: "Select Fog" }).click();
      await page.mouse.click(0, 0);
    }
    // The page scrolls inside itself, so only a window of its whole height shows all of it.
    const size = await page.locator("#view").evaluate((view) => {
      return { width: innerWidth, height: innerHeight + view.scrollHeight - view.clientHeight };
    });
    await page.setViewportSize(size);
    await page.screenshot({ path });
    await page.close();
  };
  const [folder] = process.argv.slice(2);
  if (!folder) await shoot(join(ROOT, "docs/page.png"), damaged, WIDE);
  for (const [file, buffer] of Object.entries(folder ? { clean, damaged, empty: undefined } : {})) {
    for (const [size, options] of Object.entries({ wide: WIDE, phone: PHONE })) {
      for (const colorScheme of ["light", "dark"]) {
        const path = join(folder, `${file}-${size}-${colorScheme}.png`);
        await shoot(path, buffer, { ...options, colorScheme });
      }
    }
  }
} finally {
  await browser.close();
}
