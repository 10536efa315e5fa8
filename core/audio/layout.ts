/** Speakers, by their bit in a WAV channel mask. WAV order is the order of these numbers. */
export const SPEAKER = { FL: 0, FR: 1, FC: 2, LFE: 3, BL: 4, BR: 5, BC: 8, SL: 9, SR: 10 } as const;
/** A WAV channel mask defines this many. */
export const SPEAKER_COUNT = 18;

/** What decoded channels mean. */
export type Layout =
  /** `speakers` is in WAV order. */
  | { kind: "speakers"; speakers: readonly number[] }
  /** W is channel 0, `y` is the left-right axis, and a head-locked stereo pair may come last. */
  | { kind: "ambisonic"; y: number | undefined; hasPair: boolean }
  | { kind: "discrete" };

export const DISCRETE: Layout = { kind: "discrete" };

/** A row per output channel, and in it a gain per input channel. */
export type Matrix = readonly (readonly number[])[];

const { FL, FR, FC, LFE, BL, BR, BC, SL, SR } = SPEAKER;

/** Family 1's speakers in stored order, by channel count (RFC 7845 §5.1.1.2). */
export const VORBIS_ORDER: Readonly<Record<number, readonly number[]>> = {
  1: [FC],
  2: [FL, FR],
  3: [FL, FC, FR],
  4: [FL, FR, BL, BR],
  5: [FL, FC, FR, BL, BR],
  6: [FL, FC, FR, BL, BR, LFE],
  7: [FL, FC, FR, SL, SR, BC, LFE],
  8: [FL, FC, FR, SL, SR, BL, BR, LFE],
};

/** For each channel in WAV order, its place among `speakers`. */
export function wavOrder(speakers: readonly number[]): number[] {
  return speakers.map((_, channel) => channel).sort((a, b) => speakers[a] - speakers[b]);
}

export function speakerLayout(speakers: readonly number[]): Layout {
  return { kind: "speakers", speakers: [...speakers].sort((a, b) => a - b) };
}

/** What channels are taken to be when nothing says. */
export function defaultLayout(channels: number): Layout {
  return VORBIS_ORDER[channels] ? speakerLayout(VORBIS_ORDER[channels]) : DISCRETE;
}

/** The comment in which FLAC states a channel mask (RFC 9639 §8.6.2). */
export const CHANNEL_MASK_KEY = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

export function channelMask(layout: Layout): number {
  return layout.kind === "speakers" ? layout.speakers.reduce((all, bit) => all | 1 << bit, 0) : 0;
}

/** A mask may name more speakers than there are channels; the first ones count. */
export function layoutOfMask(mask: number, channels: number): Layout {
  // Zero names no speakers. To guess 5.1 would cut all but the bass from the fourth channel.
  if (mask === 0 && channels <= 2) return defaultLayout(channels);
  const speakers = Array.from({ length: SPEAKER_COUNT }, (_, bit) => bit)
    .filter((bit) => mask >>> bit & 1).slice(0, channels);
  return speakers.length === channels ? speakerLayout(speakers) : DISCRETE;
}

/** The matrix that puts input channel `order[c]` on output channel `c`; none if nothing moves. */
export function permutation(order: readonly number[]): Matrix | undefined {
  if (order.every((from, to) => from === to)) return undefined;
  return order.map((from) => order.map((_, channel) => channel === from ? 1 : 0));
}
