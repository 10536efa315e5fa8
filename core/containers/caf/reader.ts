import { EMPTY, hasMagic, latin1, viewOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { limitError } from "../../base/limits.ts";
import { OPUS_MAGIC } from "../../opus/head.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { type Tag, toText } from "../../tags/comments.ts";
import { goOnFrom } from "../recovery/file_end.ts";
import { beginsCaf } from "../recovery/resync.ts";
import { checkCount, metadataDropped, noMetadata } from "../metadata.ts";
import { SampleReader, type Sequel, type TableEnd } from "../sample_reader.ts";
import { SlicedTable } from "../sliced_table.ts";
import {
  badContainer,
  besideOf,
  chooseTrack,
  plainHeader,
  type ReadContext,
  type Track,
} from "../track.ts";
import {
  CHUNK_HEADER_BYTES,
  EDIT_COUNT_BYTES,
  FILE_HEADER_BYTES,
  HEADER_UUID,
  INFO_KEYS,
  TABLE_HEADER_BYTES,
} from "./chunks.ts";
import { PacketCursor, type PacketSizes } from "./packet_cursor.ts";

const WANTED = ["desc", "pakt", "kuki", "info", "uuid", "mark", "regn"];
const CODEC_NAMES = new Map([["opus", "Opus"], ["lpcm", "PCM"], ["aac ", "AAC"], ["alac", "ALAC"]]);
const OPUS_RATES = [8000, 12000, 16000, 24000, OPUS_RATE];
const DESCRIPTION_BYTES = 32;
const MAX_LAST_CHUNKS = 256;
const ONLY_TRACK = {
  number: 1,
  kind: "audio",
  language: "",
  name: "",
  default: true,
  enabled: true,
  encrypted: false,
} as const;

export const beginsFile = beginsCaf;

interface Chunks {
  bodies: Map<string, Uint8Array>;
  /** The entries of a long packet table. Its body then stops before them. */
  entries?: SlicedTable;
  /** Where the packets begin and end. */
  data?: { start: number; end: number };
}

/** The chunk at `offset`, unless the input or the file ends there. */
async function chunkAt({ window }: ReadContext, offset: number) {
  const header = offset < Infinity ? await window.peek(offset, CHUNK_HEADER_BYTES) : EMPTY;
  const type = latin1(header.subarray(0, 4));
  if (header.length < CHUNK_HEADER_BYTES || type === "caff" || type === "\0\0\0\0") {
    return undefined;
  }
  const stated = Number(viewOf(header).getBigInt64(4));
  const start = offset + CHUNK_HEADER_BYTES;
  // A size of −1 runs to the end of the file.
  return { type, stated, start, end: stated < 0 ? Infinity : start + stated };
}

/** Finds what follows the packets. Audio of no stated size ends with the last of them. */
async function sequelOf(context: ReadContext, dataEnd: number, end: TableEnd): Promise<Sequel> {
  let offset = dataEnd < Infinity ? dataEnd : end.sureOffset;
  for (let left = dataEnd < Infinity && !end.isCut ? MAX_LAST_CHUNKS : 0; left > 0; left--) {
    const chunk = await chunkAt(context, offset);
    if (!chunk || !/^[ -~]{4}$/.test(chunk.type) || chunk.stated > 2 ** 31) break;
    offset = chunk.end;
  }
  const search = { kind: "CAF, since no table lists them", test: beginsCaf, mayHideAudio: false };
  return { nextFileOffset: await goOnFrom(context, offset, end, search) };
}

/** Undefined for a stream in which something that is needed may follow the audio. */
async function readChunks(context: ReadContext, fileOffset: number): Promise<Chunks | undefined> {
  const { window, limits, needsTags } = context;
  const chunks: Chunks = { bodies: new Map() };
  for (
    let offset = fileOffset + FILE_HEADER_BYTES, chunk;
    (chunk = await chunkAt(context, offset));
  ) {
    const { type, stated, start } = chunk;
    offset = chunk.end;
    if (type === "data") {
      chunks.data ??= { start: start + EDIT_COUNT_BYTES, end: offset };
      if (window.source) continue;
      const mayMissTags = needsTags && offset < Infinity && !chunks.bodies.has("info");
      const complete = chunks.bodies.has("pakt") && !mayMissTags;
      return complete ? chunks : undefined;
    }
    if (!WANTED.includes(type) || chunks.bodies.has(type) || offset > window.size) continue;
    if (type !== "pakt" && stated > limits.commentBytes) {
      throw limitError("a header is too large", "commentBytes", limits, start);
    }
    const entries = type === "pakt"
      ? window.longTable(start + TABLE_HEADER_BYTES, stated - TABLE_HEADER_BYTES)
      : undefined;
    chunks.entries ??= entries;
    const body = stated < 0 ? undefined : await window.copy(start, stated - (entries?.length ?? 0));
    if (body && (type !== "uuid" || hasMagic(body, HEADER_UUID))) chunks.bodies.set(type, body);
  }
  return chunks;
}

/** A count, and then keys and values that each end in a NUL. */
function tagsOf(info: Uint8Array, context: ReadContext): Tag[] {
  const tags: Tag[] = [];
  for (let at = 4, left = info.length < 4 ? 0 : viewOf(info).getUint32(0); left > 0; left--) {
    const split = info.indexOf(0, at);
    const end = split < 0 ? split : info.indexOf(0, split + 1);
    if (end < 0) {
      context.fault("junk", 0, "the information chunk stops early", "read the tags that are whole");
      break;
    }
    const [key, value] = [toText(info.subarray(at, split)), toText(info.subarray(split + 1, end))];
    checkCount(tags.push([INFO_KEYS.get(key) ?? key, value]), context.limits, 0);
    at = end + 1;
  }
  return tags;
}

function idPacketOf({ bodies }: Chunks, channels: number, rate: number): Uint8Array {
  const stored = [bodies.get("uuid")?.subarray(HEADER_UUID.length), bodies.get("kuki")];
  const packet = stored.find((bytes) => bytes && hasMagic(bytes, OPUS_MAGIC));
  if (packet) return packet;
  if (channels === 1 || channels === 2) return plainHeader(channels, rate);
  const message = `this CAF has ${channels} channels of Opus, and does not say how they are mapped`;
  throw new OggError("bad-header", message, FILE_HEADER_BYTES);
}

/** Where the audio ends. Only a stated trim counts, as some writers' durations are guesses. */
async function endTimeOf(
  table: Uint8Array,
  packets: PacketSizes,
  priming: number,
): Promise<number> {
  const { count, frames, scale } = packets;
  if (table.length === 0) return Infinity;
  let total = count * frames * scale;
  if (frames === 0) {
    const cursor = new PacketCursor(packets);
    while (!cursor.ended) {
      await cursor.load();
      while (cursor.next());
    }
    total = cursor.endTicks;
  }
  const valid = Number(viewOf(table).getBigInt64(8)) * scale;
  const remainder = Math.max(0, viewOf(table).getInt32(20)) * scale;
  if (valid > 0 && priming + valid < total) return priming + valid;
  return remainder > 0 ? total - remainder : Infinity;
}

async function holdsAudio({ window }: ReadContext, offset: number): Promise<boolean> {
  const first = await window.peek(offset, CHUNK_HEADER_BYTES);
  return first.length > 0 && !beginsCaf(first, 0, first.length);
}

export async function openTrack(
  context: ReadContext,
  fileOffset: number,
): Promise<Track | undefined> {
  if (!hasMagic(await context.window.peek(fileOffset, 4), "caff")) {
    throw new OggError("no-headers", "this is a later part of a CAF, without its header");
  }
  const chunks = await readChunks(context, fileOffset);
  if (!chunks) return undefined;
  const { bodies, data } = chunks;
  const offset = fileOffset + FILE_HEADER_BYTES;
  const description = bodies.get("desc") ?? EMPTY;
  if (description.length < DESCRIPTION_BYTES) {
    throw badContainer("this CAF stops or is damaged before its audio is described", offset);
  }
  const format = latin1(description.subarray(8, 12));
  const codec = CODEC_NAMES.get(format) ?? format;
  const view = viewOf(description);
  const [size, frames, channels] = [16, 20, 24].map((at) => view.getUint32(at));
  const only = { ...ONLY_TRACK, codec, channels, offset };
  chooseTrack([only], "CAF", context);
  if (!data) throw badContainer("this CAF stops or is damaged before its audio", offset);

  const rate = view.getFloat64(0);
  // Apple counts at the rate that Opus was run at. ffmpeg may state the input's, and count at 48 kHz.
  const scale = OPUS_RATES.includes(rate) ? OPUS_RATE / rate : 1;
  const found = bodies.get("pakt") ?? EMPTY;
  const table = found.length < TABLE_HEADER_BYTES ? EMPTY : found;
  if (table === EMPTY && (size === 0 || frames === 0)) {
    const message = "this CAF has no whole packet table, so its packets cannot be told apart. " +
      "It was cut off, or never finished";
    throw badContainer(message, data.start);
  }
  const stated = table === EMPTY ? 0 : Number(viewOf(table).getBigUint64(0));
  const end = data.end < Infinity ? data.end : context.window.size;
  if (stated === 0 && size > 0 && end === Infinity) return undefined;
  const count = stated || (size > 0 && frames > 0 ? Math.floor((end - data.start) / size) : 0);
  if (count === 0 && data.start < end && await holdsAudio(context, data.start)) {
    const message = "this CAF's packet table is empty, so its packets cannot be told apart. " +
      "The recording was never finished";
    throw badContainer(message, data.start);
  }
  const entries = chunks.entries ?? SlicedTable.holding(table.subarray(TABLE_HEADER_BYTES));
  const packets = { entries, count, size, frames, scale, ...data };
  const priming = table === EMPTY ? 0 : Math.max(0, viewOf(table).getInt32(16)) * scale;
  const startTime = priming > 0 ? priming : undefined;
  const presentation = {
    startTime,
    endTime: await endTimeOf(table, packets, priming),
    slackFrames: 0,
    timed: false,
  };

  const marked = bodies.has("mark") || bodies.has("regn");
  return {
    number: 1,
    idPacket: idPacketOf(chunks, channels, rate >= 1 && rate < 2 ** 32 ? Math.round(rate) : 0),
    offset,
    tickFrames: 1,
    metadata: { ...noMetadata(), tags: tagsOf(bodies.get("info") ?? new Uint8Array(4), context) },
    ...besideOf([only], only),
    leftOut: marked ? [metadataDropped("this CAF has markers or regions; dropped them")] : [],
    reader: new SampleReader(context, presentation, {
      cursor: new PacketCursor(packets),
      sureOffset: data.start,
      interrupts: beginsCaf,
      endsWithPackets: data.end === Infinity && (size === 0 || frames === 0),
      following: (end) => sequelOf(context, data.end, end),
    }),
  };
}
