import type { AudioSource } from "../audio/audio_source.ts";
import { framesIn } from "../audio/sample_formats.ts";
import { checkSeconds, type Limits } from "../base/limits.ts";
import { changed } from "./blocks.ts";

/** The same audio, refused once it is too long. Where its length is known, that is at once. */
export function limited(
  source: AudioSource,
  limits: Required<Limits>,
  secondsBefore = 0,
): AudioSource {
  if (limits.seconds === Infinity) return source;
  const { sampleRate, channels } = source.spec;
  checkSeconds(secondsBefore + (source.frames ?? 0) / sampleRate, limits);
  let frames = 0;
  const next = changed(source, (samples) => {
    frames += framesIn(samples, channels);
    checkSeconds(secondsBefore + frames / sampleRate, limits);
    return samples;
  });
  return { ...source, next };
}
