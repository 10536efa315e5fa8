// The files that the docs' code blocks name. Each block runs in a folder with a copy of them all.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { music, wav } from "./audio.js";
import { ffmpeg, newFolder, newPath, opusenc, ROOT, save } from "./tools.js";

const CHAPTERS = [
  "CHAPTER01=00:00:00.000",
  "CHAPTER01NAME=Welcome",
  "CHAPTER02=00:01:30.000",
  "CHAPTER02NAME=Questions",
];

function made(extension, ...args) {
  const path = newPath(extension);
  ffmpeg(...args, path);
  return readFileSync(path);
}

function samples() {
  const notePath = join(ROOT, "examples/sample.opus");
  const note = readFileSync(notePath);
  const [first, second] = [1, 2].map((seed) => wav(music(3 * 48000, 2, 48000, seed)));
  const [a, b] = [opusenc(first, "--title", "A"), opusenc(second, "--title", "B")];
  const comments = CHAPTERS.flatMap((line) => ["--comment", line.replace(/\d\d/, "0$&")]);
  const speech = made("wav", "-stream_loop", -1, "-i", notePath, "-t", 180, "-ar", 8000);
  const talk = opusenc(speech, "--comp", 0, "--bitrate", 32, "--title", "A talk", ...comments);
  const picture = ["-f", "lavfi", "-i", "color=size=16x16", "-frames:v", 1];
  const copied = ["-i", save(a), "-c", "copy"];
  return {
    "sample.opus": note,
    "note.opus": note,
    "a.opus": a,
    "b.opus": b,
    "a.wav": first,
    "b.wav": second,
    "song.wav": first,
    "talk.opus": talk,
    "show.opus": talk,
    "damaged.opus": talk.map((byte, at) => at === 100_000 ? ~byte : byte),
    "recording.webm": made("webm", ...copied),
    "recording.mp4": made("mp4", ...copied),
    "recording.caf": made("caf", ...copied),
    "cover.jpg": made("jpg", ...picture),
    "cover.png": made("png", ...picture),
    "chapters.txt": `${CHAPTERS.join("\n")}\n`,
    "notes/one.opus": note,
    "notes/two.opus": note,
    "archive/a.opus": a,
    "archive/b.opus": b,
  };
}

export function sampleFolder() {
  const folder = newFolder();
  for (const [name, data] of Object.entries(samples())) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), data);
  }
  return folder;
}
