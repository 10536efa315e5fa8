// What the page and its workers tell each other.
import type { Container, Finding, Tag, TagChanges } from "../mod.ts";

/** A part of the audio, in seconds. */
export interface Span {
  start: number;
  end: number;
}

export interface Chapter {
  /** In seconds from the start of the file. In a `LinkEdit` they count from the link's start. */
  start: number;
  title: string;
  /** Its other tags, by what follows the number in their keys, such as "URL". */
  fields: Tag[];
}

export interface LinkSummary {
  /** Where it starts in the file, in seconds. */
  start: number;
  duration: number;
  codec: "opus" | "pcm";
  channels: number;
  sampleRate: number;
  tags: readonly Tag[];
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

/** What the library can tell of audio that is not Opus, without decoding it. */
export interface Description {
  name: string;
  /** An MP4 does not say it for sure, as HE-AAC may decode to twice the rate that is stated. */
  sampleRate?: number;
  tags: readonly Tag[];
}

export type LinkEdit = TagChanges & { link: number; chapters?: Chapter[] };

/** The rate of the sound that is played. */
export const PLAYBACK_RATE = 48000;

/** A container stands for Opus in it, and "pcm" for OggPCM. */
export type Format = Container | "voice" | "wav" | "pcm";

/** A file with the user's changes to its tags and chapters, which every job begins with. */
export interface Edited {
  file: Blob;
  edits: LinkEdit[];
}

export interface Target {
  format: Format;
  /** In kb/s. Without it, Opus is copied wherever the format allows. */
  bitrate?: number;
}

export interface Part {
  file: Blob;
  /** Where in the whole it starts, in seconds. */
  start: number;
}

/** A warning or an error. The page chooses its words by `code`, and only shows `message`. */
export interface Note {
  message: string;
  code?: string;
}

export type Warning = Pick<Finding, "severity" | "code" | "message" | "time" | "count">;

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
  /** For WAV, FLAC, AIFF and MP3. */
  describe(job: { file: Blob }): Description;
  /** For audio that the library cannot decode. It knows the tags only of MP4. */
  describeOther(job: { file: Blob }): Description | undefined;
  /** These three make OggPCM of samples that the browser has decoded. */
  startCopy(job: { sampleRate: number; channels: number; tags: readonly Tag[] }): void;
  addToCopy(job: { planes: Float32Array[] }): void;
  endCopy(job: undefined): Blob;
  repair(job: Edited & { format: Container | "pcm" }): Blob;
  save(job: Edited & Target & { span?: Span }): Blob;
  /** Gives Ogg without the silence at its ends, for `save` to convert. */
  trim(job: Edited & { threshold: number }): { file: Blob; duration: number };
  split(job: Edited & Target & { maxBytes: number }): Part[];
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
    | { warning: Warning }
    | { result: unknown }
    | { error: Note }
  );
