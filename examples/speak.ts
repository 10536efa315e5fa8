// Synthesized speech to a voice note, encoded as the synthesizer talks. It needs espeak-ng.
// Run: deno run -A examples/speak.ts "Hello there" hello.opus
import { spawn } from "node:child_process";
import process from "node:process";
import { encode } from "oggkit";

const [text, output] = process.argv.slice(2);
const voice = spawn("espeak-ng", ["--stdout"]);
voice.stdin.end(text);

// The input is WAV on a pipe. For samples in memory, pass { pcm, sampleRate, channels }.
await encode(voice.stdout, { output, application: "voip", bitrate: 24, tags: { TITLE: text } });
console.log(`wrote ${output}`);
