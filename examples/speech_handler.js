// Streams synthesized speech out as Ogg Opus, while the synthesizer still talks. It needs espeak-ng.
// Run: deno serve -A examples/speech_handler.js, or bun examples/speech_handler.js, or see serve.js
// Try: curl "localhost:8000/?text=Hello+there" -o hello.opus
import { spawn } from "node:child_process";
import { EncoderStream } from "oggkit";

export default {
  /** @param {Request} request */
  fetch(request) {
    const speech = synthesize(new URL(request.url).searchParams.get("text") || "Hello");
    const format = { sampleRate: 22050, channels: 1, bitrate: 24, pageDelay: 200 };
    const ogg = speech.pipeThrough(new EncoderStream({ ...format, raw: "s16le" }));
    return new Response(ogg, { headers: { "content-type": "audio/ogg; codecs=opus" } });
  },
};

/**
 * Stands for any service that gives 16-bit samples as bytes. It stops when the listener leaves.
 * @param {string} text
 */
function synthesize(text) {
  const voice = spawn("espeak-ng", ["--stdout"], { stdio: ["pipe", "pipe", "inherit"] });
  voice.stdin.on("error", () => {}).end(text);
  const chunks = voice.stdout[Symbol.asyncIterator]();
  let headerBytes = 44;
  return new ReadableStream({
    start: (controller) => void voice.on("error", (error) => controller.error(error)),
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) return controller.close();
      controller.enqueue(value.subarray(headerBytes));
      headerBytes = Math.max(0, headerBytes - value.length);
    },
    cancel: () => void voice.kill(),
  });
}
