// The web page shows pauses, trims silence and splits to a size.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { settled } from "../../scripts/browser.js";
import { wav } from "../support/audio.js";
import { buildDist } from "../support/package.js";
import { columnsOf, pageAt, show } from "../support/page.js";
import { RATE, speech } from "../support/speech.js";
import { ROOT } from "../support/tools.js";

buildDist();
const { withPage } = await pageAt(join(ROOT, "dist/web.html"));

async function setSilence(page, decibels) {
  await page.getByLabel("Silence is").selectOption(`${decibels}`);
  await settled(page);
}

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
    // Over a minute is searched in two halves, and a pause lies across the middle.
    const long = speech([0, 21, 8, 17, 2, 0]);
    const seconds = long.audio.pcm.length / RATE;
    const expected = long.pauses.slice(1, -1);
    assert.ok(seconds > 60 && expected[1].start < seconds / 2 && expected[1].end > seconds / 2 + 1);
    await show(page, wav(long.audio.pcm, 1, RATE), "long.wav");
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
