// Other channels, and another level.
import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import { BFormatConverter } from "../audio/b_format.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { CHANNEL_MASK_KEY } from "../audio/layout.ts";
import { Mixer, mixMatrix } from "../audio/mix.ts";
import { framesIn, isWide, SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import { keyOf } from "../tags/comments.ts";
import { changed } from "./blocks.ts";

/** What mixes samples to the channels of `to` and applies a gain; undefined if nothing would change. */
export function channelMixer(
  from: AudioSpec,
  to: Pick<AudioSpec, "channels" | "layout">,
  gainDb = 0,
): ((samples: Samples) => Samples) | undefined {
  const isSame = from.channels === to.channels;
  if (isSame && gainDb === 0) return undefined;
  const matrix = isSame ? undefined : mixMatrix(from.layout, from.channels, to.layout, to.channels);
  const mixer = new Mixer(from.channels, matrix, 10 ** (gainDb / 20));
  const [input, output] = [new Scratch(), new Scratch()];
  return (samples) => {
    const wide = isWide(samples.format);
    const into = output.floats(framesIn(samples, from.channels) * to.channels, wide);
    return samplesOf(mixer.mix(toFloats(samples, wide, input), into));
  };
}

export function mixed(
  source: AudioSource,
  { channels, layout }: Pick<AudioSpec, "channels" | "layout">,
  gainDb = 0,
): AudioSource {
  const mix = channelMixer(source.spec, { channels, layout }, gainDb);
  if (!mix) return source;
  const next = changed(source, mix);
  const spec = { ...source.spec, significantBits: 0 };
  if (channels === spec.channels) return { ...source, spec, next };
  const comments = source.comments.filter((entry) => keyOf(entry) !== CHANNEL_MASK_KEY);
  return { ...source, spec: { ...spec, channels, layout }, isBFormat: false, comments, next };
}

/** B-format, from an .amb file or from OggPCM, as the ambisonics of mapping family 2. */
export function asSphere(audio: AudioSource): AudioSource {
  const converter = new BFormatConverter(audio.spec.channels);
  const { channels } = converter;
  const layout = { kind: "ambisonic", y: channels > 1 ? 1 : undefined, hasPair: false } as const;
  const spec = {
    ...audio.spec,
    channels,
    layout,
    format: SAMPLE_FORMATS.f32le,
    significantBits: 0,
  };
  return { ...audio, spec, next: changed(audio, (samples) => converter.convert(samples)) };
}
