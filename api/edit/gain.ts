import { LoudnessBlocks } from "../../core/audio/loudness.ts";
import { checkNumber } from "../../core/base/arguments.ts";
import { remark } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { type Level, levelOf, type LinkGain, measureLink, planGain } from "../../core/edit/gain.ts";
import { changesLink } from "../../core/edit/retag.ts";
import { isSeekable } from "../../core/io/feed.ts";
import { readFully, type Source } from "../../core/io/source.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { Input, InputOptions, SeveralInputsOptions } from "../../host/input.ts";
import { withSeekableOgg } from "../../host/open_ogg.ts";
import type { Opened } from "../../host/opened.ts";
import type { OutputOptions, Written } from "../../host/output.ts";
import { rewrite } from "../../host/rewrite.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link gain}. */
export interface GainOptions extends InputOptions, CodecOptions, SeveralInputsOptions {
  /** Takes all inputs for one album, and writes R128_ALBUM_GAIN too. */
  album?: boolean;
  /** Sets the header's gain so that each link, or the album, plays at this many LUFS. */
  target?: number;
  /** Holds `target` back, so that the true peak stays at or below this many dBTP. */
  maxPeak?: number;
  /** Only measures. */
  dryRun?: boolean;
  /** The most threads to use. */
  threads?: number;
}

/** What {@link gain} found for one input. Its own loudness and gains are those of the first link. */
export interface GainResult extends LinkGain, Written {
  /** Each link's. */
  links: LinkGain[];
  /** Whether the input was changed, or would be but for `dryRun`. */
  changed: boolean;
}

/** An `output` is not offered, but `rewrite` heeds one. */
const OPTIONS: OptionNames<GainOptions & OutputOptions> = {
  album: true,
  target: true,
  maxPeak: true,
  dryRun: true,
  output: true,
};

/**
 * Measures loudness and the true peak by ITU-R BS.1770, and writes the R128 gain tags. Each link
 * counts as a track. A file is replaced safely, and any other input is returned as bytes.
 *
 * @example
 * ```ts
 * import { gain } from "oggkit";
 *
 * const [{ loudness, trackGain }] = await gain("examples/sample.opus", { dryRun: true });
 * ```
 */
export async function gain(
  input: Input | readonly Input[],
  options: GainOptions = {},
): Promise<GainResult[]> {
  return await withStreams(input, options, () => gainAll([input].flat() as Input[], options));
}

async function gainAll(inputs: readonly Input[], options: GainOptions): Promise<GainResult[]> {
  warnOfUnknown("gain", options, OPTIONS);
  const { album, target, maxPeak, dryRun } = options;
  if (target !== undefined) checkNumber("target, in LUFS,", target, -70, 0);
  if (maxPeak !== undefined) {
    checkNumber("maxPeak, in dBTP,", maxPeak, -70, 20);
    if (target === undefined) {
      throw new RangeError("maxPeak holds a target back, so it needs a target");
    }
  }
  const engine = engineFor(options);
  const whole = new LoudnessBlocks();
  const results: GainResult[] = [];

  const measure = async (ogg: OggInput) => {
    const tracks: Level[] = [];
    for (const link of ogg.links) {
      const blocks = await measureLink(ogg, engine, link.index, options);
      whole.merge(blocks);
      tracks.push(levelOf(blocks));
      if (tracks.at(-1)!.lufs !== undefined) continue;
      const message =
        `link ${link.index} is silent or under 0.4 s, so it has no loudness; wrote no track gain`;
      options.onWarning?.(remark("no-loudness", message, link.offset, link.startSeconds));
    }
    return tracks;
  };
  const apply = async (ogg: OggInput, opened: Opened, tracks: Level[]) => {
    const albumLevel = album ? levelOf(whole) : undefined;
    const plans = ogg.links.map((link, i) => planGain(link, tracks[i], albumLevel, options));
    for (const { heldBackDb, edit: { link } } of plans.filter((plan) => plan.heldBackDb > 0)) {
      const what = album ? "the album" : plans.length > 1 ? `link ${link.index}` : "it";
      const message = `at ${target} LUFS ${what} would peak above ${maxPeak} dBTP; held the gain ` +
        `back by ${heldBackDb.toFixed(2)} dB, to ${(target! - heldBackDb).toFixed(2)} LUFS`;
      options.onWarning?.(remark("peak-limited", message, link.offset, link.startSeconds));
    }
    const [links, edits] = [plans.map((plan) => plan.gain), plans.map((plan) => plan.edit)];
    const written = dryRun
      ? { bytes: new Uint8Array(0) }
      : await rewrite(ogg, opened, edits, options);
    results.push({ ...links[0], links, changed: edits.some(changesLink), ...written });
  };
  const reading = { ...options, needsLength: true };
  const withLinks = <T>(each: Input, work: (ogg: OggInput, opened: Opened) => Promise<T>) =>
    withSeekableOgg(each, reading, async (ogg, opened) => {
      // All of it is read anyway.
      if (options.exact !== false) await ogg.verify();
      return work(ogg, opened);
    });

  // An album is measured whole before any of it is written. Each input is opened again for that,
  // so that a long album does not run out of descriptors; only a stream has to be kept.
  const measured: [Input, Level[]][] = [];
  for (const [index, each] of inputs.entries()) {
    options.onInput?.(index);
    await withLinks(each, async (ogg, opened) => {
      const tracks = await measure(ogg);
      if (!album || inputs.length === 1) return apply(ogg, opened, tracks);
      measured.push([isSeekable(opened.bytes) ? each : await readAll(ogg.source!), tracks]);
    });
  }
  for (const [index, [each, tracks]] of measured.entries()) {
    options.onInput?.(index);
    await withLinks(each, (ogg, opened) => apply(ogg, opened, tracks));
  }
  return results;
}

async function readAll(source: Source): Promise<Uint8Array> {
  const bytes = new Uint8Array(source.size);
  await readFully(source, bytes, 0);
  return bytes;
}
