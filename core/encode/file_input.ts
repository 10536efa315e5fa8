// Tells what bytes are, and hands them to the reader of that format.
import { SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import { FFMPEG_PIPE } from "../formats/wav/header_reader.ts";
import { OggError } from "../base/error.ts";
import { SNIFF_BYTES, sniffContainer, sniffFile } from "../base/sniff.ts";
import { TaskMonitor } from "../base/task.ts";
import { openAnyContainer } from "../containers/open.ts";
import { PcmStream } from "../decode/pcm_stream.ts";
import type { ReadTask } from "../demux/settings.ts";
import { ByteReader } from "../io/byte_reader.ts";
import { type Bytes, feedOf, isSeekable, SourceFeed } from "../io/feed.ts";
import { SourceWindow } from "../io/source.ts";
import { id3Bytes } from "../ogg/sync.ts";
import type { Engine } from "../opus/codec.ts";
import { aiffInput } from "../formats/aiff/reader.ts";
import { type RawFormat, rawSpec } from "../formats/memory/arrays.ts";
import type { EncodingSettings } from "./encode_options.ts";
import type { OpenFlacDecoder } from "../formats/flac/decoder.ts";
import { flacInput } from "../formats/flac/reader.ts";
import { isOggFlac, unwrapOggFlac } from "../formats/flac/ogg_feed.ts";
import type { AudioInput, SampleRun } from "../audio/audio_source.ts";
import type { Shaping } from "./shaping.ts";
import { TagCollector } from "../formats/tag_collector.ts";
import { readId3 } from "../formats/id3/reader.ts";
import { withR128 } from "./replay_gain.ts";
import { samplesInput, wavInput } from "../formats/wav/reader.ts";

/** A source's links come one by one, each as it is. A stream's are run together. */
async function* oggInputs(
  bytes: Bytes,
  engine: Engine,
  task: ReadTask & Pick<Shaping, "channels">,
): AsyncGenerator<AudioInput> {
  const ogg = await openAnyContainer(bytes, task).catch((error) => {
    if (error?.code !== "unsupported-codec") throw error;
    const message = error.message.replace(/(Convert|Encode) it.*/, FFMPEG_PIPE);
    throw new OggError(error.code, message, error.offset);
  });
  if (task.exact !== false) await ogg.verify();
  for (const link of ogg.source ? ogg.links.keys() : [undefined]) {
    const stream = await PcmStream.create(ogg, engine, { ...task, link, threads: 1 });
    const { mapping, comments } = stream.links[0];
    const coding = mapping.coding();
    const { format, significantBits } = coding.kind === "raw"
      ? coding
      : { format: SAMPLE_FORMATS.f32le, significantBits: 0 };
    const spec = { ...stream.spec, format, significantBits };
    const skip = async (frames: number) => {
      const passed = Math.min(frames, (stream.frames ?? 0) - 1);
      if (passed > 0) await stream.seek(passed);
      return Math.max(0, passed);
    };
    const isBFormat = spec.layout.kind === "ambisonic" && spec.layout.y === 2;
    yield { spec, isBFormat, comments: comments.entries, skip, next: () => stream.next() };
  }
}

/** The audio in an input of any kind: one item, or one for each link of a chain. */
export async function* audioInputs(
  bytes: Bytes,
  { raw, codec, channels }: { raw?: RawFormat } & EncodingSettings & Shaping,
  engine: Engine,
  openDecoder: OpenFlacDecoder,
  task: ReadTask,
): AsyncGenerator<AudioInput> {
  const reader = new ByteReader(feedOf(bytes, task));
  if (raw) return yield { ...samplesInput(reader, rawSpec(raw), Infinity, task), comments: [] };
  const tagBytes = id3Bytes(await reader.peek(SNIFF_BYTES), 0);
  const tags = new TagCollector(task);
  const id3 = await tags.read(reader, tagBytes);
  const head = await reader.peek(SNIFF_BYTES);
  const kind = sniffFile(head) ?? (tagBytes > 0 ? "MP3" : undefined);
  const readerAt = isSeekable(bytes)
    ? (offset: number) => {
      const monitor = new TaskMonitor({ signal: task.signal });
      const late = new ByteReader(new SourceFeed(new SourceWindow(bytes), monitor, offset));
      return Object.assign(late, { offset });
    }
    : undefined;
  const flac = { openDecoder, tags, task };
  let run: SampleRun | undefined;
  if (kind === "WAV") run = await wavInput(reader, { tags, readerAt }, task);
  else if (kind === "AIFF") run = await aiffInput(reader, { tags, readerAt }, task);
  else if (kind === "FLAC") run = await flacInput(reader, flac);
  else if (isOggFlac(head)) run = await flacInput(unwrapOggFlac(reader), flac);
  if (run) {
    if (tagBytes > 0) readId3(id3, tags, 0);
    // OggPCM has no gain in its header, and so keeps ReplayGain as it is.
    return yield { ...run, ...codec === "pcm" ? { comments: tags.entries() } : withR128(tags) };
  }
  if (kind === "Ogg" || sniffContainer(head)) {
    const next = async () => {
      const value = await reader.readUnits(1, Infinity);
      return { done: value.length === 0, value } as IteratorResult<Uint8Array>;
    };
    const whole = isSeekable(bytes) ? bytes : { chunks: { next } };
    return yield* oggInputs(whole, engine, { ...task, channels });
  }
  if (head.length === 0) throw new OggError("unsupported-format", "the input is empty");
  const what = kind
    ? `this is ${kind}, not WAV, AIFF or FLAC`
    : "this is not WAV, AIFF or FLAC, and raw samples need --raw";
  throw new OggError("unsupported-format", `${what}. ${FFMPEG_PIPE}`);
}
