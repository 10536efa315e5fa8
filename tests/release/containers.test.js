// WebM and MP4 in Chromium: its recorder's output into oggkit, and ours into its player.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { assertClose, musicPackets, power } from "../support/audio.js";
import { inBrowser } from "../support/browser.js";
import { bytes, link, serialize } from "../support/ogg.js";
import { buildDist } from "../support/package.js";
import { ffmpegDecode, newFolder, opusdec, ROOT } from "../support/tools.js";

const SAMPLES = 3000 * 960 - 312 - 500;
const ogg = serialize(link(musicPackets(3000), { perPage: 50, trim: 500 }));

/** Runs in the page. It pipes a recorder through `remux` while it records. */
async function record(mimeType) {
  const { check, remux } = await import("/mod.js");
  const context = new AudioContext({ sampleRate: 48000 });
  const microphone = context.createMediaStreamDestination();
  const tone = new OscillatorNode(context);
  tone.connect(microphone);
  tone.start();
  await context.resume();

  const recorder = new MediaRecorder(microphone.stream, { mimeType });
  const [blobs, pages] = [[], []];
  const recording = new ReadableStream({
    start(controller) {
      recorder.ondataavailable = ({ data }) => controller.enqueue(blobs[blobs.push(data) - 1]);
      recorder.onstop = () => controller.close();
    },
  });
  const transform = async (blob, to) => to.enqueue(new Uint8Array(await blob.arrayBuffer()));
  // Only a page of audio stops it, so this ends only if pages come while it records.
  const write = (chunk) => {
    if (pages.push(chunk) > 1 && recorder.state === "recording") recorder.stop();
  };
  recorder.start(100);
  const input = recording.pipeThrough(new TransformStream({ transform }));
  const { duration } = await remux(input, { output: new WritableStream({ write }) });
  await context.close();
  const list = async (parts) => [...new Uint8Array(await new Blob(parts).arrayBuffer())];
  const { findings } = await check(new Blob(pages));
  return { duration, findings, recorded: await list(blobs), ogg: await list(pages) };
}

/** Runs in the page. It has Chromium play our file, and then seeks in it with oggkit. */
async function play(container) {
  const { open, remux } = await import("/mod.js");
  const blob = new Blob([(await remux("/long.opus", { container })).bytes]);
  const audio = new Audio(URL.createObjectURL(blob));
  const event = (name) =>
    new Promise((resolve, reject) => {
      audio.addEventListener(name, resolve);
      audio.onerror = () => reject(new Error(audio.error.message));
    });
  await event("loadedmetadata");
  const [duration, seekable] = [audio.duration, audio.seekable.end(0)];
  audio.currentTime = 59.5;
  await event("seeked");
  await Promise.all([audio.play(), event("ended")]);
  const played = [audio.played.start(0), audio.played.end(0)];
  const decoded = await new OfflineAudioContext(2, 1, 48000).decodeAudioData(
    await blob.arrayBuffer(),
  );

  const file = await open(blob);
  const reader = await file.reader();
  const pcm = new Float32Array(2000);
  await reader.seek(2_000_001);
  await reader.read(pcm);
  await file.close();
  const left = [...decoded.getChannelData(0).subarray(2_000_001, 2_001_001)];
  return {
    duration,
    seekable,
    played,
    frames: decoded.length,
    samples: file.samples,
    left,
    pcm: [...pcm],
  };
}

async function makeSite() {
  buildDist();
  const outdir = newFolder();
  const entryPoints = [join(ROOT, "dist/mod.js")];
  await build({
    entryPoints,
    bundle: true,
    splitting: true,
    format: "esm",
    outdir,
    logLevel: "error",
  });
  writeFileSync(join(outdir, "long.opus"), ogg);
  return outdir;
}

const site = await makeSite();

test(
  "a live MediaRecorder is piped to valid Ogg, as WebM and as MP4",
  { timeout: 60_000 },
  async () => {
    await inBrowser(site, async (page) => {
      const types = ["audio/webm;codecs=opus", "audio/mp4;codecs=opus"];
      for (const result of await Promise.all(types.map((type) => page.evaluate(record, type)))) {
        assert.deepEqual(result.findings.filter(({ code }) => code !== "pre-skip-short"), []);
        const [ours, theirs] = [
          ffmpegDecode(bytes(result.ogg)),
          ffmpegDecode(bytes(result.recorded)),
        ];
        assert.ok(result.duration > 0.8 && power(ours) > 0.1);
        // ffmpeg plays an MP4's last packet whole, whatever its stated duration.
        assert.ok(theirs.length - ours.length < 2 * 2880);
        assertClose(ours, theirs.subarray(0, ours.length), 1e-6);
      }
    });
  },
);

test("Chromium shows the duration of our WebM and MP4, seeks, and plays them to the end", async () => {
  const expected = opusdec(ogg).subarray(4_000_002, 4_002_002);
  await inBrowser(site, async (page) => {
    for (const container of ["webm", "mp4"]) {
      const { duration, seekable, played, frames, samples, left, pcm } = await page.evaluate(
        play,
        container,
      );
      assertClose([duration, seekable], [SAMPLES / 48000, SAMPLES / 48000], 0.001, container);
      assertClose(played, [59.5, SAMPLES / 48000], 0.05, container);
      assert.equal(samples, SAMPLES, container);
      assertClose(pcm, expected, 1e-4, container);
      // Chromium's `decodeAudioData` keeps the end of an MP4, in ffmpeg's files too.
      assert.equal(frames, SAMPLES + (container === "mp4" ? 500 : 0));
      assertClose(left, expected.filter((_, i) => i % 2 === 0), 1e-3);
    }
  });
});
