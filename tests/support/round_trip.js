// Four layouts through encode and decode, wherever JavaScript runs, and the judging of the result.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { ffmpegDecode, opusdec, opusinfoComplaints } from "./tools.js";

/** Its text is run elsewhere, so it uses nothing from this file. */
export async function roundTrips({ check, codecInfo, decode, encode }) {
  const trips = [];
  for (const [channels, family] of [[1, 0], [2, 0], [6, 1], [3, 255]]) {
    const hum = (_, i) => Math.sin(Math.floor(i / channels) * (0.01 + i % channels / 500)) / 2;
    const pcm = Float32Array.from({ length: 12_001 * channels }, hum);
    const { bytes } = await encode({ pcm, channels, sampleRate: 48000 }, { family });
    const back = (await decode(bytes)).pcm;
    const error = back.reduce((sum, sample, i) => sum + (sample - pcm[i]) ** 2, 0) / pcm.length;
    const { findings } = await check(bytes);
    trips.push({ channels, family, file: [...bytes], findings, samples: back.length, error });
  }
  return { native: (await codecInfo()).native, trips };
}

export function assertEmbeddedTrips({ native, trips }) {
  assert.deepEqual([native, trips.length], [false, 4]);
  for (const { channels, family, file, findings, samples, error } of trips) {
    const bytes = Buffer.from(file);
    assert.deepEqual(findings, []);
    assert.deepEqual(opusinfoComplaints(bytes), []);
    // libopusfile reads no file of family 255.
    const theirs = family === 255 ? ffmpegDecode(bytes) : opusdec(bytes);
    assert.deepEqual([samples, theirs.length], [12_001 * channels, 12_001 * channels]);
    // The signal's power is 0.125.
    assert.ok(error < 0.002, `${channels} channels come back with an error of ${error}`);
  }
}
