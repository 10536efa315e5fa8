// What the readers of the three containers have in common.
import { EMPTY } from "../base/bytes.ts";
import { OggError, RemediableError } from "../base/error.ts";
import { type Finding, remark } from "../base/findings.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { printable, quoted } from "../base/text.ts";
import { writeOpusHead } from "../opus/head.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { TrackInfo } from "./container.ts";
import type { Metadata } from "./metadata.ts";
import type { Opening } from "./recovery/opening.ts";
import type { InputWindow, Save, StartTest } from "./window.ts";

/** What a container's reader is given. */
export interface ReadContext {
  window: InputWindow;
  limits: Required<Limits>;
  /** The number of the track that is wanted; by default the first Opus track. */
  trackNumber: number | undefined;
  /** Whether tags that follow a stream's audio are worth saving the stream for. */
  needsTags: boolean;
  /** Tells of something wrong with the input, and what was done about it. */
  fault(code: ContainerFault, offset: number, cause: string, remedy?: string): void;
  /** Tells of something wrong that costs no audio, and so does not stop strict reading. */
  warn(code: ContainerFault, offset: number, cause: string, remedy?: string): void;
  /** Counts bytes that are gone through again from `offset`, and throws if they are too many. */
  retrace(bytes: number, offset: number): void;
  save: Save;
  /** Tells of something that the input rightly has, and Ogg cannot. */
  note(finding: Finding): void;
}

/** The faults of another container, and how grave each is. */
export const CONTAINER_FAULTS = {
  "junk": "error",
  "truncated": "error",
  "packet-malformed": "error",
  "gap-too-long": "error",
  "chunk-repeated": "error",
  "chunk-order": "error",
  "link-skipped": "warning",
  "byte-order": "warning",
  "timestamp-jump": "warning",
  "end-trim": "warning",
  "pre-skip-conflict": "warning",
  "no-audio": "warning",
} as const satisfies Record<string, Finding["severity"]>;

export type ContainerFault = keyof typeof CONTAINER_FAULTS;

/** Takes a track's packets. They come in blocks, each of which has one timestamp. */
export interface PacketTaker {
  /** Whether a packet has been kept yet. */
  readonly started: boolean;
  /** The frames to drop at the start. A reader may change it before the first packet. */
  skipFrames: number;
  /** The longest packet that is worth reading. */
  readonly maxPacketBytes: number;
  /** A packet's duration, which is not positive if it is not valid. */
  framesOf(bytes: Uint8Array, start: number, end: number): number;
  /**
   * Begins the block at `offset`, whose timestamp is `time` frames, or NaN if it has none. False
   * asks the reader to return, and to offer the block again when it is next called. The time is
   * `guessed` if the block was found after damage, which may have taken its cluster's timestamp.
   */
  begin(time: number, offset: number, guessed?: boolean): boolean;
  /** Adds a packet, or conceals it if it is not valid. Returns its duration. */
  add(bytes: Uint8Array, start: number, end: number): number;
  /** The frames to drop from the end, should no packet follow. `add` sets it to 0. */
  trimFrames: number;
  /**
   * Says that bytes were unreadable, so that a jump in time is audio that was lost. A track that has
   * no timestamps says how many `frames` that was.
   */
  lose(frames?: number): void;
}

/** Goes through a track's packets. */
export interface PacketReader {
  /** How far into the input it has come. */
  readonly offset: number;
  /** At the end, where another file begins that was appended to this one. */
  readonly nextFileOffset?: number;
  /** At the end, whether that file begins before this one is whole. It has not been told of. */
  readonly isCutShort?: boolean;
  /** At the end, whether the file may have been only the first chunk of a recording. */
  readonly isFirstChunk?: boolean;
  /** Loads some input, and hands over the packets in it. Returns false at the end of the track. */
  read(taker: PacketTaker): Promise<boolean>;
  /** A reader at the same place, which goes on by itself. */
  fork(): PacketReader;
}

/** All that a file holds beside the track that is read. */
export interface Beside {
  tracks: TrackInfo[];
  leftOut: Finding[];
  otherAudio: Finding[];
}

/** The Opus track of a container. */
export interface Track extends Beside {
  number: number;
  /** The Opus ID header, and where its fields lie in the input. */
  idPacket: Uint8Array;
  offset: number;
  /** The frames to drop at the start, where the container overrules the header. */
  skipFrames?: number;
  /** How finely timestamps count, in frames. */
  tickFrames: number;
  /** Present if its blocks carry their own times, so that they can come twice or out of order. */
  opening?: Opening;
  metadata: Metadata;
  reader: PacketReader;
}

