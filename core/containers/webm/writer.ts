import { ByteBuffer, concat, copyOf, viewOf } from "../../base/bytes.ts";
import { VERSION } from "../../base/version.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { foldKey, type Tag } from "../../tags/comments.ts";
import {
  type ContainerOutput,
  DRAIN_BYTES,
  type PacketWriter,
  type Totals,
} from "../container_output.ts";
import {
  creationMs,
  fromComments,
  isoTime,
  languageFields,
  type Metadata,
  tagValue,
} from "../metadata.ts";
import { MirrorBuffer } from "../mirror_buffer.ts";
import { WordList } from "../word_list.ts";
import { element, floatElement, sizeBytes, uintBytes } from "./ebml.ts";
import { AUDIO_TRACK, EPOCH_MS, ID, OPUS_CODEC, toNanoseconds } from "./ids.ts";
import { writeMetadata } from "./tags.ts";

/** Half a millisecond, of which every packet lasts a multiple. */
const USUAL_TICK_FRAMES = 24;
/** Each cluster has a cue, so this is how near a seek lands. */
const CLUSTER_NANOSECONDS = 2e9;
/** A block's timestamp is a signed 16-bit distance from its cluster's. */
const MAX_BLOCK_TICKS = 0x7fff;
/** 80 ms, as for a seek in Ogg (RFC 7845 §4.6). */
const PRE_ROLL_FRAMES = 3840;
const TRACK = 1;
/** A size and a timestamp have fixed widths, so that they can be filled in without allocating. */
const CLUSTER_HEADER = concat([
  uintBytes(ID.Cluster),
  sizeBytes(0, 4),
  element(ID.Timestamp, uintBytes(0, 5)),
]);
const CUE_POINT = element(ID.CuePoint, [
  element(ID.CueTime, uintBytes(0, 5)),
  element(ID.CueTrackPositions, [
    element(ID.CueTrack, TRACK),
    element(ID.CueClusterPosition, uintBytes(0, 6)),
  ]),
]);
/** A block's track number, timestamp and flags. */
const BLOCK_FIELDS_BYTES = 4;
const KEYFRAME = 0x80;

/** Adds `value` to the big-endian number that ends before `end`, whose bytes for it are 0. */
function fillIn(bytes: Uint8Array, end: number, value: number): void {
  for (let at = end - 1; value > 0; value = Math.floor(value / 256)) bytes[at--] |= value & 255;
}

/**
 * The nanoseconds that timestamps count in. Chromium rounds the codec delay to them, and so would
 * drop too much or too little with the customary millisecond.
 */
function timestampScale(preSkip: number): number {
  return toNanoseconds(preSkip % USUAL_TICK_FRAMES === 0 ? USUAL_TICK_FRAMES : 1);
}

/** Lays packets out in clusters of known size, and notes where each begins. */
class ClusterWriter implements PacketWriter {
  readonly out = new MirrorBuffer(0);
  /** For each cluster, how far its timestamp and its offset lie past those of the one before. */
  readonly #cues = new WordList();
  #clusterOffset = 0;
  #takenBytes = 0;
  #frames = 0;
  #clusterTicks = 0;
  /** In `out`: where the open cluster begins, or −1, and where the last block and its fields do. */
  #clusterAt = -1;
  #blockAt = 0;
  #fieldsAt = 0;
  readonly scale: number;
  readonly #ticksPerFrame: number;
  readonly #maxTicks: number;

  constructor(scale: number) {
    this.scale = scale;
    this.#ticksPerFrame = 1e9 / OPUS_RATE / scale;
    this.#maxTicks = Math.min(CLUSTER_NANOSECONDS / scale, MAX_BLOCK_TICKS);
  }

