// OggPCM's channel mapping and conversion headers: runs of big-endian 32-bit words.
import {
  channelMask,
  defaultLayout,
  type Layout,
  type Matrix,
  SPEAKER,
  SPEAKER_COUNT,
} from "../audio/layout.ts";
import { viewOf } from "../base/bytes.ts";

const HEADER_ID = { mapping: 0, conversion: 1 } as const;
const CHANNEL_TYPE = { mono: 0, stereo: 1, wave: 2, quad: 3 } as const;
const { FL, FR, FC, LFE, BL, BR, BC, SL, SR } = SPEAKER;
/**
 * The speaker for each of the draft's channel ids. Its "surround" is our side. It has an LFE in the
 * centre, on the left and on the right, and WAV has only one.
 */
const SPEAKER_BY_ID: readonly number[] = [FC, FL, FR, SL, SR, BC, BL, BR, LFE, LFE, LFE];
/** Ids from here are an application's own. Ours add a speaker's bit in the WAV channel mask. */
const OWN_IDS = 0x80000000;
/** The id, the version and the channel type. */
const FIXED_WORDS = 3;
/** A later revision's channel ids are below this, and no useful gain is. */
const LATER_ID_CEILING = 0x1000;

export type ExtraHeader =
  /** Each stored channel's speaker; undefined if the channels are not all distinct speakers. */
  | { kind: "mapping"; speakers: number[] | undefined }
  | { kind: "conversion"; matrix: Matrix }
  | { kind: "unusable"; why: string };

function toSpeaker(id: number | undefined): number | undefined {
  if (id === undefined) return undefined;
  return id >= OWN_IDS && id < OWN_IDS + SPEAKER_COUNT ? id - OWN_IDS : SPEAKER_BY_ID[id];
}

function parseMapping(pairs: number[], channels: number): ExtraHeader {
  const ids = new Map<number, number>();
  for (let at = 0; at < pairs.length; at += 2) {
    if (pairs[at] >= channels || ids.has(pairs[at])) {
      return { kind: "unusable", why: `maps channel ${pairs[at]} twice, or there is none such` };
    }
    ids.set(pairs[at], pairs[at + 1]);
  }
  const speakers = Array.from({ length: channels }, (_, channel) => toSpeaker(ids.get(channel)))
    .filter((speaker) => speaker !== undefined);
  return { kind: "mapping", speakers: new Set(speakers).size === channels ? speakers : undefined };
}

/** A later revision has (source, target, gain) triples here, and the lengths can coincide. */
function isLaterConversion(words: number[], channels: number): boolean {
  const targets = words.filter((_, at) => at % 3 === 1);
  return words.length % 3 === 0 && words.every((word, at) => at % 3 !== 0 || word < channels) &&
    targets.every((id) => id < LATER_ID_CEILING) && targets.some((id) => id !== 0);
}

export function parseExtraHeader(packet: Uint8Array, channels: number): ExtraHeader {
  const view = viewOf(packet);
  const id = packet.length >= 4 ? view.getUint32(0) : undefined;
  if (id !== HEADER_ID.mapping && id !== HEADER_ID.conversion) {
    return { kind: "unusable", why: id === undefined ? "has no id" : `has the unknown id ${id}` };
  }
  const misfit: ExtraHeader = { kind: "unusable", why: `does not fit the layout for id ${id}` };
  const count = packet.length / 4 - FIXED_WORDS;
  if (!Number.isInteger(count) || count < 0 || count > 255 * channels) return misfit;
  if (view.getUint16(4) !== 0) return misfit;
  const [type, ...words] = Array.from({ length: count + 1 }, (_, i) => view.getUint32(8 + 4 * i));
  if (id === HEADER_ID.mapping) return count % 2 === 0 ? parseMapping(words, channels) : misfit;

  const rows = type === CHANNEL_TYPE.wave ? count / channels : [1, 2, 0, 4][type];
  if (!Number.isInteger(rows) || rows * channels !== count) return misfit;
  if (isLaterConversion([type, ...words], channels)) return misfit;
  const gains = words.map((word) => (word | 0) / 65536);
  const row = (_: unknown, at: number) => gains.slice(at * channels, (at + 1) * channels);
  return { kind: "conversion", matrix: Array.from({ length: rows }, row) };
}

function writeWords(id: number, type: number, words: number[]): Uint8Array {
  const packet = new Uint8Array(4 * (FIXED_WORDS + words.length));
  [id, 0, type, ...words].forEach((word, at) => viewOf(packet).setUint32(4 * at, word));
  return packet;
}

/** The mapping header for a layout, unless the draft's default already says the same. */
export function mappingHeader(layout: Layout, channels: number): Uint8Array | undefined {
  const usual = channelMask(layout) === channelMask(defaultLayout(channels));
  if (layout.kind !== "speakers") {
    // With no pairs, it only says that four channels are not B-format.
    const isBFormat = layout.kind === "ambisonic" && layout.y === 2;
    if (channels !== 4 || isBFormat) return undefined;
    return writeWords(HEADER_ID.mapping, CHANNEL_TYPE.wave, []);
  }
  if (channels <= 2 && usual) return undefined;
  const pairs = layout.speakers.flatMap((speaker, channel) => {
    const id = SPEAKER_BY_ID.indexOf(speaker);
    return [channel, id >= 0 ? id : OWN_IDS + speaker];
  });
  const type = channels === 4 && usual ? CHANNEL_TYPE.quad : CHANNEL_TYPE.wave;
  return writeWords(HEADER_ID.mapping, type, pairs);
}

/** A conversion header to mono or to stereo, with gains in Q16.16. */
export function conversionHeader(matrix: Matrix): Uint8Array {
  const type = matrix.length === 1 ? CHANNEL_TYPE.mono : CHANNEL_TYPE.stereo;
  return writeWords(HEADER_ID.conversion, type, matrix.flat().map((g) => Math.round(g * 65536)));
}
