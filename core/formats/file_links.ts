// Runs a format's reader on an input.
import type { AudioSource } from "../audio/audio_source.ts";
import type { Finding, Reporter } from "../base/findings.ts";
import type { Limits } from "../base/limits.ts";
import { SNIFF_BYTES } from "../base/sniff.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { ByteReader } from "../io/byte_reader.ts";
import { type Bytes, feedOf, isSeekable, SourceFeed } from "../io/feed.ts";
import { SourceWindow } from "../io/source.ts";
import { id3Bytes } from "../ogg/sync.ts";
import type { AudioFormat, FormatCodecs, FormatInput } from "./format.ts";
import { type RawFormat, rawSpec } from "./memory/arrays.ts";
import { plainSamples } from "./plain_samples.ts";
import { TagCollector } from "./tag_collector.ts";

/** One reading of a file. */
export interface FileReading extends TaskOptions {
  limits: Required<Limits>;
  codecs: FormatCodecs;
  /** Who hears of the faults, and who of the tags that are left out. */
  reporter: Reporter;
  onTagDropped?: (finding: Finding) => void;
}

/** The links of a file of a format, or of samples with no header. */
export async function* fileLinks(
  bytes: Bytes,
  format: AudioFormat | RawFormat,
  { limits, codecs, reporter, onTagDropped, signal, onProgress }: FileReading,
): AsyncGenerator<AudioSource> {
  const monitor = new TaskMonitor({ signal });
  const reader = new ByteReader(feedOf(bytes, { signal, onProgress }));
  const tags = new TagCollector({ limits, onWarning: onTagDropped });
  const file = !isSeekable(bytes) ? undefined : {
    size: bytes.size,
    readerAt: (offset: number) =>
      new ByteReader(new SourceFeed(new SourceWindow(bytes), monitor, offset)),
  };
  const fault: FormatInput["fault"] = (code, offset, cause, remedy, time = 0) =>
    reporter.add({ severity: "warning", code, offset, time, section: "", cause, remedy });
  const input = { reader, file, tags, codecs, limits, monitor, fault };
  try {
    if (!("reader" in format)) return yield plainSamples(input, rawSpec(format), Infinity);
    for (let size; (size = id3Bytes(await reader.peek(SNIFF_BYTES), 0)) > 0;) {
      const { offset } = reader;
      const { readId3 } = await import("./id3/reader.ts");
      readId3(await tags.read(reader, size), tags, offset);
    }
    yield* (await format.reader()).read(input);
  } finally {
    reporter.flush();
  }
}
