// What is done to an input of any kind before it is encoded: a range of it, and other channels.
import { BFormatConverter } from "../audio/b_format.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import {
  BLOCK_SAMPLES,
  framesIn,
  isWide,
  SAMPLE_FORMATS,
  type Samples,
} from "../audio/sample_formats.ts";
import { CHANNEL_MASK_KEY, defaultLayout } from "../audio/layout.ts";
import { Mixer, mixMatrix } from "../audio/mix.ts";
import { EMPTY } from "../base/bytes.ts";
import { boundsOf, pastTheEnd, type RangeOptions } from "../seek/range.ts";
import { cutChapters } from "../tags/chapters.ts";
import { keyOf, NO_COMMENTS } from "../tags/comments.ts";
import type { EncodingSettings } from "./encode_options.ts";
import type { AudioInput } from "../audio/audio_source.ts";

/** Which of an input's audio is encoded. */
export interface Shaping extends RangeOptions {
  /** Mixes to mono or stereo. By default the input's own channels are kept. */
  channels?: 1 | 2;
}

type Links = AsyncIterable<AudioInput> | Iterable<AudioInput>;

/** The links that reach into a range of their common timeline, cut to it. */
async function* within(links: Links, range: RangeOptions): AsyncGenerator<AudioInput> {
  let [seconds, firstRate] = [0, 0];
  let atTheEnd: AudioInput | undefined;
  let [startSeconds, hasBegun] = [0, false];
  for await (const audio of links) {
    const { sampleRate, channels } = audio.spec;
    const bounds = boundsOf(range, sampleRate, firstRate ||= sampleRate);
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
    const comments = cutChapters(all, start / sampleRate, end / sampleRate).entries;
    const first = [await read()];
    if (first[0]) {
      hasBegun = true;
      yield { ...audio, comments, next: async () => first.pop() ?? await read() };
    } else if (position >= start) {
      atTheEnd = { ...audio, comments, next: () => Promise.resolve(undefined) };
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

/** Reads through `change`, a block at a time, however much the input gives at once. */
function changed(audio: AudioInput, change: (samples: Samples) => Samples): AudioInput["next"] {
  const { channels, format } = audio.spec;
  let rest: Samples | undefined = { format, bytes: EMPTY };
  return async () => {
    if (rest?.bytes.length === 0) rest = await audio.next();
    if (!rest) return undefined;
    const { format, bytes } = rest;
    const step = Math.ceil(BLOCK_SAMPLES / channels) * channels * format.bytes;
    rest = { format, bytes: bytes.subarray(step) };
    return change({ format, bytes: bytes.subarray(0, step) });
  };
}

function mixed(audio: AudioInput, channels: number): AudioInput {
  const [from, layout] = [audio.spec, defaultLayout(channels)];
  const matrix = mixMatrix(from.layout, from.channels, layout, channels);
  const mixer = new Mixer(from.channels, matrix, 1);
  const [input, output] = [new Scratch(), new Scratch()];
  const next = changed(audio, (samples) => {
    const wide = isWide(samples.format);
    const into = output.floats(framesIn(samples, from.channels) * channels, wide);
    return samplesOf(mixer.mix(toFloats(samples, wide, input), into));
  });
  const comments = audio.comments.filter((entry) => keyOf(entry) !== CHANNEL_MASK_KEY);
  return { ...audio, spec: { ...from, channels, layout, significantBits: 0 }, comments, next };
}

/** B-format, from an .amb file or from OggPCM, as the ambisonics of mapping family 2. */
function asSphere(audio: AudioInput): AudioInput {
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

/** One input's links, as the options want them. */
export async function* shaped(
  links: Links,
  options: Shaping & EncodingSettings,
): AsyncGenerator<AudioInput> {
  const { start, end, channels, codec, family = 2 } = options;
  const isWhole = start === undefined && end === undefined;
  for await (const audio of isWhole ? links : within(links, options)) {
    if (channels === undefined) {
      yield audio.isBFormat && codec !== "pcm" && family === 2 ? asSphere(audio) : audio;
    } else yield channels === audio.spec.channels ? audio : mixed(audio, channels);
  }
}