/** What each container's folder provides. */
export interface ContainerReader {
  /** Opens the file at `offset`. Undefined means that it is a stream which cannot be read in order. */
  openTrack(context: ReadContext, offset: number): Promise<Track | undefined>;
  beginsFile: StartTest;
}

/** A track as the container lists it. */
export interface ListedTrack extends Omit<TrackInfo, "serial" | "selected"> {
  number: number;
  /** "Opus", or another codec's name as the container has it. */
  codec: string;
  enabled: boolean;
  /** Whether it holds only what has been read as metadata, so that nothing is lost with it. */
  isMetadata?: boolean;
  encrypted: boolean;
  offset: number;
}

export function badContainer(message: string, offset: number): OggError {
  return new OggError("bad-container", message, offset);
}

export function checkDepth(depth: number, limits: Required<Limits>, offset: number): void {
  if (depth <= limits.nesting) return;
  throw limitError("the container's structure is nested too deeply", "nesting", limits, offset);
}

const codecOf = ({ codec }: ListedTrack) => printable(codec.slice(0, 40));
const nameOf = (track: ListedTrack) => `${track.number} (${codecOf(track)})`;

/** The list of all tracks, and a warning for each but the `chosen` one. */
export function besideOf(all: readonly ListedTrack[], chosen: ListedTrack): Beside {
  const others = all.filter((track) => track !== chosen && !track.isMetadata);
  const leftOut = others.map((track) => {
    const what = `track ${nameOf(track)}${track.name && `, ${quoted(track.name)},`}`;
    return remark("stream-dropped", `${what} is stored beside the audio; dropped it`, track.offset);
  });
  const tracks = all.map((track) => {
    const { number: serial, kind, channels, language, name } = track;
    const marks = { default: track.default, selected: track === chosen };
    return { serial, kind, codec: track.codec.toLowerCase(), channels, language, name, ...marks };
  });
  return { tracks, leftOut, otherAudio: leftOut.filter((_, i) => others[i].kind === "audio") };
}

/** The first Opus track, or the first enabled one if there is any. `kind` is the container's name. */
export function chooseTrack<T extends ListedTrack>(
  tracks: readonly T[],
  kind: string,
  { trackNumber }: ReadContext,
): T {
  const wanted = tracks.filter(({ number }) => number === (trackNumber ?? number));
  const readable = wanted.filter(({ codec, encrypted }) => codec === "Opus" && !encrypted);
  if (readable.length > 0) return readable.find(({ enabled }) => enabled) ?? readable[0];
  const audio = wanted.filter(({ kind }) => kind === "audio").slice(0, 8);
  const locked = audio.find(({ encrypted }) => encrypted);
  if (locked) {
    const message = `the audio of this ${kind} is encrypted, and cannot be read without its key`;
    throw new OggError("encrypted", message, locked.offset);
  }
  const listing = tracks.slice(0, 8).map(nameOf).join(", ") || "none";
  if (trackNumber !== undefined) {
    const message = `no Opus track has the number ${trackNumber}; there is ${listing}`;
    throw new OggError("no-such-stream", message, tracks[0]?.offset);
  }
  const codecs = [...new Set(audio.map(codecOf))].join(" and ");
  const { offset } = audio[0] ?? tracks[0] ?? {};
  const problem = `this is ${kind} with ${codecs}, not Opus`;
  if (codecs) throw new RemediableError("unsupported-codec", problem, "convert", offset);
  const message = `this ${kind} has no audio; its tracks are: ${listing}`;
  throw new OggError("unsupported-codec", message, offset);
}

/** Adds a track to a list, within the limit. */
export function listTrack<T extends ListedTrack>(list: T[], track: T, context: ReadContext): void {
  if (list.push(track) <= context.limits.streams) return;
  throw limitError("there are too many tracks", "streams", context.limits, track.offset);
}

/** The ID header of mono or stereo audio that came without one. */
export function plainHeader(channels: number, inputSampleRate = OPUS_RATE): Uint8Array {
  const streams = { family: 0, streams: 1, coupledStreams: channels - 1, table: EMPTY };
  return writeOpusHead({
    version: 1,
    channels,
    preSkip: 0,
    inputSampleRate,
    gainQ8: 0,
    ...streams,
  });
}
