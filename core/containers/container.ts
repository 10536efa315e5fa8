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

/** What an input was before it became Ogg. */
export interface OriginalContainer {
  container: OtherContainer;
  /** What else it holds, such as video. That matters only to a call that writes a copy. */
  leftOut: readonly Finding[];
}

/** By the input's reporter, which is all that a copier knows of the input. */
const origins = new WeakMap<Reporter, OriginalContainer>();

export function setOriginalContainer(reporter: Reporter, origin: OriginalContainer): void {
  origins.set(reporter, origin);
}

export function containerOf({ reporter }: { reporter: Reporter }): Container {
  return origins.get(reporter)?.container ?? "ogg";
}

/** Warns of all that a copy of the input's audio will lack. */
export function tellOfLeftOut(reporter: Reporter): void {
  for (const finding of origins.get(reporter)?.leftOut ?? []) reporter.note(finding);
}
