// Reads all of a Matroska file that comes before its first cluster, and finds its tags.
import { hasMagic, viewOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { remark } from "../../base/findings.ts";
import { limitError } from "../../base/limits.ts";
import { grouped, quoted } from "../../base/text.ts";
import { WEBM_WITHOUT_HEADER } from "../../demux/why_not_ogg.ts";
import { OPUS_MAGIC, parseOpusHead } from "../../opus/head.ts";
import { addFields, isoTime, languageOf, metadataDropped, noMetadata } from "../metadata.ts";
import { firstAudioAt, openingOf } from "../recovery/opening.ts";
import { beginsWebm } from "../recovery/resync.ts";
import {
  badContainer,
  besideOf,
  chooseTrack,
  type ListedTrack,
  listTrack,
  plainHeader,
  type ReadContext,
  type Track,
} from "../track.ts";
import { BlockReader } from "./blocks.ts";
import { Element, ElementHeader, HEADER, MAX_HEADER_BYTES } from "./ebml.ts";
import { AUDIO_TRACK, EPOCH_MS, ID, METADATA_IDS, OPUS_CODEC, toFrames } from "./ids.ts";
import { addTitle, readAttachments, readChapters, readTags, uidOf } from "./tags.ts";

const WANTED_IDS = [ID.SeekHead, ID.Info, ID.Tracks, ...METADATA_IDS];
const CODEC_NAMES = new Map([[OPUS_CODEC, "Opus"], ["A_VORBIS", "Vorbis"]]);
/** By `TrackType` (RFC 9559 §5.1.4.1.3). */
const KINDS = new Map<number | undefined, ListedTrack["kind"]>([
  [1, "video"],
  [AUDIO_TRACK, "audio"],
  [17, "text"],
]);
/** A file has one or two of each top-level element that we read. */
const MAX_PARTS = 64;
/** One millisecond, in nanoseconds and in frames. */
const [DEFAULT_SCALE, MS_FRAMES] = [1_000_000, 48];

export const beginsFile = beginsWebm;

/** The top-level elements of a segment, but for its clusters. */
class Segment {
  /** By where each begins. */
  readonly parts = new Map<number, Element>();
  /** Where the seek heads say that further parts are. */
  readonly promised = new Set<number>();
  start = 0;
  end = Infinity;
  readonly #context: ReadContext;
  readonly #header = new ElementHeader();

  constructor(context: ReadContext) {
    this.#context = context;
  }

  all(id: number): Element[] {
    return [...this.parts.values()].filter((part) => part.id === id);
  }

  /** Reads from the file's start. Returns where the clusters begin, or else where reading stopped. */
  async readFront(fileOffset: number): Promise<number> {
    const header = this.#header;
    for (let offset = fileOffset;; offset += header.length) {
      if (!await this.#readHeader(offset) || header.id === ID.Cluster) return offset;
      if (header.id === ID.EBML && offset > fileOffset) return offset;
      if (header.id === ID.Segment) {
        this.start = offset + header.length;
        this.end = this.start + header.size;
      } else if (header.size < Infinity && await this.#readPart(offset)) offset += header.size;
      else return offset;
    }
  }

  /** Reads the parts that follow the audio. One that the file stops short of is simply missing. */
  async readPromised(): Promise<void> {
    for (const offset of this.promised) {
      if (!this.parts.has(offset) && await this.#readHeader(offset)) await this.#readPart(offset);
    }
  }

  async #readHeader(offset: number): Promise<boolean> {
    const { window } = this.#context;
    if (!window.holds(offset, MAX_HEADER_BYTES)) await window.load(offset, MAX_HEADER_BYTES);
    const { bytes, start, end } = window;
    return offset >= start &&
      this.#header.read(bytes, offset - start, end - start) === HEADER.whole;
  }

  /** Returns false if the input stops inside it. */
  async #readPart(offset: number): Promise<boolean> {
    const { id, size, length } = this.#header;
    const { window, limits, fault, note } = this.#context;
    if (!WANTED_IDS.includes(id) || this.parts.size >= MAX_PARTS) return true;
    if (offset + length + size > window.size) return false;
    if (size > limits.commentBytes) {
      if (id !== ID.Attachments) {
        throw limitError("a header is too large", "commentBytes", limits, offset);
      }
      note(
        metadataDropped('the attachments are over the limit "commentBytes"; dropped them', offset),
      );
      return true;
    }
    const body = await window.copy(offset + length, size);
    if (!body) return false;
    const onDamage = (at: number) =>
      fault("junk", at, `a header is damaged at byte ${grouped(at)}`, "skipped the rest of it");
    const part = new Element(id, body, offset + length, 2, { limits, onDamage });
    this.parts.set(offset, part);
    for (const seek of id === ID.SeekHead ? part.all(ID.Seek) : []) {
      const wanted = WANTED_IDS.includes(seek.uint(ID.SeekID) ?? 0);
      const position = seek.uint(ID.SeekPosition);
      if (!wanted || position === undefined || this.promised.size >= MAX_PARTS) continue;
      this.promised.add(this.start + position);
    }
    return true;
  }
}

function listed(entry: Element): ListedTrack & { entry: Element } {
  const codec = entry.text(ID.CodecID) ?? "no codec";
  const kind = codec.startsWith("A_") ? "audio" : KINDS.get(entry.uint(ID.TrackType)) ?? "other";
  const statedChannels = (codec === OPUS_CODEC && entry.first(ID.CodecPrivate)?.body[9]) || 1;
  let encrypted = false;
  for (const encoding of entry.first(ID.ContentEncodings)?.all(ID.ContentEncoding) ?? []) {
    encrypted ||= encoding.uint(ID.ContentEncodingType) === 1 ||
      encoding.first(ID.ContentEncryption) !== undefined;
  }
  return {
    number: entry.uint(ID.TrackNumber) ?? 0,
    codec: CODEC_NAMES.get(codec) ?? codec.replace(/^[AVS]_/, ""),
    kind,
    channels: kind === "audio" ? entry.first(ID.Audio)?.uint(ID.Channels) ?? statedChannels : 0,
    language: languageOf(entry.text(ID.Language), entry.text(ID.LanguageBCP47)),
    name: entry.text(ID.Name) ?? "",
    default: entry.uint(ID.FlagDefault) !== 0,
    enabled: entry.uint(ID.FlagEnabled) !== 0,
    encrypted,
    offset: entry.offset,
    entry,
  };
}

/** Some writers put 0 for a date that they do not know. */
function dateOf(info: Element | undefined): string | undefined {
  const body = info?.first(ID.DateUTC)?.body;
  const ms = body?.length === 8 ? Number(viewOf(body).getBigInt64(0) / 1_000_000n) : 0;
  return ms === 0 ? undefined : isoTime(EPOCH_MS + ms);
}

function idPacketOf(entry: Element): Uint8Array {
  if (entry.first(ID.ContentEncodings)?.first(ID.ContentEncoding)) {
    const message = "the Opus track is compressed. Unpack it with mkvmerge's --compression -1:none";
    throw badContainer(message, entry.offset);
  }
  const packet = entry.first(ID.CodecPrivate)?.body;
  if (packet && hasMagic(packet, OPUS_MAGIC)) return packet;
  const channels = entry.first(ID.Audio)?.uint(ID.Channels) ?? 1;
  if (!packet?.length && channels >= 1 && channels <= 2) return plainHeader(channels);
  throw new OggError("bad-header", "the Opus track has no ID header", entry.offset);
}

/** The codec delay should repeat the pre-skip. Some writers leave one of the two at 0. */
function skipOf(entry: Element, idPacket: Uint8Array, context: ReadContext): number {
  const { preSkip } = parseOpusHead(idPacket, entry.offset);
  const delay = Math.round(toFrames(entry.uint(ID.CodecDelay) ?? 0));
  if (preSkip > 0 && delay > 0 && Math.abs(delay - preSkip) > MS_FRAMES) {
    const both = `the codec delay is ${grouped(delay)} frames and the pre-skip ${grouped(preSkip)}`;
    context.fault("pre-skip-conflict", entry.offset, both, "went by the pre-skip");
  }
  return preSkip || delay;
}

export async function openTrack(context: ReadContext, offset: number): Promise<Track | undefined> {
  const { window } = context;
  if (!hasMagic(await window.peek(offset, 4), "\x1a\x45\xdf\xa3")) {
    throw new OggError("no-headers", WEBM_WITHOUT_HEADER);
  }
  const segment = new Segment(context);
  const audioOffset = await segment.readFront(offset);
  const lacksTracks = () => segment.all(ID.Tracks).length === 0;
  const hasMore = [...segment.promised].some((at) => !segment.parts.has(at));
  const firstAudio = await firstAudioAt(window, audioOffset);
  if (window.source) await segment.readPromised();
  else if (hasMore && (context.needsTags || lacksTracks())) return undefined;
  if (lacksTracks()) {
    throw badContainer("this WebM stops or is damaged before its list of tracks", audioOffset);
  }

  const tracks: ReturnType<typeof listed>[] = [];
  for (const entry of segment.all(ID.Tracks)[0].all(ID.TrackEntry)) {
    listTrack(tracks, listed(entry), context);
  }
  const chosen = chooseTrack(tracks, "WebM", context);
  const { entry, number } = chosen;
  const beside = besideOf(tracks, chosen);
  const idPacket = idPacketOf(entry);
  const [info] = segment.all(ID.Info) as (Element | undefined)[];
  const metadata = { ...noMetadata(), vendor: info?.text(ID.WritingApp) ?? "" };
  const uid = uidOf(entry.first(ID.TrackUID));
  for (const part of segment.all(ID.Tags)) readTags(part, uid, metadata, context);
  addTitle(metadata, info?.text(ID.Title) || entry.text(ID.Name));
  addFields(metadata, { CREATION_TIME: dateOf(info), LANGUAGE: chosen.language });
  for (const part of segment.all(ID.Chapters).slice(0, 1)) {
    for (const title of readChapters(part, metadata, context)) {
      const message = `the chapter ${quoted(title)} is hidden or disabled; dropped it`;
      beside.leftOut.push(remark("metadata-dropped", message, part.offset));
    }
  }
  for (const part of segment.all(ID.Attachments).slice(0, 1)) {
    for (const name of readAttachments(part, metadata, context)) {
      const message = `the attachment ${quoted(name)} is not a picture; dropped it`;
      beside.leftOut.push(remark("metadata-dropped", message, part.offset));
    }
  }

  const tickFrames = toFrames(info?.uint(ID.TimestampScale) || DEFAULT_SCALE);
  const known = new Set(segment.parts.keys());
  const leadsWithBlock = tracks.length === 1 && info?.text(ID.MuxingApp) === "Chrome";
  const numbers = tracks.map(({ number }) => number);
  const layout = { number, numbers, tickFrames, segmentEnd: segment.end, known, leadsWithBlock };
  return {
    number,
    idPacket,
    offset: entry.offset,
    skipFrames: skipOf(entry, idPacket, context),
    tickFrames,
    metadata,
    ...beside,
    opening: openingOf(entry.body, firstAudio),
    reader: new BlockReader(context, layout, audioOffset, offset),
  };
}
