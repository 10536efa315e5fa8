// The web page shows pauses, trims silence and splits to a size.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { settled } from "../../scripts/browser.js";
import { wav } from "../support/audio.js";
import { buildDist } from "../support/package.js";
import { click, columnsOf, pageAt, PHONE, saveAs, show, tagsOf } from "../support/page.js";
import { RATE, speech } from "../support/speech.js";
import { opusdec, opusenc, ROOT } from "../support/tools.js";

buildDist();
const { withPage } = await pageAt(join(ROOT, "dist/web.html"));

const { audio, pauses } = speech([1.5, 0.8, 1, 0.8, 2]);
const talk = opusenc(wav(audio.pcm, 1, RATE), "--bitrate", 24, "--title", "Talk");

const notice = (page, hasText) => page.locator("#notice", { hasText }).waitFor();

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
