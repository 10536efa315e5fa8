// stall.ts MUSIC WAV BIG FOLDER: the longest that a timer waits while each long call runs.
import { join } from "node:path";
import process from "node:process";
import { installedLibrary, print } from "./job.ts";

const oggkit = await installedLibrary();
const [music, wav, big, folder] = process.argv.slice(2);
const to = (name: string) => ({ output: join(folder, name), force: true });

const CALLS: Record<string, () => Promise<unknown>> = {
  decode: () => oggkit.decode(music),
  decodeToWav: () => oggkit.decodeToWav(music, to("out.wav")),
  "one thread": () => oggkit.decodeToWav(music, { ...to("one.wav"), threads: 1, end: 200 }),
  encode: () => oggkit.encode(wav, to("out.opus")),
  gain: () => oggkit.gain(music, { dryRun: true }),
  scan: () => oggkit.scan(big),
  check: () => oggkit.check(big),
  repair: () => oggkit.repair(big, to("repaired.opus")),
  editTags: () =>
    oggkit.editTags(join(folder, "repaired.opus"), { set: { A: `${Math.random()}` } }),
  "cut to bytes": () => oggkit.cut(big),
};

const metrics: Record<string, number> = {};
// The first round only warms the pool and the compiler.
for (let round = 0; round < 2; round++) {
  for (const [name, call] of Object.entries(CALLS)) {
    let [last, longest] = [performance.now(), 0];
    const tick = () => longest = Math.max(longest, -last + (last = performance.now()));
    const timer = setInterval(tick, 1);
    await call();
    clearInterval(timer);
    metrics[`ms in ${name}`] = tick();
  }
}
print({ metrics: { "ms, the longest stall": Math.max(...Object.values(metrics)), ...metrics } });
