import type { Finding, Reporter } from "../base/findings.ts";

/** What Opus can be stored in. Matroska counts as "webm". */
export type Container = "ogg" | "webm" | "mp4" | "caf";

/** Each container's name in messages, which is also what `sniffFile` calls it. */
export const CONTAINER_NAMES: Readonly<Record<Container, string>> = {
  ogg: "Ogg",
  webm: "WebM",
  mp4: "MP4",
  caf: "CAF",
};

/** A container whose packets have to be put into pages. */
export type OtherContainer = Exclude<Container, "ogg">;

/** A track of WebM, MP4 or CAF, or a logical stream of Ogg. */
export interface TrackInfo {
  /** The track's number or the stream's serial number, by which the option `serial` chooses it. */
  readonly serial: number;
  /** What it holds. Subtitles and chapters are "text". */
  readonly kind: "audio" | "video" | "text" | "other";
  /** In lower case, such as "opus", "aac" or "vp8". */
  readonly codec: string;
  /** 0 unless it is audio and says how many it has. */
  readonly channels: number;
  /** As the file states it, such as "eng" or "de-CH". Empty if it states none. */
  readonly language: string;
  /** Empty if it has none. */
  readonly name: string;
  /** Whether the file marks it for players to choose. In Ogg, the first of each kind counts. */
  readonly default: boolean;
  /** Whether it is the one that is read. */
  readonly selected: boolean;
}

/** What an input was before it became Ogg. */
export interface OriginalContainer {
  container: OtherContainer;
  /** What else it holds, such as video. That matters only to a call that writes a copy. */
  leftOut: readonly Finding[];
  /** The part of that which is audio, and so matters to any call that reads the audio. */
  otherAudio: readonly Finding[];
  tracks: readonly TrackInfo[];
}

/** By the input's reporter, which is all that a copier knows of the input. */
const origins = new WeakMap<Reporter, OriginalContainer>();

export function setOriginalContainer(reporter: Reporter, origin: OriginalContainer): void {
  origins.set(reporter, origin);
}

export function originOf(reporter: Reporter): OriginalContainer | undefined {
  return origins.get(reporter);
}

export function containerOf({ reporter }: { reporter: Reporter }): Container {
  return origins.get(reporter)?.container ?? "ogg";
}

/** Warns of all that a copy of the input's audio will lack. */
export function tellOfLeftOut(reporter: Reporter): void {
  for (const finding of origins.get(reporter)?.leftOut ?? []) reporter.note(finding);
}
