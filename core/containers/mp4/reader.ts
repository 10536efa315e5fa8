import { OggError } from "../../base/error.ts";
import { addFields, type Metadata, metadataDropped } from "../metadata.ts";
import { firstAudioAt, openingOf } from "../recovery/opening.ts";
import { beginsMp4 } from "../recovery/resync.ts";
import { SampleReader, type SampleTable } from "../sample_reader.ts";
import {
  badContainer,
  besideOf,
  chooseTrack,
  listTrack,
  type ReadContext,
  type Track,
} from "../track.ts";
import type { Box } from "./boxes.ts";
import { findChapterTrack, readChapterTrack } from "./chapters.ts";
import {
  idPacketOf,
  listed,
  type MovieTrack,
  presentationOf,
  sampleTableOf,
  tickFramesOf,
} from "./movie.ts";
import { TableCursor } from "./sample_table.ts";
import { afterPlain, beginsFileOrFragment, dataAfter, Fragments } from "./sequels.ts";
import { readMetadata } from "./tags.ts";
import { findBox, loadBox } from "./top_level.ts";

export const beginsFile = beginsMp4;

/** The header of the file at `offset`. Undefined for a stream in which it follows the audio. */
export async function loadMovie(
  context: Pick<ReadContext, "window" | "limits">,
  offset: number,
): Promise<{ moov: Box; followsData: boolean } | undefined> {
  const first = await findBox(context, offset, ["ftyp"], 1);
  const from = typeof first === "number" ? offset : offset + first.size;
  let found = await findBox(context, from, ["moov", "moof", "mdat"]);
  const followsData = typeof found !== "number" && found.type === "mdat";
  if (typeof found !== "number" && followsData) {
    if (!context.window.source) return undefined;
    found = await findBox(context, found.offset, ["moov", "moof"]);
  }
  if (typeof found === "number" ? found === offset : found.type === "moof") {
    const message = "this is a later part of an MP4, without its header. " +
      "Put the first part, which has the header, in front of it";
    throw new OggError("no-headers", message, typeof found === "number" ? found : found.offset);
  }
  const moov = typeof found === "number" ? undefined : await loadBox(context, found);
  if (moov) return { moov, followsData };
  const message = 'this MP4 has no whole "moov" box, which is the header that lists its packets. ' +
    "It was cut off, or never finished";
  throw badContainer(message, typeof found === "number" ? offset : found.offset);
}

/** Takes a chapter track's chapters. False asks for a stream to be saved, so that they can be read. */
export async function addChapters(
  context: Pick<ReadContext, "window" | "limits" | "needsTags" | "note" | "warn">,
  { moov, tracks, fileOffset }: { moov: Box; tracks: MovieTrack[]; fileOffset: number },
  to: Metadata,
): Promise<boolean> {
  try {
    const track = findChapterTrack(tracks);
    if (!track) return true;
    const place = { moov, trak: track.trak, fileOffset };
    const chapters = await readChapterTrack(context, place, to.chapters);
    if (!chapters && !context.window.source && context.needsTags) return false;
    if (!chapters) {
      const why = context.window.source ? "past the end of the file" : "too far on in this stream";
      const message = `the titles of the chapter track lie ${why}; did not read them`;
      context.note(metadataDropped(message, track.offset));
    }
    to.chapters = chapters ?? to.chapters;
    track.isMetadata = to.chapters.length > 0;
  } catch (error) {
    if (!(error instanceof OggError && error.code === "bad-container")) throw error;
    context.warn("junk", error.offset, error.message, "skipped the chapter track");
  }
  return true;
}

export async function openTrack(context: ReadContext, offset: number): Promise<Track | undefined> {
  const movie = await loadMovie(context, offset);
  if (!movie) return undefined;
  const { moov, followsData } = movie;
  const { window } = context;
  const metadata = readMetadata(moov, context);
  const tracks: MovieTrack[] = [];
  for (const trak of moov.all("trak")) listTrack(tracks, listed(trak), context);
  const chosen = chooseTrack(tracks, "MP4", context);
  const { trak, number } = chosen;
  addFields(metadata, { LANGUAGE: chosen.language });
  if (!await addChapters(context, { moov, tracks, fileOffset: offset }, metadata)) return undefined;
  const idPacket = idPacketOf(trak, context);
  const tickFrames = tickFramesOf(trak.one("mdia").one("mdhd"));
  const cursor = TableCursor.of(sampleTableOf(trak), tickFrames, window, offset);
  const mvex = moov.first("mvex");
  const fragments = mvex && new Fragments(context, mvex, number, tickFrames);
  const moovEnd = moov.offset + moov.body.length;
  const opening = mvex && openingOf(moov.body, await firstAudioAt(window, moovEnd));
  const { sureOffset, next } = await dataAfter(context, moov);
  if (
    !mvex && cursor.samples === 0 && tracks.length === 1 && await window.load(sureOffset, 64) &&
    next > sureOffset + 64
  ) {
    const message = "this MP4's table of packets is empty, so they cannot be told apart. " +
      "The recording was never finished";
    throw badContainer(message, trak.offset);
  }
  const table: SampleTable = {
    cursor,
    sureOffset,
    interrupts: followsData ? undefined : mvex ? beginsFileOrFragment : beginsMp4,
    following: (end) => fragments?.from(next, end) ?? afterPlain(context, next, end),
  };
  const reader = new SampleReader(context, presentationOf(moov, trak, context), table);
  return {
    number,
    idPacket,
    offset: trak.offset,
    tickFrames,
    opening,
    metadata,
    ...besideOf(tracks, chosen),
    reader,
  };
}
