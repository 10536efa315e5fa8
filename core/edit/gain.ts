import { LOUDNESS_RATE, LoudnessBlocks } from "../audio/loudness.ts";
import { OggError } from "../base/error.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import { PcmStream } from "../decode/pcm_stream.ts";
import type { LinkState } from "../demux/link.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { replaceKey, toEntry } from "../tags/comments.ts";
import { GAIN_KEY, gainOf, toQ8 } from "../tags/gain.ts";
import type { HeaderEdit } from "./retag.ts";

/** What the R128 tags bring a track to (RFC 7845 §5.2.1). */
const REFERENCE_LUFS = -23;

/** A link's loudness, and the gains that follow from it. */
export interface LinkGain {
  /** The integrated loudness in LUFS, with the header's gain as it was. Null if there is none. */
  loudness: number | null;
  /** The header's gain from now on, in dB. */
  outputGain: number;
  /** R128_TRACK_GAIN in dB, on top of `outputGain`. Null for silence, and under 0.4 seconds. */
  trackGain: number | null;
  /** R128_ALBUM_GAIN in dB, on top of `outputGain`; null if there is no such tag. */
  albumGain: number | null;
}

/** Measures a link without its header's gain, so that the result does not depend on earlier runs. */
export function measureLink(
  ogg: OggInput,
  engine: Engine,
  link: number,
  { signal, onProgress, threads }: PcmOptions,
): Promise<LoudnessBlocks> {
  const options = { signal, onProgress, threads, link, rate: LOUDNESS_RATE, gain: "none" } as const;
  return PcmStream.use(ogg, engine, options, async (stream) => {
    const blocks = new LoudnessBlocks();
    await stream.finish({ kind: "loudness" }, (bytes) => blocks.addSteps(bytes));
    return blocks;
  });
}

/**
 * The headers for a link whose loudness is `trackLufs`, in an album of `albumLufs`, both without
 * the header's gain. With `targetLufs`, the header's gain brings the album, or else the link, there.
 */
export function planGain(
  link: LinkState,
  trackLufs: number | undefined,
  albumLufs: number | undefined,
  targetLufs: number | undefined,
): { gain: LinkGain; edit: HeaderEdit } {
  const { mapping, comments } = link;
  if (targetLufs !== undefined && mapping.gainQ8 === undefined) {
    const message = "OggPCM has no header gain for a target to set";
    throw new OggError("no-header-gain", message, link.offset);
  }
  const oldQ8 = mapping.gainQ8 ?? 0;
  const aimed = albumLufs ?? trackLufs;
  const gainQ8 = targetLufs === undefined || aimed === undefined ? oldQ8 : toQ8(targetLufs - aimed);
  const tagFor = (lufs?: number) =>
    lufs === undefined ? undefined : toQ8(REFERENCE_LUFS - lufs - gainQ8 / 256);
  // An album gain that is not measured anew must still add up to what it did (§5.2.1).
  const oldAlbumQ8 = gainOf(comments, GAIN_KEY.album);
  const keptAlbumQ8 = oldAlbumQ8 === undefined
    ? undefined
    : toQ8((oldAlbumQ8 + oldQ8 - gainQ8) / 256);
  const tags = { track: tagFor(trackLufs), album: tagFor(albumLufs) ?? keptAlbumQ8 };

  let { entries } = comments;
  for (const kind of ["track", "album"] as const) {
    const key = GAIN_KEY[kind];
    const values = tags[kind] === undefined ? [] : [toEntry(key, `${tags[kind]}`)];
    entries = replaceKey(entries, key, values);
  }
  const toDb = (q8?: number) => q8 === undefined ? null : q8 / 256;
  return {
    gain: {
      loudness: trackLufs === undefined ? null : Math.round((trackLufs + oldQ8 / 256) * 100) / 100,
      outputGain: gainQ8 / 256,
      trackGain: toDb(tags.track),
      albumGain: toDb(tags.album),
    },
    edit: {
      link,
      comments: { ...comments, entries },
      idPacket: gainQ8 === oldQ8 ? undefined : mapping.idHeader({ gainQ8 }),
    },
  };
}
