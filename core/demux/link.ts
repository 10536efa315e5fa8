import type { Mapping } from "../audio/mapping.ts";
import type { PcmFormat } from "../audio/sample_formats.ts";
import { noSuchLink } from "../base/error.ts";
import { rescale } from "../base/time.ts";
import type { PageMark } from "../ogg/probe.ts";
import { type Chapter, chaptersOf } from "../tags/chapters.ts";
import { type Comments, type Tag, toTag, toText } from "../tags/comments.ts";
import { type Picture, picturesOf } from "../tags/picture.ts";
import type { GranuleState } from "./granule_rules.ts";
import type { LogicalStream } from "./stream_table.ts";

/** One link of a chain. Most files have just one. */
export interface Link {
  /** What the audio is stored as. */
  readonly codec: "opus" | "pcm";
  /** The logical stream's serial number. */
  readonly serial: number;
  /** How many channels decoding gives. */
  readonly channels: number;
  /** The rate that `samples` and `preSkip` count at: 48,000 for Opus. */
  readonly sampleRate: number;
  /** The rate before encoding, as the header states it; 0 if unknown. */
  readonly inputSampleRate: number;
  /** Frames that are decoded and dropped at the start. */
  readonly preSkip: number;
  /** The header's gain, in dB. */
  readonly outputGain: number;
  /** The channel mapping family. For OggPCM, the one that means the same: 0, 1 or 255. */
  readonly mappingFamily: number;
  /** The length in frames. On a stream, it is 0 until the link has been read to its end. */
  readonly samples: number;
  /** The length in seconds. */
  readonly duration: number;
  /** What wrote the link. */
  readonly vendor: string;
  /** The comments in order. One without "=" has an empty key. */
  readonly tags: readonly Tag[];
  /** The ID header, which WebCodecs takes as a decoder's `description`. Not enumerable. */
  readonly header: Uint8Array;
  /** The valid pictures among the tags. Not enumerable. */
  readonly pictures: readonly Picture[];
  /** The chapters among the tags, in order of time. Not enumerable. */
  readonly chapters: readonly Chapter[];
  /** OggPCM only: how samples are stored, such as "s16le". */
  readonly pcmFormat?: PcmFormat;
  /** OggPCM only: how many of a sample's bits are used. */
  readonly significantBits?: number;
}

/** The state of a link's timeline just after a page, from which reading can go on. */
export interface ResumePoint extends PageMark, GranuleState {
  /** The position of the next packet. */
  position: number;
  /** As the link's field stood then. */
  ignoreCrc: boolean;
}

/** All that is known of a link. */
export interface LinkState {
  index: number;
  serial: number;
  mapping: Mapping;
  idPacket: Uint8Array;
  comments: Comments;
  extras: Uint8Array[];
  /** Every logical stream of the link, ours among them. */
  streams: Map<number, LogicalStream>;
  /** Where the link's first page, our ID page, our last header page's end and its own end lie. */
  offset: number;
  idOffset: number;
  audioOffset: number;
  endOffset: number;
  /** Whether the headers are whole and on pages of their own, so that they can be replaced. */
  plainHeaders: boolean;
  /** Whether no page so far had a right CRC, which is then the writer's fault and not damage. */
  ignoreCrc: boolean;
  startSeconds: number;
  samples: number;
  /** In order of offset and of position. */
  points: ResumePoint[];
}

const described = new WeakMap<LinkState, Link>();

/** The public face of a link. */
export function describe(state: LinkState): Link {
  const link = described.get(state) ?? makeLink(state);
  described.set(state, link);
  // A stream's link learns its length late.
  const { samples, mapping } = state;
  return Object.assign(link, { samples, duration: samples / mapping.sampleRate });
}

function makeLink({ serial, mapping, comments, idPacket }: LinkState): Link {
  const { codec, channels, sampleRate, inputSampleRate, preSkip } = mapping;
  const coding = codec === "pcm" ? mapping.coding() : undefined;
  const link = {
    codec,
    serial,
    channels,
    sampleRate,
    inputSampleRate,
    preSkip,
    outputGain: (mapping.gainQ8 ?? 0) / 256,
    mappingFamily: mapping.family,
    samples: 0,
    duration: 0,
    ...coding?.kind === "raw" && {
      pcmFormat: coding.format.name,
      significantBits: coding.significantBits || coding.format.bytes * 8,
    },
    vendor: toText(comments.vendor),
    tags: comments.entries.map(toTag),
  };
  let pictures: Picture[] | undefined;
  return Object.defineProperties(link, {
    header: { get: () => idPacket.slice() },
    pictures: { get: () => pictures ??= picturesOf(comments) },
    chapters: { get: () => chaptersOf(comments) },
  }) as typeof link & Pick<Link, "header" | "pictures" | "chapters">;
}

/** The rate at which links count together: the highest, so that none loses anything. */
export function commonRate(links: readonly LinkState[]): number {
  return links.reduce((rate, link) => Math.max(rate, link.mapping.sampleRate), 0);
}

export function framesAt(link: LinkState, rate: number): number {
  return rescale(link.samples, link.mapping.sampleRate, rate);
}

export function totalFrames(links: readonly LinkState[], rate = commonRate(links)): number {
  return links.reduce((sum, link) => sum + framesAt(link, rate), 0);
}

export function linkAt(links: readonly LinkState[], index: number): LinkState {
  if (index < links.length) return links[index];
  throw noSuchLink(index, links.length);
}
