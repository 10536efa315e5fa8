// What an MP4 says of audio that is not Opus, for whoever has a decoder for that.
import { printable } from "../../base/text.ts";
import { type Tag, toTag } from "../../tags/comments.ts";
import { metadataDropped, toComments } from "../metadata.ts";
import { besideOf, type ReadContext } from "../track.ts";
import { listed } from "./movie.ts";
import { addChapters, loadMovie } from "./reader.ts";
import { readMetadata, type TagContext } from "./tags.ts";

export interface OtherAudio {
  codec: string;
  /** With the cover and the chapters, as Ogg has them. */
  tags: Tag[];
}

/** It counts the codec's delay and padding, which are gone from the decoded audio. */
const GAPLESS_KEY = /^iTunSMPB$/i;

/** Describes the first audio track, and tells of each other track. Undefined if there is none. */
export async function describeOtherAudio(
  context: TagContext & Pick<ReadContext, "window" | "warn">,
): Promise<OtherAudio | undefined> {
  const { moov } = await loadMovie(context, 0) ?? {};
  const tracks = [...moov?.all("trak") ?? []].map(listed);
  const audio = tracks.find(({ kind }) => kind === "audio");
  if (!moov || !audio) return undefined;
  const metadata = readMetadata(moov, context);
  await addChapters({ ...context, needsTags: false }, { moov, tracks, fileOffset: 0 }, metadata);
  for (const finding of besideOf(tracks, audio).leftOut) context.note(finding);
  const older = [...moov.first("udta")?.children() ?? []].find(({ type }) => type[0] === "©");
  if (older) {
    context.note(metadataDropped("some tags are in QuickTime's form; dropped them", older.offset));
  }
  const tags = toComments(metadata).entries.map(toTag).filter(([key]) => !GAPLESS_KEY.test(key));
  return { codec: printable(audio.codec), tags };
}
