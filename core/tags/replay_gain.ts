// ReplayGain, which an Opus file should not carry, to its own gains (RFC 7845 §5.2.1).
import { utf8 } from "../base/bytes.ts";
import { quoted } from "../base/text.ts";
import { keyOf, NO_COMMENTS, valuesOf } from "./comments.ts";
import { GAIN_KEY, GAIN_KEYS, gainOf, toQ8 } from "./gain.ts";

const R128_LUFS = -23;
/** ReplayGain's level, which it also states as 89 dB SPL. */
const REPLAY_GAIN = { lufs: -18, spl: 89 };

/** The ReplayGain among some comments, in dB to R128's level. `onBad` hears of a value that is no number. */
function replayGainOf(entries: readonly Uint8Array[], onBad?: (what: string) => void) {
  const [album, track, level] = ["ALBUM_GAIN", "TRACK_GAIN", "REFERENCE_LOUDNESS"].map((name) => {
    const [text] = valuesOf({ ...NO_COMMENTS, entries: [...entries] }, `REPLAYGAIN_${name}`);
    if (text === undefined) return undefined;
    const value = parseFloat(text.replace(",", "."));
    if (Number.isFinite(value)) return value;
    onBad?.(`REPLAYGAIN_${name}, as ${quoted(text)} is no number`);
  });
  const { lufs, spl } = REPLAY_GAIN;
  const shift = R128_LUFS - (level === undefined ? lufs : level < 0 ? level : level - spl + lufs);
  const shifted = (db?: number) => db === undefined ? undefined : db + shift;
  return { album: shifted(album), track: shifted(track) };
}

/** As with opusenc, the album's gain goes into the header, and the track's comes on top of it. */
export function withR128(
  entries: readonly Uint8Array[],
  onBad: (what: string) => void,
): { comments: Uint8Array[]; gainQ8?: number } {
  const { album, track } = replayGainOf(entries, onBad);
  const comments = entries.filter((entry) => !keyOf(entry).startsWith("REPLAYGAIN_"));
  if (album === undefined && track === undefined) return { comments };
  const kept = comments.filter((entry) => !GAIN_KEYS.includes(keyOf(entry)));
  if (track !== undefined) kept.push(utf8(`${GAIN_KEY.track}=${toQ8(track - (album ?? 0))}`));
  return { comments: kept, gainQ8: toQ8(album ?? 0) };
}

/** The gain that brings a track or its album to R128's level, by either kind of tag; 0 without one. */
export function taggedGainDb(entries: readonly Uint8Array[], kind: "track" | "album"): number {
  const gainQ8 = gainOf({ ...NO_COMMENTS, entries: [...entries] }, GAIN_KEY[kind]);
  return gainQ8 === undefined ? replayGainOf(entries)[kind] ?? 0 : gainQ8 / 256;
}
