// The page that the installed command writes, in Chromium, at a file URL and with the network off.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openPage, settled } from "../../scripts/browser.js";
import { assertClose, music, musicPackets, power, wav } from "../support/audio.js";
import { audioPacketsOf, bytes, comments, link, serialize } from "../support/ogg.js";
import { projectWithPackage, RUNTIMES } from "../support/package.js";
import {
  choose,
  click,
  columnsOf,
  downloaded,
  pageAt,
  saveAs,
  tagsOf,
  texts,
} from "../support/page.js";
import { serving } from "../support/server.js";
import {
  assertAccepted,
  attempt,
  ffmpeg,
  ffmpegDecode,
  newPath,
  opusdec,
  opusenc,
  opusinfoComplaints,
  run,
  save,
} from "../support/tools.js";

const project = projectWithPackage();
const BIN = join(project, "node_modules/oggkit/bin/oggkit.js");
const PAGE = join(project, "oggkit.html");
const oggkit = (args) => attempt(RUNTIMES.node[0], [BIN, ...args], { cwd: project });
assert.equal(oggkit(["web"]).status, 0);
const { browser, withPage } = await pageAt(PAGE);

const cover = newPath("png");
ffmpeg("-f", "lavfi", "-i", "color=size=16x12", "-frames:v", 1, cover);
const pcm = music(4 * 48000);
const comment = (...entries) => entries.flatMap((entry) => ["--comment", entry]);
const song = opusenc(
  wav(pcm),
  ...comment("TITLE=Song", "GENRE=Folk", "CHAPTER001=00:00:01.000", "CHAPTER001NAME=Verse"),
  "--picture",
  cover,
);
const damaged = bytes(song, opusenc(wav(pcm), "--title", "Encore"));
damaged[Math.floor(song.length * 0.6)] ^= 0xff;

test("each runtime writes the same page, and a copy without it says what to do", () => {
  for (const [program, ...flags] of Object.values(RUNTIMES)) {
    assert.ok(run(program, [...flags, BIN, "web", "-o", "-"]).data.equals(readFileSync(PAGE)));
  }
  assert.match(oggkit(["web"]).err, /exists/);
  rmSync(join(project, "node_modules/oggkit/dist/web.html"));
  const { status, err } = oggkit(["web", "-o", "other.html"]);
  assert.deepEqual([status, /has not been built.*npm install/.test(err)], [1, true]);
});

test("the page's policy refuses a connection even with the network on", () =>
  serving((_, response) => response.end(), async (url) => {
    const page = await openPage(browser, PAGE, { offline: false });
    const refused = await page.evaluate((url) =>
      new Promise((resolve) => {
        addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective));
        fetch(url, { mode: "no-cors" }).then(() => resolve("nothing"), () => {});
      }), url);
    assert.equal(refused, "connect-src");
    await page.close();
  }));

test("a dropped chain shows its marks, tags and cover, and is repaired", () =>
  withPage(undefined, async (page) => {
    const dataTransfer = await page.evaluateHandle((list) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(list)], "show.opus"));
      return transfer;
    }, [...damaged]);
    await page.dispatchEvent("#welcome", "drop", { dataTransfer });
    await settled(page);
    assert.deepEqual(await texts(page, "#title, #length, #verdict"), ["Song", "0:08.0", "1 error"]);
    assert.deepEqual(await texts(page, "#contents span, #flags button"), [
      "Verse",
      "Track 1: Song",
      "Track 2: Encore",
    ]);
    assert.equal(await page.locator("#cover").evaluate((image) => image.naturalHeight), 12);
    for (const [kind, seconds] of [["chapter", 1], ["fault", 2], ["link", 4]]) {
      assert.ok(Math.abs((await columnsOf(page, kind)).at(-1) * 8 - seconds) < 0.05, kind);
    }
    assert.ok((await columnsOf(page, "accent")).length > 400);

    assert.notDeepEqual(opusinfoComplaints(damaged), []);
    const path = await downloaded(page, () => click(page, "Repair"), /^show-repaired\.opus$/);
    assert.deepEqual(opusinfoComplaints(path), []);
    assert.equal(opusdec(path).length, 2 * pcm.length);
    await click(page, "Open it");
    await page.locator("#verdict", { hasText: "None" }).waitFor();
  }));

