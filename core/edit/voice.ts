// Any audio as one link of mono Opus, which is what messengers take for a voice note.
import { SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { remark } from "../base/findings.ts";
import type { TaskOptions } from "../base/task.ts";
import { PcmStream } from "../decode/pcm_stream.ts";
import { Cursor } from "../demux/cursor.ts";
import type { LinkState } from "../demux/link.ts";
import { resolveSettings } from "../demux/settings.ts";
import { ChainEncoder } from "../encode/chain_encoder.ts";
import type { Sink } from "../io/sink.ts";
import { MemorySource } from "../io/source.ts";
import { LinkWriter } from "../mux/link_writer.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { buildComments } from "../tags/build.ts";
import { mergeChapters, withoutChapters } from "../tags/chapters.ts";
import { NO_COMMENTS, toText } from "../tags/comments.ts";
import { PacketCopier, tellOfDropped, WHOLE_LINK } from "./packet_copier.ts";

/** The least delay of an encoder, 2.5 ms. opusinfo warns of a shorter pre-skip. */
const MIN_PRE_SKIP = 120;
/** In kb/s. Discord's own clients record at this rate. */
const VOICE_BITRATE = 32;

export interface VoiceSettings extends TaskOptions {
  bitrate?: number;
  threads?: number;
}

function fits([{ mapping }, ...others]: readonly LinkState[]): boolean {
  const { codec, channels, family, preSkip } = mapping;
  return others.length === 0 && codec === "opus" && channels === 1 && family === 0 &&
    (preSkip === 0 || preSkip >= MIN_PRE_SKIP);
}

/** A link with the same headers and no audio: one empty packet, which its pre-skip covers. */
function leadIn({ serial, mapping, comments }: LinkState): MemorySource {
  const out = new ByteBuffer();
  const writer = new LinkWriter(out, serial, {
    mapping,
    idPacket: mapping.idHeader({ preSkip: MIN_PRE_SKIP }),
    comments: comments === NO_COMMENTS ? buildComments({}) : comments,
  });
  writer.end(MIN_PRE_SKIP);
  return new MemorySource(out.take());
}

async function copyNote(ogg: OggInput, sink: Sink, task: TaskOptions): Promise<void> {
  const copier = new PacketCopier(sink);
  const cursors = [ogg.cursor(task)];
  // Chromium records with no pre-skip. A lead-in gives it one, and takes no audio away.
  if (ogg.links[0].mapping.preSkip === 0) {
    cursors.unshift(Cursor.over(leadIn(ogg.links[0]), {}, resolveSettings({}, true), () => {}));
  }
  for (const cursor of cursors) {
    await cursor.nextLink();
    await copier.copy(cursor, WHOLE_LINK, ogg.reporter);
  }
  await copier.endLink();
}

/** The first link's tags, with the chapters of all. */
function mergedEntries({ links, reporter }: OggInput): Uint8Array[] {
  if (links.length === 1) return [...links[0].comments.entries];
  const kept = withoutChapters(links[0].comments);
  const known = new Set(kept.map(toText));
  const other = links.find(({ comments }) =>
    withoutChapters(comments).some((entry) => !known.has(toText(entry)))
  );
  if (other) {
    const message = `link ${other.index} has tags of its own; kept only those of link 0`;
    reporter.note(remark("metadata-dropped", message, other.offset, other.startSeconds));
  }
  const placed = links.map(({ comments, startSeconds: start, samples, mapping }) => {
    return { comments, start, end: start + samples / mapping.sampleRate };
  });
  return [...kept, ...mergeChapters(placed)];
}

function encodeNote(ogg: OggInput, engine: Engine, sink: Sink, settings: VoiceSettings) {
  const { signal, onProgress, bitrate = VOICE_BITRATE, threads } = settings;
  for (const link of ogg.links) tellOfDropped(link, ogg.reporter);
  return PcmStream.use(
    ogg,
    engine,
    { signal, onProgress, threads, channels: 1 },
    async (stream) => {
      const chain = new ChainEncoder(sink, engine, { signal, bitrate, application: "voip" });
      const spec = { ...stream.spec, format: SAMPLE_FORMATS.f32le, significantBits: 0 };
      await chain.beginLink(spec, {}, mergedEntries(ogg));
      for (let samples; (samples = await stream.next());) await chain.write(samples);
      await chain.end();
    },
  );
}

/** Writes a source whose links are sure. Its packets are kept if they fit and no bitrate is asked. */
export async function writeVoiceNote(
  ogg: OggInput,
  engine: Engine,
  sink: Sink,
  settings: VoiceSettings,
): Promise<void> {
  if (fits(ogg.links) && settings.bitrate === undefined) await copyNote(ogg, sink, settings);
  else await encodeNote(ogg, engine, sink, settings);
  ogg.reporter.flush();
}
