import { OggError } from "../../base/error.ts";
import { grouped } from "../../base/text.ts";
import { SampleReader, type SampleTable } from "../sample_reader.ts";
import { badContainer, chooseTrack, listTrack, type ReadContext, type Track } from "../track.ts";
import type { InputWindow, Span } from "../window.ts";
import { Box, type BoxHeader, MAX_HEADER_BYTES, readHeader } from "./boxes.ts";
import { FragmentCursor, runsOf, type SampleDefaults } from "./fragment.ts";
import {
  idPacketOf,
  listed,
  type MovieTrack,
  presentationOf,
  sampleTableOf,
  tickFramesOf,
} from "./movie.ts";
import { SIZES_HEADER_BYTES, TableCursor } from "./sample_table.ts";
import { readMetadata } from "./tags.ts";

const PATH_TO_SIZES = ["trak", "mdia", "minf", "stbl", "stsz"];
/** A table that lies behind more boxes than this is simply read with the rest. */
const MAX_SEARCHED_BOXES = 256;

type PlacedHeader = BoxHeader & { offset: number };

/** The first top-level box of one of these types from `offset` on, or else where the boxes stop. */
async function findBox(
  { window }: ReadContext,
  offset: number,
  ...types: string[]
): Promise<PlacedHeader | number> {
  for (;;) {
    const header = readHeader(await window.peek(offset, MAX_HEADER_BYTES));
    if (!header || !/^[\x20-\x7e]{4}$/.test(header.type)) return offset;
    if (types.includes(header.type)) return { ...header, offset };
    offset += header.size;
    if (offset === Infinity) return offset;
  }
}

/** The long tables of sizes in a range of boxes, at the end of `path`. */
async function longTables(
  window: InputWindow,
  { start, end }: Span,
  path = PATH_TO_SIZES,
): Promise<Span[]> {
  if (!window.longTable(start, end - start)) return [];
  if (path.length === 0) return [{ start, end }];
  const found: Span[] = [];
  for (let at = start, left = MAX_SEARCHED_BOXES; at < end && left > 0; left--) {
    const header = readHeader(await window.peek(at, MAX_HEADER_BYTES));
    if (!header || at + header.size > end) break;
    const skipped = header.length + (path.length === 1 ? SIZES_HEADER_BYTES : 0);
    const inside = { start: at + skipped, end: at += header.size };
    if (header.type === path[0]) found.push(...await longTables(window, inside, path.slice(1)));
  }
  return found;
}

async function loadBox(context: ReadContext, header: PlacedHeader): Promise<Box | undefined> {
  const { window, limits } = context;
  const start = header.offset + header.length;
  const end = header.size === Infinity ? window.size : header.offset + header.size;
  const unread = header.type === "moov" ? await longTables(window, { start, end }) : [];
  const body = await window.copy(start, end - start, unread);
  return body && new Box(header.type, body, start, limits);
}

/** The fragments of one track, each as a table that leads to the next. */
class Fragments {
  readonly #context: ReadContext;
  readonly #track: number;
  readonly #tickFrames: number;
  readonly #defaults = new Map<number, SampleDefaults>();

  constructor(context: ReadContext, mvex: Box, track: number, tickFrames: number) {
    this.#context = context;
    this.#track = track;
    this.#tickFrames = tickFrames;
    for (const trex of mvex.all("trex")) {
      this.#defaults.set(trex.uint(4), { duration: trex.uint(12), size: trex.uint(16) });
    }
  }

  /** Where to go on after the samples of a table that ends at `offset`. A stream must know first. */
  async pastData(offset: number): Promise<number> {
    const found = await findBox(this.#context, offset, "mdat", "moof", "moov");
    if (typeof found === "number") return found;
    return found.offset + (found.type === "mdat" ? found.size : 0);
  }

  async from(offset: number, ticks: number): Promise<SampleTable | undefined> {
    const context = this.#context;
    const found = offset === Infinity ? offset : await findBox(context, offset, "moof", "moov");
    if (typeof found === "number") return this.#stop(found);
    if (found.type === "moov") {
      const message = `another MP4 begins at byte ${grouped(found.offset)}. Read each by itself`;
      throw badContainer(message, found.offset);
    }
    const moof = await loadBox(context, found);
    if (!moof) return this.#stop(found.offset + found.size);
    const runs = runsOf(moof, found.offset, this.#track, this.#defaults);
    const next = await this.pastData(moof.offset + moof.body.length);
    const cursor = new FragmentCursor(runs, this.#tickFrames, ticks);
    return { cursor, following: ({ endTicks }) => this.from(next, endTicks) };
  }

  #stop(offset: number): undefined {
    const { window: { size }, fault } = this.#context;
    if (offset === size || offset === Infinity) return;
    if (offset + MAX_HEADER_BYTES > size) {
      fault(
        "truncated",
        size,
        `the file is cut off at byte ${grouped(size)}`,
        "read all that is there",
      );
    } else fault("junk", offset, `no box begins at byte ${grouped(offset)}`, "read all before it");
  }
}

export async function openTrack(context: ReadContext): Promise<Track | undefined> {
  let found = await findBox(context, 0, "moov", "moof", "mdat");
  if (typeof found !== "number" && found.type === "mdat") {
    if (!context.window.source) return undefined;
    found = await findBox(context, found.offset, "moov", "moof");
  }
  if (typeof found !== "number" && found.type === "moof") {
    const message = "this is a later part of an MP4, without its header. " +
      "Put the first part, which has the header, in front of it";
    throw new OggError("no-headers", message, found.offset);
  }
  const moov = typeof found === "number" ? undefined : await loadBox(context, found);
  if (!moov) {
    const message =
      'this MP4 has no whole "moov" box, which is the header that lists its packets. ' +
      "It was cut off, or never finished";
    throw badContainer(message, typeof found === "number" ? 0 : found.offset);
  }

  const metadata = readMetadata(moov, context);
  const tracks: MovieTrack[] = [];
  for (const trak of moov.all("trak")) {
    const track = listed(trak);
    // Such a track repeats the chapters that we have.
    if (track.handler !== "text" || metadata.chapters.length === 0) {
      listTrack(tracks, track, context);
    }
  }
  const { chosen: { trak, number }, leftOut } = chooseTrack(tracks, "MP4", context);
  const idPacket = idPacketOf(trak);
  const tickFrames = tickFramesOf(trak.one("mdia").one("mdhd"));
  const cursor = TableCursor.of(sampleTableOf(trak), tickFrames, context.window);
  const table: SampleTable = { cursor };
  const mvex = moov.first("mvex");
  if (mvex) {
    const fragments = new Fragments(context, mvex, number, tickFrames);
    const next = await fragments.pastData(moov.offset + moov.body.length);
    table.following = ({ endTicks }) => fragments.from(next, endTicks);
  }
  const reader = new SampleReader(context, presentationOf(moov, trak, context), table);
  return { number, idPacket, offset: trak.offset, tickFrames, metadata, leftOut, reader };
}