test("it plays the samples from where it was sought, and stops at the selection's end", () =>
  withPage(song, async (page) => {
    await page.evaluate(() => {
      const { start } = AudioBufferSourceNode.prototype;
      globalThis.heard = [];
      AudioBufferSourceNode.prototype.start = function (when) {
        globalThis.heard.push([...this.buffer.getChannelData(1)]);
        start.call(this, when);
      };
    });
    await page.getByLabel("From").fill("2");
    await page.getByLabel("To", { exact: true }).fill("0:02.75");
    await click(page, "Play");
    await page.locator('#wave[aria-valuenow="2.750"]').waitFor();
    await page.getByRole("button", { name: "Play" }).waitFor();
    const right = opusdec(song).filter((_, i) => i % 2).subarray(96000, 132000);
    assertClose((await page.evaluate(() => globalThis.heard)).flat(), right, 1e-3);
  }));

test("a range is chosen by keyboard or by pointer, and saved without re-encoding", () =>
  withPage(song, async (page) => {
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    // A page key moves by a tenth, and an arrow by a hundredth.
    await press(
      "PageUp",
      "PageUp",
      "PageUp",
      "i",
      "End",
      "ArrowLeft",
      "o",
      ...Array(9).fill("Tab"),
    );
    const path = await downloaded(page, () => press("Enter"), /^song-selection\.opus$/);
    assertAccepted(path);
    assertClose(opusdec(path), opusdec(song).subarray(1.2 * 96000, 3.96 * 96000), 1e-3);
    const packets = audioPacketsOf(readFileSync(path));
    assert.ok(bytes(...audioPacketsOf(song)).includes(bytes(...packets)));

    const { x, y, width } = await page.locator("#wave").boundingBox();
    await page.mouse.move(x + width * 0.75, y + 99);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.5, y + 99);
    await page.mouse.up();
    const dragged = await downloaded(
      page,
      () => click(page, "Save the selection"),
      /^song-selection\.opus$/,
    );
    assert.ok(Math.abs(opusdec(dragged).length / 96000 - 1) < 0.01);
  }));

test("markup in tags and in a name stays text, on a dark phone, and tags are edited", () =>
  withPage(undefined, async (page) => {
    const markup = '<img src=x onerror="document.title=1"></textarea><b>';
    const entries = ["TITLE", "ARTIST", "CHAPTER001NAME", "<b>"].map((key) => `${key}=${markup}`);
    const tags = comments([...entries, "GENRE=Folk", "CHAPTER001=00:00:00.500"]);
    await choose(page, serialize(link(musicPackets(50), { tags })), `${markup}.opus`);
    await settled(page);
    const expected = [markup, `${markup} · ${markup}.opus`, markup];
    assert.deepEqual(await texts(page, "#title, #byline, #flags button"), expected);
    assert.ok(await page.locator("#view").evaluate((view) => view.scrollWidth <= 360));
    const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.ok(background.match(/\d+/g).every((value) => value < 50));

    await page.getByLabel("Value of TITLE").fill("Two\nlines");
    await click(page, "Remove GENRE");
    await click(page, "Add a tag");
    await page.keyboard.type("DATE");
    await page.keyboard.press("Tab");
    await page.keyboard.type("2026");
    await page.setInputFiles("#cover-file", cover);
    await page.locator("#cover").waitFor();
    const path = await downloaded(
      page,
      () => click(page, "Save with these tags"),
      /-tagged\.opus$/,
    );
    const { metadata_block_picture: [picture], ...others } = tagsOf(path);
    assert.ok(atob(picture).endsWith(readFileSync(cover, "latin1")));
    assert.deepEqual(others, {
      title: ["Two\nlines"],
      artist: [markup],
      "<b>": [markup],
      chapter001: ["00:00:00.500"],
      chapter001name: [markup],
      date: ["2026"],
    });
    assert.equal(await page.locator("b, img[src=x]").count(), 0);
  }, { viewport: { width: 360, height: 640 }, colorScheme: "dark", hasTouch: true }));

