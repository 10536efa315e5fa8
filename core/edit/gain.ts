import type { LoudnessBlocks } from "../audio/loudness.ts";
import { OggError } from "../base/error.ts";
import { type Comments, replaceKey, toEntry } from "../tags/comments.ts";
import { GAIN_KEY, gainOf, toQ8 } from "../tags/gain.ts";

/** What the R128 tags bring a track to (RFC 7845 §5.2.1). */
const REFERENCE_LUFS = -23;

/** A link's loudness, and the gains that follow from it. */
export interface LinkGain {
  /** The integrated loudness in LUFS, with the header's gain as it was. Null if there is none. */
  loudness: number | null;
  /** The true peak in dBTP, with the header's gain as it was. Null for silence. */
  peak: number | null;
  /** The header's gain from now on, in dB. */
  outputGain: number;
  /** R128_TRACK_GAIN in dB, on top of `outputGain`. Null for silence, and under 0.4 seconds. */
  trackGain: number | null;
  /** R128_ALBUM_GAIN in dB, on top of `outputGain`; null if there is no such tag. */
  albumGain: number | null;
}

/** What was measured of a link or an album, without the header's gain. */
export interface Level {
  lufs: number | undefined;
  peakDb: number;
}

export function levelOf(blocks: LoudnessBlocks): Level {
  return { lufs: blocks.lufs(), peakDb: blocks.peakDb() };
}

/** What a link's gains are worked out from. `gainQ8` is undefined if it has no such field. */
export interface GainHeaders {
  gainQ8: number | undefined;
  comments: Comments;
  offset: number;
}

/**
 * The headers for a link. With a `target`, the header's gain brings the album, or else the link, to
 * that loudness, or as near as `maxPeak` allows.
 */
export function planGain(
  { gainQ8: headerQ8, comments, offset }: GainHeaders,
  track: Level,
  album: Level | undefined,
  { target, maxPeak = Infinity }: { target?: number; maxPeak?: number },
): { gain: LinkGain; headers: { gainQ8: number; comments: Comments }; heldBackDb: number } {
  if (target !== undefined && headerQ8 === undefined) {
    const message = "OggPCM has no header gain for a target to set";
    throw new OggError("no-header-gain", message, offset);
  }
  const oldQ8 = headerQ8 ?? 0;
  const aimed = album?.lufs === undefined ? track : album;
  const aims = target !== undefined && aimed.lufs !== undefined;
  const wantedQ8 = aims ? toQ8(target - aimed.lufs!) : oldQ8;
  const mostQ8 = aims ? Math.floor((maxPeak - aimed.peakDb) * 256) : Infinity;
  const gainQ8 = mostQ8 < wantedQ8 ? toQ8(mostQ8 / 256) : wantedQ8;
  const tagFor = (lufs?: number) =>
    lufs === undefined ? undefined : toQ8(REFERENCE_LUFS - lufs - gainQ8 / 256);
  // An album gain that is not measured anew must still add up to what it did (§5.2.1).
  const oldAlbumQ8 = gainOf(comments, GAIN_KEY.album);
  const keptAlbumQ8 = oldAlbumQ8 === undefined
    ? undefined
    : toQ8((oldAlbumQ8 + oldQ8 - gainQ8) / 256);
  const tags = { track: tagFor(track.lufs), album: tagFor(album?.lufs) ?? keptAlbumQ8 };

  let { entries } = comments;
  for (const kind of ["track", "album"] as const) {
    const key = GAIN_KEY[kind];
    const values = tags[kind] === undefined ? [] : [toEntry(key, `${tags[kind]}`)];
    entries = replaceKey(entries, key, values);
  }
  const toDb = (q8?: number) => q8 === undefined ? null : q8 / 256;
  // Adding 0 makes −0 plain.
  const asItWas = (db = -Infinity) =>
    db === -Infinity ? null : Math.round((db + oldQ8 / 256) * 100) / 100 + 0;
  return {
    heldBackDb: (wantedQ8 - gainQ8) / 256,
    gain: {
      loudness: asItWas(track.lufs),
      peak: asItWas(track.peakDb),
      outputGain: gainQ8 / 256,
      trackGain: toDb(tags.track),
      albumGain: toDb(tags.album),
    },
    headers: { gainQ8, comments: { ...comments, entries } },
  };
}
