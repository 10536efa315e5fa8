// Tracks of any rates and channels as one audio source.
import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import { CHANNEL_MASK_KEY, defaultLayout, DISCRETE } from "../audio/layout.ts";
import { losslessWavFormat } from "../audio/sample_formats.ts";
import { type Time, toFrames } from "../base/time.ts";
import { mergeChapters, withoutChapters } from "../tags/chapters.ts";
import { keyOf, NO_COMMENTS } from "../tags/comments.ts";
import { GAIN_KEYS } from "../tags/gain.ts";
import { mixed } from "./channels.ts";
import { withinFullScale } from "./peak_limiter.ts";
import { resampled } from "./resample.ts";
import { summed } from "./sum.ts";

/** Some audio, and when it starts in a mix. */
export interface Track {
  source: AudioSource;
  at: Time;
}

type Channels = Pick<AudioSpec, "channels" | "layout">;

const usual = (channels: number): Channels => ({ channels, layout: defaultLayout(channels) });

/** The channels of the widest track, if the others have a place in them, and otherwise stereo. */
function commonChannels(specs: readonly AudioSpec[]): Channels {
  const { channels, layout } = specs.reduce((a, b) => b.channels > a.channels ? b : a);
  const fits = (spec: AudioSpec) =>
    spec.channels === channels
      ? JSON.stringify(spec.layout) === JSON.stringify(layout)
      : layout.kind === "speakers";
  return specs.every(fits) ? { channels, layout } : usual(Math.min(channels, 2));
}

/** As surround, the fourth of six tracks would keep only its bass. Two stay stereo, which all play. */
const apart = (channels: number): Channels =>
  channels > 2 ? { channels, layout: DISCRETE } : usual(channels);

/** The first track's tags, but for those that describe its level or its channels, and all chapters. */
function commentsOf(tracks: readonly { source: AudioSource; start: number }[]): Uint8Array[] {
  const placed = tracks.map(({ source, start }) => {
    return { comments: { ...NO_COMMENTS, entries: [...source.comments] }, start, end: Infinity };
  });
  const isTrue = (key: string) =>
    !GAIN_KEYS.includes(key) && !key.startsWith("REPLAYGAIN_") && key !== CHANNEL_MASK_KEY;
  const tags = withoutChapters(placed[0].comments).filter((entry) => isTrue(keyOf(entry)));
  return [...tags, ...mergeChapters(placed.sort((a, b) => a.start - b.start))];
}

/**
 * The sum of `tracks` at the highest of their rates, within full scale. If they are `separate`, each
 * has a channel of its own, and is limited by itself.
 */
export function mixdown(tracks: readonly Track[], separate: boolean): AudioSource {
  const sources = tracks.map(({ source }) => source);
  const specs = sources.map(({ spec }) => spec);
  const sampleRate = specs.reduce((most, spec) => Math.max(most, spec.sampleRate), 0);
  const spec = { sampleRate, ...separate ? apart(tracks.length) : commonChannels(specs) };
  const terms = tracks.map(({ source, at }, channel) => {
    const offsetFrames = toFrames("at", at, sampleRate);
    // Channels are dropped before the resampler, and added after it.
    const fewer = separate ? usual(1) : source.spec.channels > spec.channels ? spec : source.spec;
    const converted = resampled(mixed(source, fewer), sampleRate);
    return separate
      ? { source: withinFullScale(converted), offsetFrames, channel }
      : { source: mixed(converted, spec), offsetFrames };
  });
  const sum = summed(terms, spec);
  return {
    ...separate ? sum : withinFullScale(sum),
    comments: commentsOf(
      terms.map(({ source, offsetFrames }) => ({ source, start: offsetFrames / sampleRate })),
    ),
    wavFormat: losslessWavFormat(sources.map((each) => each.wavFormat ?? each.spec.format.wav)),
    isBFormat: spec.layout.kind === "ambisonic" && sources[0].isBFormat,
  };
}
