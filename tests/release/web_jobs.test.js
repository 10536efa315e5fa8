// The web page's jobs: every one takes the user's changes along, and works for whatever was opened.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { assertClose, music, snr, tones, wav } from "../support/audio.js";
import { bytes } from "../support/ogg.js";
import { buildDist } from "../support/package.js";
import {
  choose,
  click,
  downloaded,
  pageAt,
  PHONE,
  readAll,
  saveAs,
  show,
  tagsOf,
  texts,
} from "../support/page.js";
import { ffmpeg, newPath, opusenc, ROOT, save } from "../support/tools.js";

buildDist();
const { withPage } = await pageAt(join(ROOT, "dist/web.html"));

const comment = (...entries) => entries.flatMap((entry) => ["--comment", entry]);
const song = opusenc(
  wav(music(2 * 48000)),
  ...comment("TITLE=Song", "CHAPTER001=00:00:00.500", "CHAPTER001NAME=Verse"),
  ...comment("CHAPTER001URL=https://example.com/verse"),
);
const damaged = bytes(song);
damaged[Math.floor(song.length * 0.4)] ^= 0xff;

test("tags that were edited and not saved go along with a selection, a repair and every format", () =>
  withPage(damaged, async (page) => {
    await page.getByLabel("Value of TITLE").fill("Edited");
    await choose(page, song, "other.opus");
    await page.locator("#notice", { hasText: "not in any saved file" }).waitFor();

    const paths = [await downloaded(page, () => click(page, "Repair"), /-repaired\.opus$/)];
    await page.getByLabel("From").fill("1");
    paths.push(await saveAs(page, "ogg", /-selection\.opus$/, "Save the selection"));
    for (const format of ["webm", "mp4", "caf", "voice", "wav"]) {
      paths.push(await saveAs(page, format));
    }
    assert.match(await page.textContent("#notice"), /WAV holds only the common tags/);
    const titles = readAll(paths).map(({ report }) => /title *: (Edited|Song)/i.exec(report)?.[1]);
    assert.deepEqual(titles, Array(7).fill("Edited"));
    assert.ok(readFileSync(await saveAs(page, "pcm", /\.oga$/)).includes("TITLE=Edited"));
  }));

test("a WAV, a chain of unlike links and surround sound are each saved in formats that they do not fit", () =>
  withPage(undefined, async (page) => {
    const tone = (hertz) => wav(tones(24000, hertz), hertz.length);
    const surround = opusenc(tone([300, 400, 500, 60, 600, 700]));
    const chain = bytes(opusenc(tone([440])), opusenc(tone([440, 660])));
    const cases = [
      ["take.wav", tone([440, 660]), 0.5, ["ogg", "webm", "mp4", "caf", "voice", "wav"]],
      ["chain.opus", chain, 1, ["webm", "mp4", "caf"]],
      ["surround.opus", surround, 0.5, ["caf"]],
    ];
    const saved = [];
    for (const [name, file, seconds, formats] of cases) {
      await show(page, file, name);
      for (const format of formats) {
        saved.push({ name, format, seconds, path: await saveAs(page, format) });
      }
    }
    assert.match(await page.textContent("#notice"), /mixed to stereo/);
    readAll(saved.map(({ path }) => path)).forEach(({ pcm, report }, i) => {
      const { name, format, seconds } = saved[i];
      const label = `${name} as ${format}`;
      assert.match(report, format === "wav" ? /Audio: pcm/ : /Audio: opus/, label);
      // ffmpeg plays the padding of the last packet in MP4, and the pre-skip too in CAF.
      assert.ok(Math.abs(pcm.length / 96000 - seconds) < 0.03, label);
      if (name === "take.wav" && format !== "voice" && format !== "caf") {
        assert.ok(snr(tones(24000, [440, 660]), pcm) > 20, label);
      }
    });
  }));

