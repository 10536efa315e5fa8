// A voice note to 16 kHz mono floats, as speech models take them.
// Run: deno run -A examples/voice_note.ts examples/sample.opus
import process from "node:process";
import { decode } from "oggkit";

const { pcm, sampleRate } = await decode(process.argv[2], {
  rate: 16000,
  channels: 1,
  onWarning: ({ message }) => console.warn(message),
});
console.log(`${pcm.length} samples at ${sampleRate} Hz`);
