// The blocks that a source comes in.
import type { AudioSource } from "../audio/audio_source.ts";
import { BLOCK_SAMPLES, type Samples } from "../audio/sample_formats.ts";
import type { TaskMonitor } from "../base/task.ts";

/** The same audio in blocks that stay in the cache, with a turn for the event loop between them. `share` makes them smaller. */
export function inBlocks(source: AudioSource, monitor: TaskMonitor, share = 1): AudioSource {
  const { channels } = source.spec;
  let rest: Samples | undefined;
  const next = async () => {
    await monitor.pause();
    if (!rest?.bytes.length) rest = await source.next();
    if (!rest) return undefined;
    const { format, bytes } = rest;
    const step = Math.ceil(BLOCK_SAMPLES * Math.min(1, share) / channels) * channels * format.bytes;
    rest = { format, bytes: bytes.subarray(step) };
    return { format, bytes: bytes.subarray(0, step) };
  };
  return { ...source, next };
}

/** Each block of a source through `change`, which keeps its number of frames. */
export function changed(
  source: AudioSource,
  change: (samples: Samples) => Samples,
): AudioSource["next"] {
  return async () => {
    const samples = await source.next();
    return samples && change(samples);
  };
}

/** `first`, and then each of the `others` as `convert` makes it like the first. */
export function joined(
  first: AudioSource,
  others: AsyncIterator<AudioSource>,
  convert: (link: AudioSource) => AudioSource,
): AudioSource {
  let current: AudioSource | undefined = first;
  const next = async () => {
    while (current) {
      const samples = await current.next();
      if (samples) return samples;
      const link = await others.next();
      current = link.done ? undefined : convert(link.value);
    }
  };
  return { ...first, frames: undefined, next };
}
