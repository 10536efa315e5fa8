// Where to cut some speech so that no word is cut in two.
import type { AudioInput, SourceOptions } from "./audio_input.ts";
import { DEFAULT_MIN_PAUSE_SECONDS, DEFAULT_THRESHOLD_DB } from "./silence.ts";
import { measureWaveform, type Waveform } from "./waveform.ts";

/** Levels are measured this often in a second. */
const POINTS_PER_SECOND = 100;
/** A shorter gap may be the stop within a word. The quietest moment is this long too. */
const SHORTEST_POINTS = 15;
const SENTENCE_POINTS = DEFAULT_MIN_PAUSE_SECONDS * POINTS_PER_SECOND;
/** A longer pause than this is no better a place. */
const AMPLE_POINTS = 2 * POINTS_PER_SECOND;
/** A later pause makes a fuller part, and wins if it has this much of the longest one's length. */
const NEARLY = 0.75;
/** A pause is 20 dB under the loudest sound too, or a quiet recording would be one long pause. */
const UNDER_LOUDEST = 0.1;

/** The middle of the best pause, in points; undefined if there is none. */
function inBestPause(peaks: Waveform["peaks"]): number | undefined {
  const loudest = peaks.reduce((most, peak) => Math.max(most, peak), 0);
  const level = Math.min(10 ** (DEFAULT_THRESHOLD_DB / 20), loudest * UNDER_LOUDEST);
  const pauses: { length: number; end: number }[] = [];
  for (let end = 0, start = 0; end <= peaks.length; end++) {
    if (peaks[end] <= level) continue;
    const length = Math.min(end - start, AMPLE_POINTS);
    if (length >= SHORTEST_POINTS) pauses.push({ length, end });
    start = end + 1;
  }
  const longest = Math.max(...pauses.map(({ length }) => length));
  const enough = Math.max(NEARLY * longest, longest >= SENTENCE_POINTS ? SENTENCE_POINTS : 0);
  const best = pauses.findLast(({ length }) => length >= enough);
  return best && best.end - best.length / 2;
}

/** The middle of the stretch with the least energy, in points. Of equal ones it takes the last. */
function quietestMoment(rms: Waveform["rms"]): number {
  const width = Math.min(SHORTEST_POINTS, rms.length);
  let [least, place] = [Infinity, 0];
  for (let start = 0; start + width <= rms.length; start++) {
    let energy = 0;
    for (let at = start; at < start + width; at++) energy += rms[at] ** 2;
    if (energy <= least) [least, place] = [energy, start + width / 2];
  }
  return place;
}

/** Decodes only the frames from `start` to `end`, and returns the best one among them to cut at. */
export async function bestCut(
  audio: AudioInput,
  { start, end, rate }: { start: number; end: number; rate: number },
  options: SourceOptions,
): Promise<number> {
  const points = Math.max(1, Math.round((end - start) / rate * POINTS_PER_SECOND));
  const stretch = { ...options, start: start / rate, end: end / rate };
  const { peaks, rms } = await measureWaveform(audio, points, stretch);
  const place = inBestPause(peaks) ?? quietestMoment(rms);
  return start + Math.round(place / points * (end - start));
}
