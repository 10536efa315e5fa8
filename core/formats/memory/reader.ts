// Audio in memory: interleaved, planar, or an AudioBuffer.
import type { AudioSource, SampleSpec } from "../../audio/audio_source.ts";
import type { Samples } from "../../audio/sample_formats.ts";
import { checkInteger } from "../../base/arguments.ts";
import {
  arraySamples,
  type Audio,
  type AudioInMemory,
  type PlanarAudio,
  rawSpec,
} from "./arrays.ts";
import { planarSamples } from "./planes.ts";

/** `blocksFrom` gives the samples from a frame on. */
function sourceOf(
  spec: SampleSpec,
  frames: number,
  blocksFrom: (frame: number) => Iterable<Samples>,
): AudioSource {
  let blocks = blocksFrom(0)[Symbol.iterator]();
  const skip = (wanted: number) => {
    const passed = Math.min(wanted, frames);
    blocks = blocksFrom(passed)[Symbol.iterator]();
    return Promise.resolve(passed);
  };
  return { spec, comments: [], frames, skip, next: () => Promise.resolve(blocks.next().value) };
}

function planarSource({ pcm, sampleRate, channels = pcm.length }: PlanarAudio): AudioSource {
  const spec = rawSpec({ format: "f32le", sampleRate, channels });
  const blocksFrom = (frame: number) =>
    planarSamples(frame === 0 ? pcm : pcm.map((plane) => plane.subarray(frame)), channels);
  const source = sourceOf(spec, pcm[0]?.length, blocksFrom);
  spec.format = arraySamples(pcm[0], 1).format;
  return source;
}

export function memorySource(audio: AudioInMemory): AudioSource {
  const { sampleRate } = audio;
  if ("getChannelData" in audio) {
    const length = checkInteger("numberOfChannels", audio.numberOfChannels, 1, 255);
    const pcm = Array.from({ length }, (_, channel) => audio.getChannelData(channel));
    return planarSource({ pcm, sampleRate });
  }
  if (Array.isArray(audio.pcm)) return planarSource(audio as PlanarAudio);
  const { pcm, channels } = audio as Audio;
  const spec = rawSpec({ format: "f32le", sampleRate, channels });
  spec.format = arraySamples(pcm, channels).format;
  const blocksFrom = (frame: number) => [arraySamples(pcm.subarray(frame * channels), channels)];
  return sourceOf(spec, pcm.length / channels, blocksFrom);
}
