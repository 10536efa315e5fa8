// What the tests of bare packets share.
import { Buffer } from "node:buffer";
import { speechWav } from "./audio.js";
import { ffmpeg, floatsOf, save } from "./tools.js";

/** The options that choose each codec. */
export const CODECS = Object.entries({
  "the system's codec": { native: true },
  "the embedded codec": { libopus: "/nonexistent/libopus" },
});

let spoken;

/** Some four seconds of mono speech, in whole packets of 20 ms. */
export function speech(rate) {
  spoken ??= save(speechWav(1), "wav");
  const pcm = floatsOf(ffmpeg("-i", spoken, "-ar", rate, "-f", "f32le", "-").data);
  return pcm.subarray(0, pcm.length - pcm.length % (rate / 50));
}

/** Typed arrays of one kind, end to end. */
export function joined(parts) {
  const bytes = parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength));
  return new parts[0].constructor(new Uint8Array(Buffer.concat(bytes)).buffer);
}

export const toInt16 = (pcm) => Int16Array.from(pcm, (sample) => Math.round(sample * 32767));

/** A packet's mode and the top of its band in kHz, by the table of RFC 6716 §3.1. */
export function tocOf([toc]) {
  const config = toc >> 3;
  if (config < 12) return { mode: "silk", kilohertz: [4, 6, 8][config >> 2] };
  if (config < 16) return { mode: "hybrid", kilohertz: config < 14 ? 12 : 20 };
  return { mode: "celt", kilohertz: [4, 8, 12, 20][(config - 16) >> 2] };
}

/** The amplitude of one frequency in mono audio. */
export function levelAt(pcm, hertz, rate = 48000) {
  let [real, imaginary] = [0, 0];
  pcm.forEach((sample, n) => {
    real += sample * Math.cos(2 * Math.PI * hertz * n / rate);
    imaginary += sample * Math.sin(2 * Math.PI * hertz * n / rate);
  });
  return 2 * Math.hypot(real, imaginary) / pcm.length;
}

/** All of `pcm` through a packet encoder. */
export const packetsFrom = (encoder, pcm) => [...encoder.encode(pcm), ...encoder.flush()];
