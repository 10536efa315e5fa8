// The web page shows pauses, trims silence and splits to a size.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { settled } from "../../scripts/browser.js";
import { wav } from "../support/audio.js";
import { buildDist } from "../support/package.js";
import {
  click,
  columnsOf,
  pageAt,
  pathOf,
  PHONE,
  readAll,
  saveAs,
  show,
  tagsOf,
  texts,
} from "../support/page.js";
import { RATE, speech } from "../support/speech.js";
import { opusdec, opusenc, ROOT, save } from "../support/tools.js";

buildDist();
const { withPage } = await pageAt(join(ROOT, "dist/web.html"));

const { audio, pauses } = speech([1.5, 0.8, 1, 0.8, 2]);
const duration = audio.pcm.length / RATE;
const talk = opusenc(wav(audio.pcm, 1, RATE), "--bitrate", 24, "--title", "Talk");

const notice = (page, hasText) => page.locator("#notice", { hasText }).waitFor();

const setSilence = (page, decibels) => page.getByLabel("Silence level").selectOption(`${decibels}`);

/** The stretches of the waveform that are shaded as pauses, in seconds. */
async function shaded(page, seconds) {
  const pixel = 1 / await page.locator("canvas").evaluate(({ width }) => width);
  const stretches = [];
  for (const x of await columnsOf(page, "pause", 0.2)) {
    if (stretches.at(-1)?.end > (x - pixel / 2) * seconds) stretches.at(-1).end += pixel * seconds;
    else stretches.push({ start: x * seconds, end: (x + pixel) * seconds });
  }
  return stretches;
}

test("pauses are shaded where they are, also across two sections, and follow the level of silence", () =>
  withPage(undefined, async (page) => {
    // Over a minute is measured in two halves, and a pause lies across the middle.
    const long = speech([0, 21, 8, 17, 2, 0]);
    const seconds = long.audio.pcm.length / RATE;
    const expected = long.pauses.slice(1, -1);
    assert.ok(seconds > 60 && expected[1].start < seconds / 2 && expected[1].end > seconds / 2 + 1);
    await page.setInputFiles("#picker", save(wav(long.audio.pcm, 1, RATE), "wav"));
    await settled(page);
    assert.match(await page.textContent("#pause-count"), /^4 pauses, 4(7\.9|8\.0) s in all$/);
    const found = await shaded(page, seconds);
    assert.equal(found.length, expected.length);
    found.forEach(({ start, end }, i) => {
      assert.ok(Math.abs(start - expected[i].start) + Math.abs(end - expected[i].end) < 0.2);
    });

    // The noise peaks at -50 dB.
    await setSilence(page, -60);
    assert.equal(await page.textContent("#pause-count"), "No pauses");
    assert.deepEqual(await shaded(page, seconds), []);
  }));

test("silence is trimmed off both ends with a margin, and the page says when there is none", () =>
  withPage(talk, async (page) => {
    await page.getByLabel("Value of TITLE").fill("Edited");
    const path = await saveAs(page, "ogg", /^song-trimmed\.opus$/, "Trim and save");
    const spoken = pauses.at(-1).start - pauses[0].end;
    assert.ok(Math.abs(opusdec(path).length / 48000 - (spoken + 2 * 0.2)) < 0.05);
    assert.deepEqual(tagsOf(path).title, ["Edited"]);
    await notice(page, /Took off 3\.[01] s of silence/);

    page.on("download", () => assert.fail("an untrimmed file was downloaded"));
    await setSilence(page, -60);
    await click(page, "Trim and save");
    await notice(page, "There is no silence at either end");
    await show(page, wav(new Float32Array(RATE), 1, RATE), "mute.wav");
    await click(page, "Trim and save");
    await notice(page, "All of it counts as silence");
  }, PHONE));

/** Splits to a size, and gives each part's path and the start that the page lists for it. */
async function splitInto(page, format, megabytes) {
  const downloads = [];
  const hear = (download) => downloads.push(download);
  page.on("download", hear);
  await page.getByLabel("Format").selectOption(format);
  await page.getByLabel("each at most").fill(`${megabytes}`);
  await click(page, "Split and save");
  await notice(page, /Saved \d parts/);
  const times = await texts(page, "#parts time");
  while (downloads.length < times.length) await page.waitForEvent("download");
  page.off("download", hear);
  downloads.sort((a, b) => a.suggestedFilename().localeCompare(b.suggestedFilename()));
  return await Promise.all(downloads.map(async (download, i) => ({
    path: await pathOf(download, RegExp(`^song-part-${i + 1}\\b`)),
    start: Number(times[i].replace(/^0:/, "")),
  })));
}

test("parts keep to the size in any format, end in pauses, have the edited tags, and all arrive", () =>
  withPage(talk, async (page) => {
    await page.getByLabel("Value of TITLE").fill("Edited");
    // Each size holds a little over half of the whole.
    for (const [format, megabytes] of [["webm", 0.033], ["wav", 0.9], ["voice", 0.033]]) {
      const parts = await splitInto(page, format, megabytes);
      assert.ok(parts.length > 1, format);
      readAll(parts.map(({ path }) => path)).forEach(({ pcm, report }, i) => {
        const [{ path, start }, end] = [parts[i], parts[i + 1]?.start ?? duration];
        const label = `${format}, part ${i + 1}`;
        assert.ok(readFileSync(path).length <= megabytes * 1e6, label);
        assert.ok(pauses.some((pause) => pause.start <= start && start < pause.end), label);
        assert.ok(Math.abs(pcm.length / 96000 - (end - start)) < 0.002, label);
        assert.match(report, /title *: Edited/i, label);
      });
    }

    // These are more downloads than Chromium takes at once, and none may be lost.
    let count = 0;
    page.on("download", () => count++);
    await page.locator("#parts button").first().evaluate((button) => {
      for (let i = 0; i < 11; i++) button.click();
    });
    while (count < 11) await page.waitForEvent("download");

    await page.getByLabel("Value of TITLE").fill("Long ".repeat(400));
    await page.getByLabel("each at most").fill("0.001");
    await click(page, "Split and save");
    await notice(page, "Choose a larger size");
  }));