test("it converts Opus to WAV and to other containers, and FLAC to Opus", () =>
  withPage(song, async (page) => {
    const decoded = opusdec(song);
    for (const format of ["wav", "webm", "mp4"]) {
      const path = await saveAs(page, format, RegExp(`^song\\.${format}$`));
      assertClose(ffmpegDecode(path).subarray(0, decoded.length), decoded, 1e-3, format);
    }
    const flac = newPath("flac");
    ffmpeg("-i", save(wav(pcm.subarray(0, 96000)), "wav"), flac);
    await choose(page, readFileSync(flac), "take.flac");
    await page.locator("#length", { hasText: "0:01.0" }).waitFor();
    for (const [format, channels] of [["ogg", 2], ["voice", 1]]) {
      const path = await saveAs(page, format, /^take(\.opus|-voice\.ogg)$/);
      assertAccepted(path);
      assert.equal(opusdec(path).length, 48000 * channels);
    }
  }));

test("it records from the microphone, and a browser's WebM becomes a voice note", () =>
  withPage(undefined, async (page) => {
    await page.evaluate(() => {
      const { start } = MediaRecorder.prototype;
      globalThis.chunks = [];
      MediaRecorder.prototype.start = function (slice) {
        this.addEventListener("dataavailable", ({ data }) => globalThis.chunks.push(data));
        start.call(this, slice);
      };
    });
    await click(page, "Record");
    await page.waitForFunction(() => globalThis.chunks.length > 1);
    const path = await downloaded(
      page,
      () => click(page, "Stop recording"),
      /^recording-.*\.opus$/,
    );
    await settled(page);
    const recorded = await page.evaluate(async () => [
      ...new Uint8Array(await new Blob(globalThis.chunks).arrayBuffer()),
    ]);
    const [webm, note] = [save(bytes(recorded), "webm"), newPath()];
    assert.equal(oggkit(["voice", webm, note, "--app", "telegram"]).status, 0);
    const frames = ffmpeg("-i", webm, "-ac", 1, "-f", "u8", "-").data.length;
    for (const file of [path, note]) {
      assertAccepted(file);
      assert.equal(oggkit(["check", file]).status, 0);
      assert.equal(opusdec(file).length, frames);
      assert.ok(power(opusdec(file)) > 1e-6);
    }
  }));

test("a long file is sketched first, and long work shows progress and can be cancelled", () =>
  withPage(undefined, async (page) => {
    const long = serialize(link(musicPackets(60_000), { perPage: 40 }));
    await page.setInputFiles("#picker", save(long));
    await page.locator("#wave:not(.empty)").waitFor();
    await click(page, "Cancel");
    assert.equal(await page.textContent("#length"), "20:00.0");
    assert.ok((await columnsOf(page, "accent")).at(-1) > 0.99);

    page.on("download", () => assert.fail("cancelled work was downloaded"));
    await page.getByLabel("Quality").selectOption("32");
    await click(page, "Save");
    await page.locator('progress[aria-label="Saving"][value]').waitFor();
    await page.locator("#wave").press("End");
    assert.equal(await page.textContent("#position"), "20:00.0");
    await click(page, "Cancel");
    assert.match(await page.textContent("#notice"), /Saving was cancelled/);
    // Only the worker that plays is left.
    const deadline = Date.now() + 20_000;
    while (page.workers().length > 1 && Date.now() < deadline) await page.waitForTimeout(20);
    assert.equal(page.workers().length, 1);
  }));
