// The nearest that MP3 has to what was asked for.
import { remark } from "../../base/findings.ts";
import { grouped } from "../../base/text.ts";
import type { FormatOutput } from "../format.ts";
import type { Mp3Settings } from "./codecs.ts";
import { bitratesOf, isMpeg1, SAMPLE_RATES } from "./header.ts";

/** About what LAME's qualities 0 to 9 spend on stereo music at 44.1 kHz, in kb/s. */
const QUALITY_BITRATES = [245, 225, 190, 175, 165, 130, 115, 100, 85, 65];
const DEFAULT_QUALITY = 2;
/** Below 16 kHz, LAME goes no higher. */
const MAX_LOW_BITRATE = 64;

/** The higher one, if two are as near. */
function nearest(values: readonly number[], wanted: number): number {
  return [...values].sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted) || b - a)[0];
}

export function chooseSettings({ spec, bitrate, mode, note }: FormatOutput): Mp3Settings {
  const sampleRate = nearest(SAMPLE_RATES, spec.sampleRate);
  const channels = Math.min(spec.channels, 2);
  const ignored = (message: string) => note(remark("setting-ignored", message));
  const lacks = (used: string) =>
    ignored(
      `the MP3 encoder lacks ${bitrate} kb/s at ${grouped(sampleRate)} Hz; used ${used} kb/s`,
    );

  if (mode === "vbr") {
    const usual = QUALITY_BITRATES.map((full) => full * sampleRate / 44100 * channels / 2);
    if (bitrate === undefined) {
      return { sampleRate, channels, coding: { vbrQuality: DEFAULT_QUALITY } };
    }
    const used = nearest(usual, bitrate);
    if (Math.abs(used / bitrate - 1) > 0.2) lacks(`a variable one of about ${Math.round(used)}`);
    return { sampleRate, channels, coding: { vbrQuality: usual.indexOf(used) } };
  }

  if (mode === "cvbr") ignored("MP3 has no constrained variable bitrate; used a constant one");
  // The encoder's package refuses 56 and 144, which the standard has.
  const bitrates = bitratesOf(3, sampleRate).filter((each) =>
    each !== 56 && each !== 144 && (sampleRate >= 16000 || each <= MAX_LOW_BITRATE)
  );
  const perChannel = isMpeg1(sampleRate) ? 96 : sampleRate >= 16000 ? 48 : 24;
  const used = nearest(bitrates, bitrate ?? perChannel * channels);
  if (bitrate !== undefined && used !== bitrate) lacks(String(used));
  return { sampleRate, channels, coding: { bitrate: used } };
}
