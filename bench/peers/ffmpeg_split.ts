// Splitting to a size with ffmpeg: find the pauses, guess the sizes from the mean bitrate, and copy.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

const [input, folder, maxBytes] = process.argv.slice(2);
const reading = ["-nostdin", "-hide_banner", "-nostats", "-i", input];
const detecting = [...reading, "-af", "silencedetect=n=-40dB:d=0.5", "-f", "null", "-"];
const log = spawnSync("ffmpeg", detecting, { encoding: "utf8", maxBuffer: 1 << 28 }).stderr;

const duration = /Duration: ([\d:.]+)/.exec(log)![1].split(":")
  .reduce((seconds, field) => 60 * seconds + Number(field), 0);
const longest = 0.98 * duration * Number(maxBytes) / statSync(input).size;
const middles = [...log.matchAll(/silence_end: (\S+) \| silence_duration: (\S+)/g)]
  .map(([, end, length]) => Number(end) - Number(length) / 2);
const cuts: number[] = [];
for (let start = 0; start + longest < duration; cuts.push(start)) {
  const limit = start + longest;
  start = middles.findLast((time) => time > start && time <= limit) ?? limit;
}

mkdirSync(folder);
const copying = ["-v", "error", "-c", "copy", "-f", "segment", "-segment_times", cuts.join()];
execFileSync("ffmpeg", [...reading, ...copying, join(folder, "%03d.opus")]);
