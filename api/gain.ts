import { LoudnessBlocks } from "../core/audio/loudness.ts";
import { checkNumber } from "../core/base/arguments.ts";
import { remark } from "../core/base/findings.ts";
import { type LinkGain, measureLink, planGain } from "../core/edit/gain.ts";
import { changesLink } from "../core/edit/retag.ts";
import { isSeekable } from "../core/io/feed.ts";
import { readFully, type Source } from "../core/io/source.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import { type CodecOptions, engineFor } from "../host/engine.ts";
import type { Input, InputOptions, SeveralInputsOptions } from "../host/input.ts";
import { withSeekableOgg } from "../host/open_ogg.ts";
import type { Opened } from "../host/opened.ts";
import type { Written } from "../host/output.ts";
import { rewrite } from "../host/rewrite.ts";
import { withStreams } from "../host/streams.ts";

/** Options of {@link gain}. */
export interface GainOptions extends InputOptions, CodecOptions, SeveralInputsOptions {
  /** Takes all inputs for one album, and writes R128_ALBUM_GAIN too. */
  album?: boolean;
  /** Sets the header's gain so that each link, or the album, plays at this many LUFS. */
  target?: number;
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

/**
 * Measures loudness by ITU-R BS.1770 and writes the R128 gain tags. Each link counts as a track.
 * A file is replaced safely, and any other input is returned as bytes.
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
  const { album, target, dryRun } = options;
  if (target !== undefined) checkNumber("target, in LUFS,", target, -70, 0);
  const engine = engineFor(options);
  const whole = new LoudnessBlocks();
  const results: GainResult[] = [];

  const measure = async (ogg: OggInput) => {
    const tracks: (number | undefined)[] = [];
    for (const link of ogg.links) {
      const blocks = await measureLink(ogg, engine, link.index, options);
      whole.merge(blocks);
      if (tracks[tracks.push(blocks.lufs()) - 1] !== undefined) continue;
      const message =
        `link ${link.index} is silent or under 0.4 s, so it has no loudness; wrote no track gain`;
      options.onWarning?.(remark("no-loudness", message, link.offset, link.startSeconds));
    }
    return tracks;
  };
  const apply = async (ogg: OggInput, opened: Opened, tracks: (number | undefined)[]) => {
    const plans = ogg.links.map((link, i) =>
      planGain(link, tracks[i], album ? whole.lufs() : undefined, target)
    );
    const [links, edits] = [plans.map((plan) => plan.gain), plans.map((plan) => plan.edit)];
    const written = dryRun
      ? { bytes: new Uint8Array(0) }
      : await rewrite(ogg, opened, edits, options);
    results.push({ ...links[0], links, changed: edits.some(changesLink), ...written });
  };
  const withLinks = <T>(each: Input, work: (ogg: OggInput, opened: Opened) => Promise<T>) =>
    withSeekableOgg(each, options, async (ogg, opened) => {
      // All of it is read anyway.
      if (options.exact !== false) await ogg.verify();
      return work(ogg, opened);
    });

  // An album is measured whole before any of it is written. Each input is opened again for that,
  // so that a long album does not run out of descriptors; only a stream has to be kept.
  const measured: [Input, (number | undefined)[]][] = [];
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
