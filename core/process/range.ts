// A part of some audio, and its length.
import type { AudioSource, Links } from "../audio/audio_source.ts";
import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { boundsOf, pastTheEnd, type RangeOptions } from "../seek/range.ts";
import { NO_COMMENTS } from "../tags/comments.ts";
import { partComments } from "../tags/part.ts";

/** The links that reach into a range of their common timeline, cut to it. Frames in the range count at `streamRate`, or else at the first link's. */
export async function* within(
  links: Links,
  range: RangeOptions,
  streamRate = 0,
): AsyncGenerator<AudioSource> {
  let seconds = 0;
  let atTheEnd: AudioSource | undefined;
  let [startSeconds, hasBegun] = [0, false];
  for await (const audio of links) {
    const { sampleRate, channels } = audio.spec;
    const bounds = boundsOf(range, sampleRate, streamRate ||= sampleRate);
    const before = Math.round(seconds * sampleRate);
    const [start, end] = [Math.max(0, bounds.start - before), bounds.end - before];
    startSeconds = bounds.start / sampleRate;
    let position = start > 0 ? await audio.skip?.(start) ?? 0 : 0;
    const read = async (): Promise<Samples | undefined> => {
      for (let samples; position < end && (samples = await audio.next());) {
        const { format, bytes } = samples;
        const [from, to] = [start, end].map((frame) =>
          Math.max(0, frame - position) * channels * format.bytes
        );
        position += framesIn(samples, channels);
        if (from < Math.min(to, bytes.length)) return { format, bytes: bytes.subarray(from, to) };
      }
    };
    const all = { ...NO_COMMENTS, entries: [...audio.comments] };
    const duration = (audio.frames ?? Infinity) / sampleRate;
    const comments = partComments(all, start / sampleRate, end / sampleRate, duration).entries;
    const frames = audio.frames === undefined
      ? undefined
      : Math.max(0, Math.min(end, audio.frames) - start);
    const part = { ...audio, comments, frames, skip: undefined };
    const first = [await read()];
    if (first[0]) {
      hasBegun = true;
      yield { ...part, next: async () => first.pop() ?? await read() };
    } else if (position >= start) {
      atTheEnd = { ...part, next: () => Promise.resolve(undefined) };
    }
    seconds += position / sampleRate;
    if (position < end) continue;
    audio.leave?.();
    break;
  }
  if (hasBegun) return;
  if (!atTheEnd) throw pastTheEnd(startSeconds, seconds);
  yield atTheEnd;
}

/** A range of one source. Frames in the range count at `streamRate`. */
export async function ranged(
  source: AudioSource,
  range: RangeOptions,
  streamRate: number,
): Promise<AudioSource> {
  if (range.start === undefined && range.end === undefined) return source;
  return (await within([source], range, streamRate).next()).value;
}

/** Reads a source as cheaply as it allows, and returns its length, or `most` if it is longer. */
export async function countFrames(source: AudioSource, most = Infinity): Promise<number> {
  let frames = await source.skip?.(most) ?? 0;
  for (let samples; frames < most && (samples = await source.next());) {
    frames += framesIn(samples, source.spec.channels);
  }
  return Math.min(frames, most);
}