test("MP3, AAC and Vorbis open through the browser's decoder, and lose no tag in silence", () =>
  withPage(undefined, async (page) => {
    const kinds = { mp3: "MP3", m4a: "AAC in MP4", ogg: "Decoded by the browser" };
    const paths = Object.keys(kinds).map((extension) => newPath(extension));
    const source = save(wav(tones(48000, [440, 660])), "wav");
    const chapter = "[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=900\ntitle=Beep\n";
    const tags = save(bytes(`;FFMETADATA1\ntitle=Tone\n${chapter}`), "txt");
    ffmpeg("-i", source, "-i", tags, ...paths.flatMap((path) => ["-map_metadata", 1, path]));
    const saved = [];
    for (const [i, kind] of Object.values(kinds).entries()) {
      const [name, hasTags] = [paths[i].slice(-5), i < 2];
      await show(page, readFileSync(paths[i]), name);
      assert.equal((await texts(page, "#facts li"))[0], kind);
      const shown = await texts(page, "#title, #flags button, #faults li");
      assert.deepEqual(shown, hasTags ? ["Tone", "Beep"] : [name]);
      assert.equal(await page.isVisible("#tags-unread"), !hasTags);
      saved.push(await saveAs(page, "wav", /\.wav$/));
    }
    // Apple's programs store chapters only as a text track, and a film's title in an older form.
    const film = newPath("mov");
    const video = ["-f", "lavfi", "-i", "color=size=16x16:duration=1"];
    ffmpeg("-i", paths[1], ...video, "-c:a", "copy", "-movflags", "disable_chpl", film);
    await show(page, readFileSync(film), "film.mov");
    assert.deepEqual(await texts(page, "#flags button, #faults span"), [
      "Beep",
      "The video or another track was left out.",
      "A tag, a picture or a chapter could not be kept in full.",
    ]);

    const heard = readAll([...paths, ...saved]).map(({ pcm }) => pcm.subarray(0, 90000));
    paths.forEach((path, i) => assertClose(heard[i + 3], heard[i], 1e-3, path));
  }));

/** The controls that something else lies over, when each has been scrolled into view. */
const coveredControls = (page) =>
  page.evaluate(() =>
    [...document.querySelectorAll("button, input, select, textarea, summary")].filter((control) => {
      if (!control.checkVisibility()) return false;
      control.scrollIntoView({ block: "nearest" });
      const { x, y, width, height } = control.getBoundingClientRect();
      return [3, height - 3].some((down) =>
        !control.contains(document.elementFromPoint(x + width / 2, y + down))
      );
    }).map((control) => control.outerHTML)
  );

/** The controls that reach out of the card or the header that they are in. */
const strayControls = (page) =>
  page.locator(":is(.card, header) :is(button, input, select):visible").evaluateAll((controls) =>
    controls.filter((control) => {
      const frame = control.closest(".card, header");
      const edge = frame.getBoundingClientRect().right -
        parseInt(getComputedStyle(frame).paddingRight);
      return control.getBoundingClientRect().right > edge + 1;
    }).map((control) => control.outerHTML)
  );

test("faults and errors are in plain words with the technical text behind a click, and cover no control", () =>
  withPage(damaged, async (page) => {
    const fault = page.locator("#faults li");
    assert.match(
      await fault.innerText(),
      /^0:0\d\s+A short stretch of sound is damaged\.\s+Tech.*s$/,
    );
    await fault.getByText("Technical details").click();
    assert.match(await fault.innerText(), /fails its CRC/);

    await choose(page, bytes("<!doctype html><p>Not found"), "lost.opus");
    const notice = page.locator(".failed");
    assert.match(await notice.innerText(), /^Opening lost\.opus failed\. It is not audio/);
    assert.doesNotMatch(await notice.innerText(), /HTML/);
    await notice.getByText("Technical details").click();
    assert.match(await notice.innerText(), /HTML/);
    assert.equal(await page.textContent("#title"), "Song");

    for (const width of [320, 360, 1180]) {
      await page.setViewportSize({ width, height: 640 });
      assert.deepEqual([...await coveredControls(page), ...await strayControls(page)], []);
    }
    assert.equal(await page.getByRole("button", { name: /\bcut\b/i }).count(), 0);
  }, PHONE));

test("chapters are added, moved, renamed and removed on the waveform", () =>
  withPage(song, async (page) => {
    const { x, y, width } = await page.locator("#wave").boundingBox();
    const flag = (title) => page.locator("#flags button", { hasText: title });
    for (const [share, title] of [[0.5, "Chorus"], [0.9, "Mistake"]]) {
      await page.touchscreen.tap(x + width * share, y + 99);
      await click(page, "Add a chapter");
      await page.keyboard.insertText(title);
      await page.keyboard.press("Enter");
    }
    await flag("Mistake").tap();
    await click(page, "Remove");

    // This takes it from a quarter of the way, past the next chapter, to three quarters.
    const from = await flag("Verse").boundingBox();
    await page.mouse.move(from.x + 9, from.y + 9);
    await page.mouse.down();
    await page.mouse.move(from.x + 9 + width / 2, from.y + 9, { steps: 4 });
    await page.mouse.up();
    await flag("Verse").tap();
    await page.keyboard.insertText("Last verse");
    await click(page, "Done");
    await flag("Chorus").press("ArrowRight");

    const tags = tagsOf(await saveAs(page, "ogg"));
    const chapterTags = Object.entries(tags).filter(([key]) => key.startsWith("chapter"));
    assert.deepEqual(Object.fromEntries(chapterTags), {
      chapter001: ["00:00:01.020"],
      chapter001name: ["Chorus"],
      chapter002: ["00:00:01.500"],
      chapter002name: ["Last verse"],
      chapter002url: ["https://example.com/verse"],
    });
  }, PHONE));
