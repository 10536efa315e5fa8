// Reads what a program wrote, to hold it against what another wrote.
import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { seamRulesOf } from "../core/encode/seams.ts";
import type { Outcome } from "./row.ts";

const STRETCHES = 16;

function samplesOf(path: string): { samples: Int16Array; channels: number } {
  const wav = readFileSync(path);
  const start = wav.byteOffset + wav.indexOf("data") + 8;
  const samples = new Int16Array(wav.buffer.slice(start, wav.byteOffset + wav.length));
  return { samples, channels: wav.readUInt16LE(wav.indexOf("fmt ") + 10) };
}

/** A 16-bit WAV's length, and its level in some stretches. */
export function wavOutcome(path: string): Outcome {
  const { samples, channels } = samplesOf(path);
  const size = Math.floor(samples.length / channels / STRETCHES) * channels;
  const near = Array.from({ length: STRETCHES }, (_, stretch) => {
    let energy = 0;
    for (let i = stretch * size; i < (stretch + 1) * size; i++) energy += samples[i] ** 2;
    // A floor, so that dither in silence is no difference.
    return 100 + Math.sqrt(energy / size);
  });
  return { exact: samples.length, near };
}

/** The error of a stereo encoding in the second around each seam, in dB. */
function seamErrors(source: string, encoded: string): number[] {
  execFileSync("opusdec", ["--quiet", "--no-dither", encoded, `${encoded}.wav`]);
  const [original, copy] = [source, `${encoded}.wav`].map((path) => samplesOf(path).samples);
  const config = { channels: 2, bitrate: 128000, application: "audio", packetFrames: 960 } as const;
  const step = 2 * 960 * seamRulesOf(config).share;
  const errors = [];
  for (let seam = step; seam + 48000 < original.length; seam += step) {
    let energy = 1;
    for (let i = seam - 48000; i < seam + 48000; i++) energy += (original[i] - copy[i]) ** 2;
    errors.push(10 * Math.log10(energy));
  }
  return errors;
}

/** An encoding's length and size, and how much worse its seams are than in an `unbroken` one. */
export function encodingOutcome(path: string, source: string, unbroken?: string): Outcome {
  const probe = ["-v", "error", "-show_entries", "stream=duration_ts", "-of", "csv=p=0", path];
  const outcome = { exact: String(execFileSync("ffprobe", probe)), near: [statSync(path).size] };
  if (!unbroken) return outcome;
  const theirs = seamErrors(source, unbroken);
  const excess = seamErrors(source, path).map((error, i) => error - theirs[i]);
  const metrics = {
    "dB worse at a seam": Math.max(0, ...excess),
    "% off in size": 100 * Math.abs(statSync(path).size / statSync(unbroken).size - 1),
  };
  return { ...outcome, metrics };
}
