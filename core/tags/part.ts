// The comments for a part of some audio.
import { cutChapters } from "./chapters.ts";
import { type Comments, keyOf } from "./comments.ts";
import { GAIN_KEY } from "./gain.ts";

const isTrackGain = (key: string) => key === GAIN_KEY.track || key.startsWith("REPLAYGAIN_TRACK_");

/**
 * A track's gain and peak were measured for all of it, and are untrue of a part. The album's gain
 * and the header's stay, as they keep the parts level with each other.
 */
export function withoutTrackGain(comments: Comments): Comments {
  const entries = comments.entries.filter((entry) => !isTrackGain(keyOf(entry)));
  return entries.length < comments.entries.length ? { ...comments, entries } : comments;
}

/** The comments for the part from `start` to `end` of audio that lasts `duration`, all in seconds. */
export function partComments(
  comments: Comments,
  start: number,
  end: number,
  duration = Infinity,
): Comments {
  const moved = cutChapters(comments, start, end);
  return start > 0 || end < duration ? withoutTrackGain(moved) : moved;
}
