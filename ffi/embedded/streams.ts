// How channels and bits are shared among the streams of a packet.
import type { StreamLayout } from "../../core/audio/mapping.ts";
import type { EncoderConfig } from "../../core/opus/codec.ts";
import { ambisonicChannels } from "../../core/opus/head.ts";
import { OPUS_RATE } from "../../core/opus/toc.ts";
import { ENERGY_BITS } from "../settings.ts";

export interface Stream {
  channels: 1 | 2;
  /** Which of the stream's channels, its `side`, is which channel of the audio. */
  routes: { side: number; channel: number }[];
}

/** The coupled streams come first, and take two indexes of the table each (RFC 7845 §5.1.1). */
export function streamsOf({ streams, coupledStreams, mapping }: StreamLayout): Stream[] {
  const all = Array.from(
    { length: streams },
    (_, stream): Stream => ({ channels: stream < coupledStreams ? 2 : 1, routes: [] }),
  );
  mapping.forEach((index, channel) => {
    if (index < 2 * coupledStreams) all[index >> 1].routes.push({ side: index & 1, channel });
    // The index of silence lies past the last stream.
    else all[index - coupledStreams]?.routes.push({ side: 0, channel });
  });
  return all;
}

/** By channel count, the coupled streams and the table that libopus chooses for family 1. */
const SURROUND: Readonly<Record<number, [coupledStreams: number, table: number[]]>> = {
  1: [0, [0]],
  2: [1, [0, 1]],
  3: [1, [0, 2, 1]],
  4: [2, [0, 1, 2, 3]],
  5: [2, [0, 4, 1, 2, 3]],
  6: [2, [0, 4, 1, 2, 3, 5]],
  7: [3, [0, 4, 1, 2, 3, 5, 6]],
  8: [3, [0, 6, 1, 2, 3, 4, 5, 7]],
};

/** The same streams as the system's libopus gives, so that a file's header is the same on both. */
export function layoutFor({ channels, family }: EncoderConfig): StreamLayout {
  const layout = (coupledStreams: number, table: number[]) => ({
    streams: channels - coupledStreams,
    coupledStreams,
    mapping: Uint8Array.from(table),
  });
  if (family <= 1) return layout(...SURROUND[channels]);
  // Only the stereo pair that may follow a sphere is coupled, and so it comes first.
  const paired = family === 2 ? channels - ambisonicChannels(channels) : 0;
  return layout(paired / 2, Array.from({ length: channels }, (_, k) => (k + paired) % channels));
}

/** Whether the last stream is the channel of low-frequency effects. */
export const hasLfe = ({ channels, family }: EncoderConfig) => family === 1 && channels >= 6;

/** What a stream needs whatever its width, which is what coupling saves. In bits per second. */
const MAX_STREAM_BASE = 20_000;
const MAX_LFE_BASE = 3000;
/** The LFE has only a few bands whose energies are coded. */
const LFE_ENERGY_BITS = 15;
/** The LFE's part of the remaining bits, where a full channel has 1. */
const LFE_WEIGHT = 1 / 8;
/** libopus takes no less. */
const MIN_BITRATE = 500;

/** Each stream's part of `bitrate`, in the proportions of libopus's surround encoder. */
export function streamBitrates(
  bitrate: number,
  streams: Stream[],
  config: EncoderConfig,
): number[] {
  const lfe = hasLfe(config) ? streams.at(-1) : undefined;
  const fullChannels = config.channels - (lfe ? 1 : 0);
  const framesPerSecond = Math.max(50, OPUS_RATE / config.packetFrames);
  const energy = ENERGY_BITS * framesPerSecond;
  const lfeBase = lfe
    ? Math.min(bitrate / 20, MAX_LFE_BASE) + LFE_ENERGY_BITS * framesPerSecond
    : 0;
  const spare = Math.max(0, bitrate - lfeBase - energy * fullChannels);
  const streamBase = Math.min(MAX_STREAM_BASE, spare / fullChannels / 2);

  const bases = streams.map((s) => s === lfe ? lfeBase : streamBase + energy * s.channels);
  // With less than its base, a stream of short packets holds no audio. A constant rate cannot give more.
  const rest = Math.max(
    config.mode === "cbr" ? -Infinity : 0,
    bitrate - bases.reduce((a, b) => a + b),
  );
  const perWeight = rest / (fullChannels + (lfe ? LFE_WEIGHT : 0));
  return streams.map((stream, i) => {
    const weight = stream === lfe ? LFE_WEIGHT : stream.channels;
    return Math.max(MIN_BITRATE, Math.round(bases[i] + weight * perWeight));
  });
}
