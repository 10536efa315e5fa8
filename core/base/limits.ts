import { checkChoice, checkNumber } from "./arguments.ts";
import { OggError } from "./error.ts";
import { grouped } from "./text.ts";

/** Bounds on what an input may make us do. Past one comes an `OggError` with the code "limit". */
export interface Limits {
  /** The comment header's size. 125,829,120 by default (RFC 7845 §5.2). */
  commentBytes?: number;
  /** Comments in one header. 100,000 by default. */
  comments?: number;
  /** An audio packet's size, per Opus stream; a larger one counts as lost. 61,440 by default. */
  packetBytes?: number;
  /** How far to look for the first page, after any ID3v2 tag. 16 MiB by default. */
  searchBytes?: number;
  /** Links in a file. 100,000 by default. */
  links?: number;
  /** Logical streams in a link. 1,000 by default. */
  streams?: number;
  /**
   * All audio invented for the gaps of one input, in seconds. 3,600 by default, and 172,800 with
   * `gaps: "fill"`.
   */
  inventedSeconds?: number;
  /** The depth of EBML elements and MP4 boxes. 32 by default. */
  nesting?: number;
  /** The PCM that a call returns as one array. 2 GiB by default. */
  decodeBytes?: number;
  /** The audio that one call decodes or encodes, in seconds. No limit by default. */
  seconds?: number;
  /** The channels of an input. 255 by default. */
  channels?: number;
  /** What one call saves to disk or memory in order to seek in it. No limit by default. */
  temporaryBytes?: number;
}

export const DEFAULT_LIMITS: Readonly<Required<Limits>> = {
  commentBytes: 125_829_120,
  // An empty comment is four bytes in a file and some 200 in memory.
  comments: 100_000,
  packetBytes: 61_440,
  searchBytes: 16 << 20,
  links: 100_000,
  streams: 1000,
  inventedSeconds: 3600,
  nesting: 32,
  decodeBytes: 2 ** 31,
  seconds: Infinity,
  channels: 255,
  temporaryBytes: Infinity,
};

/** The audio that one gap may invent. */
export const DEFAULT_MAX_GAP_SECONDS = 600;

/** Whoever asks for gaps to be filled may have two days of a call that was mostly muted. */
const FILL_INVENTED_SECONDS = 172_800;

export function resolveLimits(limits: Limits = {}, fillGaps = false): Required<Limits> {
  const resolved = { ...DEFAULT_LIMITS };
  if (fillGaps) resolved.inventedSeconds = FILL_INVENTED_SECONDS;
  const names = Object.keys(resolved) as (keyof Limits)[];
  for (const [name, value] of Object.entries(limits)) {
    if (value === undefined) continue;
    resolved[checkChoice("a limit", name, names)] = checkNumber(name, value, 1, Infinity);
  }
  return resolved;
}

export function limitError(
  what: string,
  name: keyof Limits,
  limits: Required<Limits>,
  offset: number,
): OggError {
  const message = `${what} (the limit "${name}" is ${grouped(limits[name])})`;
  return new OggError("limit", message, offset);
}

export function checkSeconds(seconds: number, limits: Required<Limits>): void {
  if (seconds > limits.seconds) throw limitError("the audio is too long", "seconds", limits, 0);
}

export function checkChannels(channels: number, limits: Required<Limits>, offset = 0): void {
  if (channels <= limits.channels) return;
  throw limitError(`the audio has ${channels} channels`, "channels", limits, offset);
}
