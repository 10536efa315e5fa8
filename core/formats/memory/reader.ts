// Audio in memory: interleaved, planar, or an AudioBuffer.
import { checkInteger } from "../../base/arguments.ts";
import { arraySamples, type Audio, rawSpec, type SampleArray } from "./arrays.ts";
import { planarSamples } from "./planes.ts";
import type { AudioInput } from "../../audio/audio_source.ts";

/** Audio in memory, with one array for each channel, in WAV order. */
export interface PlanarAudio {
  /** The channels, all of one type and length. */
  pcm: readonly SampleArray[];
  /** Frames per second. */
  sampleRate: number;
  /** If given, it must be the number of arrays. */
  channels?: number;
}

/** What is needed of Web Audio's `AudioBuffer`. */
export interface AudioBufferLike {
  /** Frames per second. */
  readonly sampleRate: number;
  /** The samples in a frame. */
  readonly numberOfChannels: number;
  /** One channel's samples. */
  getChannelData(channel: number): Float32Array;
}

export type AudioInMemory = Audio | PlanarAudio | AudioBufferLike;

export function isInMemory(input: unknown): input is AudioInMemory {
  return typeof input === "object" && input !== null &&
    ("pcm" in input || "getChannelData" in input);
}

function planarInput({ pcm, sampleRate, channels = pcm.length }: PlanarAudio): AudioInput {
  const spec = rawSpec({ format: "f32le", sampleRate, channels });
  const blocks = planarSamples(pcm, channels)[Symbol.iterator]();
  spec.format = arraySamples(pcm[0], 1).format;
  return { spec, comments: [], next: () => Promise.resolve(blocks.next().value) };
}

export function arrayInput(audio: AudioInMemory): AudioInput {
  const { sampleRate } = audio;
  if ("getChannelData" in audio) {
    const length = checkInteger("numberOfChannels", audio.numberOfChannels, 1, 255);
    const pcm = Array.from({ length }, (_, channel) => audio.getChannelData(channel));
    return planarInput({ pcm, sampleRate });
  }
  if (Array.isArray(audio.pcm)) return planarInput(audio as PlanarAudio);
  const { pcm, channels } = audio as Audio;
  const spec = rawSpec({ format: "f32le", sampleRate, channels });
  const blocks = [arraySamples(pcm, channels)];
  spec.format = blocks[0].format;
  return { spec, comments: [], next: () => Promise.resolve(blocks.pop()) };
}
