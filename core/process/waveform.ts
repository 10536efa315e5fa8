import type { AudioSource } from "../audio/audio_source.ts";
import { LevelMeter, Levels } from "../audio/levels.ts";
import { use } from "../base/closing.ts";
import { OggError } from "../base/error.ts";
import { finishAll } from "../decode/finish.ts";
import {
  type AudioInput,
  type OpenSource,
  restartIfMisjudged,
  type SourceOptions,
} from "./audio_input.ts";
import { changed } from "./blocks.ts";

/** The levels of equal parts of some audio, over all its channels. Full scale is 1. */
export interface Waveform {
  /** The length in seconds. */
  duration: number;
  /** The largest size of a sample in each part. */
  peaks: Float32Array<ArrayBuffer>;
  /** The root mean square of the samples in each part. */
  rms: Float32Array<ArrayBuffer>;
}

/** Measures an input that is not live. The parts depend on its length, so a wrong one is tried again. */
export async function measureWaveform(
  audio: AudioInput,
  points: number,
  options: SourceOptions,
): Promise<Waveform> {
  const measure = async (source: OpenSource) => {
    if (source.frames === undefined) return undefined;
    const { channels, sampleRate } = source.spec;
    const division = { frames: source.frames, points };
    const levels = new Levels(division, channels);
    const take = (bytes: Uint8Array) => levels.addSteps(bytes);
    const frames = await finishAll(source, { kind: "levels", division }, take);
    if (frames !== division.frames) return undefined;
    return { duration: frames / sampleRate, peaks: levels.peaks, rms: levels.rms };
  };
  const attempt = () => use(audio.source({ ...options, restartable: true }), measure);
  for (const effort of ["quick", "full"] as const) {
    await audio.measure(effort);
    const result = await restartIfMisjudged(audio, attempt);
    if (result) return result;
  }
  throw new OggError("input-changed", "the input changed while it was being read");
}

/** The same audio, and the levels of what has been read of it. Its length must be known. */
export function metered(source: AudioSource, points: number): [AudioSource, Levels] {
  const { channels } = source.spec;
  const division = { frames: source.frames!, points };
  const [meter, levels] = [new LevelMeter(division, channels, 0), new Levels(division, channels)];
  const next = changed(source, (samples) => {
    levels.addSteps(meter.push(samples));
    return samples;
  });
  return [{ ...source, next, skip: undefined }, levels];
}
