// seek.ts FILE COUNT PRE_ROLL: seeded seeks, with 20 ms of audio from each, as in peers/peer.c.
import process from "node:process";
import { open } from "../../mod.ts";
import { CountedFile, print, timed } from "./job.ts";

const FRAMES = 960;
const source = new CountedFile(process.argv[2]);
const [count, preRoll] = process.argv.slice(3).map(Number);
const file = await open(source);
const reader = await file.reader({ preRoll, channels: 2 });
const openBytes = source.bytes;
source.bytes = source.jumps = 0;

const pcm = new Float32Array(2 * FRAMES);
let energy = 0;
const seconds = await timed(async () => {
  for (let i = 0, seed = 1; i < count; i++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    await reader.seek(Math.floor(seed / 2 ** 32 * (file.samples! - FRAMES)));
    await reader.read(pcm);
    energy += energyOf(pcm);
  }
});

function energyOf(samples: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < samples.length; i++) sum += samples[i] ** 2;
  return sum;
}

const metrics = {
  "KiB to open": openBytes / 1024,
  "jumps a seek": source.jumps / count,
  "kB a seek": source.bytes / 1e3 / count,
};
print({ exact: file.samples, near: [Math.sqrt(energy)], seconds, metrics });
