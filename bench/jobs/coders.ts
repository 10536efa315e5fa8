// coders.ts native|embedded COUNT: makes encoders and decoders, uses each once, and drops it.
import process from "node:process";
import { installedLibrary, print } from "./job.ts";

const { createPacketDecoder, createPacketEncoder } = await installedLibrary();
const codec = process.argv[2] === "native" ? { native: true } : { libopus: "/nonexistent" };
const format = { ...codec, sampleRate: 48000, channels: 2 };
const pcm = new Int16Array(1920);
const count = Number(process.argv[3]);
/** The most memory in each half of the run. A heap takes much of the first to settle. */
const peaks = [1, 1];
let samples = 0;
for (let n = 0; n < count; n++) {
  const [packet] = (await createPacketEncoder({ ...format, complexity: 0 })).encode(pcm);
  samples += (await createPacketDecoder(format)).decode(packet).length;
  const half = Math.floor(2 * n / count);
  if (n % 50 === 0) peaks[half] = Math.max(peaks[half], process.memoryUsage().rss);
}
print({
  exact: samples,
  metrics: { "% more in the second half": 100 * (peaks[1] / peaks[0] - 1) },
});
