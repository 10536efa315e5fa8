// coders.ts native|embedded COUNT: makes encoders and decoders, uses each once, and drops it.
import process from "node:process";
import { installedLibrary, print } from "./job.ts";

const { createPacketDecoder, createPacketEncoder } = await installedLibrary();
const codec = process.argv[2] === "native" ? { native: true } : { libopus: "/nonexistent" };
const format = { ...codec, sampleRate: 48000, channels: 2 };
const pcm = new Int16Array(1920);
let samples = 0;
for (let left = Number(process.argv[3]); left > 0; left--) {
  const [packet] = (await createPacketEncoder({ ...format, complexity: 0 })).encode(pcm);
  samples += (await createPacketDecoder(format)).decode(packet).length;
}
print({ exact: samples });
