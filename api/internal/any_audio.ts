// Uncompressed and lossless audio enters the road as OggPCM, for calls that take any input.
import { OggError } from "../../core/base/error.ts";
import { SNIFF_BYTES, sniffFile } from "../../core/base/sniff.ts";
import type { AudioBufferLike, PlanarAudio } from "../../core/formats/memory/reader.ts";
import type { Audio } from "../../core/formats/memory/arrays.ts";
import type { Sink } from "../../core/io/sink.ts";
import { readFully } from "../../core/io/source.ts";
import { OggInput } from "../../core/seek/ogg_input.ts";
import { type Input, type InputOptions, withSource } from "../../host/input.ts";
import { openOgg } from "../../host/open_ogg.ts";
import type { FileStats } from "../../host/opened.ts";
import { withSpool } from "../../host/spool.ts";

type AnyAudio = Audio | PlanarAudio | AudioBufferLike | Input;
type Work<T> = (ogg: OggInput, stats?: FileStats) => Promise<T>;

/** The codes which say that an input is of another kind, and not that it is damaged. */
const OTHER_KIND = ["not-ogg", "unsupported-codec", "unsupported-format"];
const isOtherKind = (error: unknown) =>
  error instanceof OggError && OTHER_KIND.includes(error.code);

async function writeAsPcm(input: AnyAudio, sink: Sink, options: InputOptions): Promise<void> {
  const { encode } = await import("../write/encode.ts");
  const { signal, onWarning, limits } = options;
  const output = new WritableStream<Uint8Array>({ write: (bytes) => sink.write(bytes) });
  await encode(input, { codec: "pcm", output, signal, onWarning, limits });
}

/** Runs `work` on whatever `decode` or `encode` reads. A stream is first saved. */
export function withAnyAudio<T>(
  input: AnyAudio,
  options: InputOptions,
  work: Work<T>,
): Promise<T> {
  const throughPcm = (fill: (sink: Sink) => Promise<void>, stats?: FileStats) =>
    withSpool(fill, async (source) => {
      return work(await OggInput.open(source, { ...options, serial: undefined }, true), stats);
    });
  if (typeof input === "object" && input !== null && "sampleRate" in input) {
    return throughPcm((sink) => writeAsPcm(input, sink, options));
  }
  return withSource(input, options, async (source, opened) => {
    const stats = opened.file?.stats;
    const head = new Uint8Array(Math.min(SNIFF_BYTES, source.size));
    await readFully(source, head, 0);
    if (/WAV|AIFF|FLAC/.test(sniffFile(head) ?? "")) {
      return throughPcm((sink) => writeAsPcm(source, sink, options), stats);
    }
    let ogg: OggInput;
    try {
      ogg = await openOgg(source, opened, options);
    } catch (error) {
      if (!isOtherKind(error)) throw error;
      // FLAC may lie in Ogg, or behind an ID3 tag.
      const fill = (sink: Sink) =>
        writeAsPcm(source, sink, options).catch((second) => {
          throw isOtherKind(second) ? error : second;
        });
      return throughPcm(fill, stats);
    }
    return work(ogg, stats);
  });
}
