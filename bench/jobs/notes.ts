// notes.ts FOLDER COUNT AT_ONCE: voice notes to 16 kHz mono floats, as a server would take them.
import process from "node:process";
import { installedLibrary, print } from "./job.ts";

const { decode } = await installedLibrary();
const [count, atOnce] = process.argv.slice(3).map(Number);
let [next, frames] = [0, 0];
await Promise.all(Array.from({ length: atOnce }, async () => {
  while (next < count) {
    const { pcm } = await decode(`${process.argv[2]}/${next++}.opus`, { rate: 16000, channels: 1 });
    frames += pcm.length;
  }
}));
print({ exact: frames });
