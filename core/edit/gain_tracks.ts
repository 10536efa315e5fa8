// The links of one input: how loud each is, and what that means for its headers.
import { LOUDNESS_RATE, type LoudnessBlocks } from "../audio/loudness.ts";
import { framesIn } from "../audio/sample_formats.ts";
import { use } from "../base/closing.ts";
import { remark } from "../base/findings.ts";
import { checkSeconds, resolveLimits } from "../base/limits.ts";
import type { TaskOptions } from "../base/task.ts";
import { durationOf } from "../base/time.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import { describe, type LinkState } from "../demux/link.ts";
import type { ReadTask } from "../demux/settings.ts";
import type { AudioInput } from "../process/audio_input.ts";
import { limited } from "../process/limited.ts";
import { measureLoudness } from "../process/loudness.ts";
import { NO_COMMENTS } from "../tags/comments.ts";
import { type GainHeaders, type Level, levelOf, planGain } from "./gain.ts";
import { changesLink, type HeaderEdit } from "./retag.ts";

/** What is known of a link once it has been measured. */
export interface MeasuredTrack {
  level: Level;
  headers: GainHeaders;
  startSeconds: number;
  seconds: number;
  /** Undefined for audio that is no packets, and so has no headers to change. */
  link?: LinkState;
}

/** Measures each link, and adds it to `whole`. The header's gain is left out, so earlier runs do not count. */
export async function measureTracks(
  audio: AudioInput,
  whole: LoudnessBlocks,
  options: PcmOptions & ReadTask,
): Promise<MeasuredTrack[]> {
  const { signal, onProgress, threads } = options;
  const tracks: MeasuredTrack[] = [];
  const add = (blocks: LoudnessBlocks, seconds: number, link?: LinkState) => {
    const { offset = 0, startSeconds = 0, comments = NO_COMMENTS } = link ?? {};
    const [level, gainQ8] = [levelOf(blocks), link ? link.mapping.gainQ8 : 0];
    whole.merge(blocks);
    if (level.lufs === undefined) {
      const what = `link ${tracks.length} is silent or under 0.4 s, so it has no loudness`;
      options.onWarning?.(
        remark("no-loudness", `${what}; wrote no track gain`, offset, startSeconds),
      );
    }
    tracks.push({ level, headers: { gainQ8, comments, offset }, startSeconds, seconds, link });
  };
  if (audio.ogg && options.exact !== false) await audio.measure("full");
  const limits = resolveLimits(options.limits);
  checkSeconds(durationOf(audio.ogg?.links.map(describe) ?? []), limits);
  for (const link of audio.ogg?.links ?? []) {
    const own = {
      signal,
      onProgress,
      threads,
      link: link.index,
      rate: LOUDNESS_RATE,
      gain: "none",
    } as const;
    add(await use(audio.source(own), measureLoudness), describe(link).duration, link);
  }
  if (audio.ogg) return tracks;
  let seconds = 0;
  for await (const source of audio.links({ signal, onProgress })) {
    let frames = 0;
    const next = async () => {
      const samples = await source.next();
      frames += samples ? framesIn(samples, source.spec.channels) : 0;
      return samples;
    };
    const blocks = await measureLoudness(limited({ ...source, next }, limits, seconds));
    seconds += frames / source.spec.sampleRate;
    add(blocks, frames / source.spec.sampleRate);
  }
  return tracks;
}

/** An input's result, and the edits that would bring it about. */
export function planTracks(
  tracks: readonly MeasuredTrack[],
  album: Level | undefined,
  options: TaskOptions & { target?: number; maxPeak?: number },
) {
  const { target, maxPeak } = options;
  const edits: HeaderEdit[] = [];
  const links = tracks.map(({ level, headers, startSeconds, link }, index) => {
    const { gain, heldBackDb, headers: { gainQ8, comments } } = planGain(
      headers,
      level,
      album,
      options,
    );
    if (heldBackDb > 0) {
      const what = album ? "the album" : tracks.length > 1 ? `link ${index}` : "it";
      const message = `at ${target} LUFS ${what} would peak above ${maxPeak} dBTP; held the gain ` +
        `back by ${heldBackDb.toFixed(2)} dB, to ${(target! - heldBackDb).toFixed(2)} LUFS`;
      options.onWarning?.(remark("peak-limited", message, headers.offset, startSeconds));
    }
    const idPacket = gainQ8 === (headers.gainQ8 ?? 0)
      ? undefined
      : link?.mapping.idHeader({ gainQ8 });
    if (link) edits.push({ link, comments, idPacket });
    return gain;
  });
  const duration = tracks.reduce((sum, { seconds }) => sum + seconds, 0);
  const result = { ...links[0], links, duration, changed: edits.some(changesLink) };
  return { result, edits };
}
