// ReplayGain, which an Opus file should not carry, to its own gains (RFC 7845 §5.2.1).
import { utf8 } from "../base/bytes.ts";
import { quoted } from "../base/text.ts";
import { keyOf, NO_COMMENTS, valuesOf } from "../tags/comments.ts";
import { GAIN_KEY, GAIN_KEYS, toQ8 } from "../tags/gain.ts";
import type { TagCollector } from "../formats/tag_collector.ts";

const R128_LUFS = -23;
/** ReplayGain's level, which it also states as 89 dB SPL. */
const REPLAY_GAIN = { lufs: -18, spl: 89 };

/** As with opusenc, the album's gain goes into the header, and the track's comes on top of it. */
export function withR128(tags: TagCollector): { comments: Uint8Array[]; gainQ8?: number } {
  const entries = tags.entries();
  const [album, track, level] = ["ALBUM_GAIN", "TRACK_GAIN", "REFERENCE_LOUDNESS"].map((name) => {
    const [text] = valuesOf({ ...NO_COMMENTS, entries }, `REPLAYGAIN_${name}`);
    if (text === undefined) return undefined;
    const value = parseFloat(text.replace(",", "."));
    if (Number.isFinite(value)) return value;
    tags.drop(`REPLAYGAIN_${name}, as ${quoted(text)} is no number`, 0);
  });
  const { lufs, spl } = REPLAY_GAIN;
  const shift = R128_LUFS - (level === undefined ? lufs : level < 0 ? level : level - spl + lufs);
  const comments = entries.filter((entry) => !keyOf(entry).startsWith("REPLAYGAIN_"));
  if (album === undefined && track === undefined) return { comments };
  const kept = comments.filter((entry) => !GAIN_KEYS.includes(keyOf(entry)));
  if (track !== undefined) kept.push(utf8(`${GAIN_KEY.track}=${toQ8(track - (album ?? -shift))}`));
  return { comments: kept, gainQ8: album === undefined ? 0 : toQ8(album + shift) };
}