  add(bytes: Uint8Array, start: number, end: number, frames: number): void {
    const { out } = this;
    const ticks = Math.round(this.#frames * this.#ticksPerFrame);
    if (this.#clusterAt < 0 || ticks - this.#clusterTicks >= this.#maxTicks) this.#open(ticks);
    const size = BLOCK_FIELDS_BYTES + end - start;
    out.reserve(5 + size);
    const to = out.bytes;
    let at = this.#blockAt = out.length;
    to[at++] = ID.SimpleBlock;
    if (size < 0x7f) to[at++] = 0x80 | size;
    else {
      if (size >= 0x3fff) {
        to[at++] = 0x10 | size >> 24;
        to[at++] = size >> 16;
        to[at++] = size >> 8;
      } else to[at++] = 0x40 | size >> 8;
      to[at++] = size;
    }
    this.#fieldsAt = at;
    to[at++] = 0x80 | TRACK;
    to[at++] = ticks - this.#clusterTicks >> 8;
    to[at++] = ticks - this.#clusterTicks;
    to[at++] = KEYFRAME;
    out.length = at;
    out.append(bytes, start, end);
    this.#frames += frames;
  }

  take(): Uint8Array {
    this.#close();
    this.#takenBytes += this.out.length;
    return this.out.take();
  }

  /** The rest of the clusters. Only a block group can state a trim, so the last block becomes one. */
  end(trimFrames: number): Uint8Array {
    const { out } = this;
    if (trimFrames > 0) {
      const block = copyOf(out.bytes, this.#fieldsAt, out.length);
      block[BLOCK_FIELDS_BYTES - 1] = 0;
      out.length = this.#blockAt;
      out.forget();
      // It is signed, and four bytes hold 120 ms with the top bit clear.
      const padding = element(ID.DiscardPadding, uintBytes(toNanoseconds(trimFrames), 4));
      out.append(element(ID.BlockGroup, [element(ID.Block, block), padding]));
    }
    return this.take();
  }

  get length(): number {
    return this.#takenBytes;
  }

  /** The length of the cues. An empty list is not valid, and is left out. */
  get cueBytes(): number {
    const points = this.#cues.count / 2;
    return points > 0 ? this.#cuesHeader().length + points * CUE_POINT.length : 0;
  }

  /** The cues in pieces, for clusters that begin at `position` in the segment. */
  *cues(position: number): Generator<Uint8Array> {
    const cues = this.#cues;
    if (cues.count === 0) return;
    const out = new ByteBuffer();
    out.append(this.#cuesHeader());
    for (let i = 0, ticks = 0; i < cues.count; i += 2) {
      if (out.length >= DRAIN_BYTES) yield out.take();
      out.append(CUE_POINT);
      fillIn(out.bytes, out.length - CUE_POINT.length + 9, ticks += cues.get(i));
      fillIn(out.bytes, out.length, position += cues.get(i + 1));
    }
    yield out.take();
  }

  #cuesHeader(): Uint8Array {
    return concat([uintBytes(ID.Cues), sizeBytes(this.#cues.count / 2 * CUE_POINT.length)]);
  }

  #open(ticks: number): void {
    const { out } = this;
    this.#close();
    const offset = this.#takenBytes + out.length;
    this.#cues.push(ticks - this.#clusterTicks);
    this.#cues.push(offset - this.#clusterOffset);
    this.#clusterTicks = ticks;
    this.#clusterOffset = offset;
    this.#clusterAt = out.length;
    out.reserve(CLUSTER_HEADER.length);
    out.bytes.set(CLUSTER_HEADER, out.length);
    fillIn(out.bytes, out.length += CLUSTER_HEADER.length, ticks);
  }

  #close(): void {
    const contentAt = this.#clusterAt + 8;
    if (this.#clusterAt >= 0) fillIn(this.out.bytes, contentAt, this.out.length - contentAt);
    this.#clusterAt = -1;
  }
}

const EBML_HEADER = element(ID.EBML, [
  element(ID.EBMLVersion, 1),
  element(ID.EBMLReadVersion, 1),
  element(ID.EBMLMaxIDLength, 4),
  element(ID.EBMLMaxSizeLength, 8),
  element(ID.DocType, "webm"),
  // The codec delay and the padding came with version 4, and older readers may skip them.
  element(ID.DocTypeVersion, 4),
  element(ID.DocTypeReadVersion, 2),
]);

function tracksOf({ link: { mapping } }: ContainerOutput, metadata: Metadata): Uint8Array {
  const { code, tag } = languageFields(metadata);
  return element(ID.Tracks, [element(ID.TrackEntry, [
    element(ID.TrackNumber, TRACK),
    element(ID.TrackUID, TRACK),
    element(ID.TrackType, AUDIO_TRACK),
    element(ID.FlagLacing, 0),
    element(ID.Language, code),
    ...tag ? [element(ID.LanguageBCP47, tag)] : [],
    element(ID.CodecID, OPUS_CODEC),
    element(ID.CodecPrivate, mapping.idHeader()),
    element(ID.CodecDelay, toNanoseconds(mapping.preSkip)),
    element(ID.SeekPreRoll, toNanoseconds(PRE_ROLL_FRAMES)),
    element(ID.Audio, [
      floatElement(ID.SamplingFrequency, OPUS_RATE),
      element(ID.Channels, mapping.channels),
    ]),
  ])]);
}

/**
 * The fields of the segment's information that come from tags, and the tags that are left. One that
 * a field holds in full is not written again, as players would show it twice.
 */
function splitOffInfo(metadata: Metadata): { info: Uint8Array[]; tags: Tag[] } {
  const title = tagValue(metadata, "TITLE");
  const ms = creationMs(metadata) ?? NaN;
  const hasDate = Math.abs(ms - EPOCH_MS) < 2 ** 63 / 1e6 && ms !== EPOCH_MS;
  const date = new Uint8Array(8);
  if (hasDate) viewOf(date).setBigInt64(0, BigInt(ms - EPOCH_MS) * 1_000_000n);
  let { tags } = metadata;
  const held = { TITLE: title, CREATION_TIME: hasDate && isoTime(ms) };
  for (const [key, value] of Object.entries(held)) {
    const found = tags.filter(([own]) => foldKey(own) === key);
    if (value && found.length === 1 && found[0][1] === value) {
      tags = tags.filter((tag) => tag !== found[0]);
    }
  }
  const info = [
    title ? [element(ID.Title, title)] : [],
    hasDate ? [element(ID.DateUTC, date)] : [],
  ];
  return { info: info.flat(), tags };
}

function infoOf(samples: number, scale: number, stated: Uint8Array[]): Uint8Array {
  const name = `oggkit ${VERSION}`;
  return element(ID.Info, [
    element(ID.TimestampScale, scale),
    element(ID.MuxingApp, name),
    element(ID.WritingApp, name),
    ...stated,
    // It has to be above zero.
    floatElement(ID.Duration, Math.max(samples, 0.5) * 1e9 / OPUS_RATE / scale),
  ]);
}

function seekEntry(id: number, position: number): Uint8Array {
  const entry = [element(ID.SeekID, id), element(ID.SeekPosition, uintBytes(position, 8))];
  return element(ID.Seek, entry);
}

/** All that comes before the clusters, and the cues after them. Its length is always the same. */
function frameOf(
  { info, parts }: { info: Uint8Array[]; parts: [number, Uint8Array][] },
  samples: number,
  clusters: ClusterWriter,
): { front: Uint8Array; cues: Iterable<Uint8Array> } {
  const listed: [number, Uint8Array][] = [
    [ID.Info, infoOf(samples, clusters.scale, info)],
    ...parts,
  ];
  const entryBytes = seekEntry(ID.Cues, 0).length;
  let position = element(ID.SeekHead, new Uint8Array((listed.length + 1) * entryBytes)).length;
  const entries = listed.map(([id, part]) =>
    seekEntry(id, (position += part.length) - part.length)
  );
  const cues = clusters.cues(position);
  position += clusters.length;
  const none = element(ID.Void, new Uint8Array(entryBytes - 2));
  entries.push(clusters.cueBytes > 0 ? seekEntry(ID.Cues, position) : none);
  const size = new Uint8Array(8);
  viewOf(size).setBigUint64(0, 1n << 56n | BigInt(position + clusters.cueBytes));
  const start = [EBML_HEADER, uintBytes(ID.Segment), size, element(ID.SeekHead, entries)];
  return { front: concat([...start, ...listed.map(([, part]) => part)]), cues };
}

/** Writes WebM with a duration and cues. An output that cannot be patched takes a pass more. */
export async function write(output: ContainerOutput): Promise<Totals> {
  const { link, sink, note } = output;
  const metadata = fromComments(link.comments, "WebM", note);
  const { info, tags } = splitOffInfo(metadata);
  const parts = writeMetadata({ ...metadata, tags });
  parts.unshift([ID.Tracks, tracksOf(output, metadata)]);
  const header = { info, parts };
  const scale = timestampScale(link.mapping.preSkip);
  const trial = new ClusterWriter(scale);
  const expected = sink.patch ? undefined : await output.pass(trial);
  trial.end(expected?.trimFrames ?? 0);
  await sink.write(frameOf(header, expected?.samples ?? 0, trial).front);

  const clusters = new ClusterWriter(scale);
  const totals = await output.pass(clusters, sink);
  await sink.write(clusters.end(totals.trimFrames));
  const { front, cues } = frameOf(header, totals.samples, clusters);
  for (const piece of cues) await sink.write(piece);
  await sink.patch?.(front, 0);
  return totals;
}
