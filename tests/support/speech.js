// Speech with pauses at known places, and noise under it.
import { random } from "./audio.js";
import { ffmpeg, floatsOf, newPath, run } from "./tools.js";

export const RATE = 16000;

let phrase;

/** Three seconds of talk with no gap between its words, cut to where it is loud. */
function spokenPhrase() {
  if (phrase) return phrase;
  const path = newPath("wav");
  run("espeak-ng", ["-w", path, "we were all alone in a narrow lane near a lonely river mill"]);
  const pcm = floatsOf(ffmpeg("-i", path, "-ar", RATE, "-f", "f32le", "-").data);
  const isLoud = (sample) => Math.abs(sample) > 0.05;
  return phrase = pcm.subarray(pcm.findIndex(isLoud), pcm.findLastIndex(isLoud) + 1);
}

/**
 * Pauses of these lengths in seconds, with a phrase between each two, over noise whose peaks are
 * `noise`. Returns mono audio for `encode`, and the pauses' times.
 */
export function speech(pauseSeconds, noise = 0.003) {
  const words = spokenPhrase();
  const gaps = pauseSeconds.map((seconds) => Math.round(seconds * RATE));
  const frames = gaps.reduce((sum, gap) => sum + gap + words.length, -words.length);
  const next = random(7);
  const pcm = new Float32Array(frames).map(() => noise * (2 * next() - 1));
  let at = 0;
  const pauses = gaps.map((gap, index) => {
    const pause = { start: at / RATE, end: (at += gap) / RATE };
    if (index < gaps.length - 1) words.forEach((sample) => pcm[at++] += sample);
    return pause;
  });
  return { audio: { pcm, sampleRate: RATE, channels: 1 }, pauses };
}
