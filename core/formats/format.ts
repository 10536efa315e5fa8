// What a format's folder has to provide, and what it is given.
import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import type { Finding } from "../base/findings.ts";
import type { Limits } from "../base/limits.ts";
import type { TaskMonitor } from "../base/task.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import type { Sink } from "../io/sink.ts";
import type { OpenFlacDecoder } from "./flac/decoder.ts";
import type { OpenMp3Decoder, OpenMp3Encoder } from "./mp3/codecs.ts";
import type { TagCollector } from "./tag_collector.ts";

/** A kind of audio file that is no container of packets. It is a row of the table. */
export interface AudioFormat {
  /** Its name in messages and in the help. */
  name: string;
  /** In lower case, and the usual one first. That one is also its name in options and in JSON. */
  extensions: readonly string[];
  /** What `info` calls its samples' coding. */
  codec: string;
  /**
   * Whether a file is of this format, by its first bytes after any ID3v2 tag. While no format knows
   * them, it is asked again with more, up to 64 KiB. `isAll` says that the file has no more.
   */
  test(head: Uint8Array, isAll: boolean): boolean;
  /** Loads the code that reads it. */
  reader(): Promise<{ read: ReadFormat }>;
  /** Present where we write it too. */
  writer?: {
    maxChannels: number;
    load(): Promise<{ openWriter: OpenWriter }>;
  };
}

/** The codecs that formats need. The host provides them, and loads each on first use. */
export interface FormatCodecs {
  flacDecoder: OpenFlacDecoder;
  mp3Decoder: OpenMp3Decoder;
  mp3Encoder: OpenMp3Encoder;
}

/** The faults of a file that is not Ogg. docs/irregular-files.md lists them. */
export type FormatFault = "input-truncated" | "input-damaged" | "wav-length" | "wav-format";

/** What a format's reader is given. */
export interface FormatInput {
  /** Stands at the file's start, or after the ID3v2 tags there, which are in `tags` already. */
  reader: ByteReader;
  /** The file's size, and a way to read it from any offset on. A pipe has neither. */
  file?: { size: number; readerAt(offset: number): ByteReader };
  tags: TagCollector;
  codecs: FormatCodecs;
  limits: Required<Limits>;
  /** Pause it in any loop that may run for long. */
  monitor: TaskMonitor;
  /** Tells of something wrong, and what was done about it. Strict reading throws here. */
  fault(code: FormatFault, offset: number, cause: string, remedy: string, seconds?: number): void;
}

/**
 * Gives a file's audio as links: one, and a further one wherever the rate or the channels change.
 * Each is read to its end before the next is asked for, unless the reading stops there. Only
 * the link of a file that can have no other may state its `frames`.
 */
export type ReadFormat = (input: FormatInput) => AsyncGenerator<AudioSource>;

/** What a format's writer is given. */
export interface FormatOutput {
  sink: Sink;
  /** The audio that is to be written. The writer chooses the nearest that it can hold. */
  spec: AudioSpec;
  comments: readonly Uint8Array[];
  /** How many frames will come at a rate, where that is sure before the first. */
  framesAt?(sampleRate: number): number;
  /** In kb/s, and how it is kept to. The writer takes the nearest that it has, and says so. */
  bitrate?: number;
  mode?: "vbr" | "cvbr" | "cbr";
  codecs: FormatCodecs;
  /** Tells of something that the format cannot hold. */
  note(finding: Finding): void;
}

export interface FormatWriter {
  /** What `write` takes. */
  readonly spec: AudioSpec;
  /** Takes interleaved samples, which are borrowed. All are finite. */
  write(samples: Float32Array): void | Promise<void>;
  end(): Promise<void>;
}

/** Writes nothing until its codec has loaded, so that the caller can still turn to another. */
export type OpenWriter = (output: FormatOutput) => Promise<FormatWriter>;
