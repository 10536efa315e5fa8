// What the page and its workers tell each other.
import type { Chapter, Container, Finding, Tag, TagChanges } from "../mod.ts";

/** A part of the audio, in seconds. */
export interface Span {
  start: number;
  end: number;
}

export interface LinkSummary {
  /** Where it starts in the file, in seconds. */
  start: number;
  duration: number;
  codec: "opus" | "pcm";
  channels: number;
  sampleRate: number;
  tags: readonly Tag[];
  /** Their starts count from the start of the file. */
  chapters: readonly Chapter[];
  cover: Blob | undefined;
}

export interface Summary {
  duration: number;
  container: Container;
  /** Whether the length rests on every page. */
  exact: boolean;
  links: LinkSummary[];
}

export interface Levels {
  peaks: Float32Array;
  rms: Float32Array;
}

export type LinkEdit = TagChanges & { link: number };

/** The rate of the sound that is played. */
export const PLAYBACK_RATE = 48000;

export type Format = "wav" | "opus" | "voice" | "ogg" | "webm" | "mp4" | "caf";

/** What a worker can be asked. */
export interface Calls {
  warmUp(): void;
  /** Opens the file that this worker's `sketch` and `sound` then read. */
  open(job: { file: Blob; exact: boolean }): Summary;
  /** Levels from short samples that are spread over the file. */
  sketch(job: { points: number; milliseconds: number }): Levels;
  /** Interleaved stereo. */
  sound(job: { frame: number; frames: number }): Float32Array;
  levels(job: { file: Blob; span: Span; points: number; exact: boolean }): Levels;
  check(job: { file: Blob }): Finding[];
  /** WAV, FLAC or AIFF as OggPCM, which has the same samples. */
  toOgg(job: { file: Blob }): Blob;
  cut(job: { file: Blob; span: Span }): Blob;
  repair(job: { file: Blob }): Blob;
  retag(job: { file: Blob; edits: LinkEdit[] }): Blob;
  convert(job: { file: Blob; format: Format; bitrate?: number; span?: Span }): Blob;
}

export type JobOf<Name extends keyof Calls> = Parameters<Calls[Name]>[0];
export type ResultOf<Name extends keyof Calls> = ReturnType<Calls[Name]>;

export interface Request {
  id: number;
  name: keyof Calls;
  job?: unknown;
}

export type Reply =
  & { id: number }
  & (
    | { progress: number }
    | { warning: string }
    | { result: unknown }
    | { error: Failure }
  );

/** An error of the library. `problem` is its message without the step that it advises. */
export interface Failure {
  message: string;
  problem?: string;
  code?: string;
}
