// Records Opus packets with RTP timestamps. A file plays the sender here, over a lossy network.
// Run: deno run -A examples/record_rtp.ts examples/sample.opus call.opus
import process from "node:process";
import { createRecorder, open } from "oggkit";

const [input, output] = process.argv.slice(2);
const sender = await open(input);
const recorder = await createRecorder({ output, channels: 1, pageDelay: 200 });

// An RTP clock starts anywhere, and wraps at 32 bits.
let timestamp = 2 ** 32 - 48000;
let count = 0;
for await (const { data, frames } of sender.packets()) {
  const lost = ++count % 10 === 5;
  if (!lost) await recorder.write(data, timestamp);
  timestamp = (timestamp + frames) >>> 0;
}
await recorder.close();
await sender.close();
console.log(`${count} packets were sent, and the recording keeps their time`);
