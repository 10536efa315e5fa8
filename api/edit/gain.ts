import { LoudnessBlocks } from "../../core/audio/loudness.ts";
import { checkNumber, optionError } from "../../core/base/arguments.ts";
import { orClose, use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { levelOf, type LinkGain } from "../../core/edit/gain.ts";
import { type MeasuredTrack, measureTracks, planTracks } from "../../core/edit/gain_tracks.ts";
import type { RawFormat } from "../../core/formats/memory/arrays.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { readFully, type Source } from "../../core/io/source.ts";
import { PacketAudio } from "../../core/process/packet_audio.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { Input, InputOptions, SeveralInputsOptions } from "../../host/input.ts";
import { type AnyAudio, openAudio } from "../../host/open_audio.ts";
import { type OpenPackets, openPackets } from "../../host/open_packets.ts";
import type { OutputOptions, Written } from "../../host/output.ts";
import { rewrite } from "../../host/rewrite.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link gain}. */
export interface GainOptions extends InputOptions, CodecOptions, SeveralInputsOptions, RawOptions {
  /** Takes all inputs for one album, and writes R128_ALBUM_GAIN too. */
  album?: boolean;
  /** Sets the header's gain so that each link, or the album, plays at this many LUFS. */
  target?: number;
  /** Holds `target` back, so that the true peak stays at or below this many dBTP. */
  maxPeak?: number;
  /** Only measures, which can be done to audio of any kind. */
  dryRun?: boolean;
  /** The most threads to use. */
  threads?: number;
  /** The rate of a raw input, where `raw` is only a format's name. */
  sampleRate?: number;
  /** The channels of such an input. */
  channels?: number;
}

/** What {@link gain} found for one input. Its own loudness and gains are those of the first link. */
export interface GainResult extends LinkGain, Written {
  /** Each link's. */
  links: LinkGain[];
  /** The length in seconds. */
  duration: number;
  /** Whether the input was changed, or would be but for `dryRun`. */
  changed: boolean;
}

/** An `output` is not offered, but `rewrite` heeds one. */
const OPTIONS: OptionNames<Omit<GainOptions, "sampleRate" | "channels"> & OutputOptions> = {
  raw: true,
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
 * @param input Opus or OggPCM, or an array of several. With `dryRun` it is audio of any kind.
 * @param options Whether the inputs are an album, and the loudness to aim at.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "remux-first" if a
 *   file that is not Ogg is to be changed.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { gain } from "oggkit";
 *
 * const [{ loudness, trackGain }] = await gain("examples/sample.opus", { dryRun: true });
 * ```
 */
export async function gain(
  input: AnyAudio | readonly AnyAudio[],
  options: GainOptions = {},
): Promise<GainResult[]> {
  return await withStreams(input, options, () => gainAll([input].flat() as AnyAudio[], options));
}

async function gainAll(inputs: readonly AnyAudio[], given: GainOptions): Promise<GainResult[]> {
  const options: Omit<GainOptions, "channels" | "raw"> & { raw?: RawFormat } = withRawInput(given);
  const { raw } = options;
  warnOfUnknown("gain", options, OPTIONS);
  if (raw && !options.dryRun) throw optionError("raw", "can only be measured, as it has no tags");
  const { album, target, maxPeak, dryRun } = options;
  if (target !== undefined) checkNumber("target", target, -70, 0, "LUFS");
  if (maxPeak !== undefined) {
    checkNumber("maxPeak", maxPeak, -70, 20, "dBTP");
    if (target === undefined) {
      throw optionError("maxPeak", "holds a target back, so it needs a target");
    }
  }
  const engine = engineFor(options);
  const whole = new LoudnessBlocks();
  const results: GainResult[] = [];
  const plan = (tracks: MeasuredTrack[]) =>
    planTracks(tracks, album ? levelOf(whole) : undefined, options);
  const reading = { ...options, needsLength: true };
  const openToWrite = async (each: Input) => {
    const packets = await openPackets(each, reading, "always");
    // All of it is read anyway.
    if (options.exact !== false) await orClose(packets, () => packets.ogg.verify());
    return packets;
  };
  const write = async ({ ogg, input }: OpenPackets, tracks: MeasuredTrack[]) => {
    const { result, edits } = plan(tracks);
    const own = edits.map((edit, index) => ({ ...edit, link: ogg.links[index] }));
    results.push({ ...result, ...await rewrite(ogg, input, own, options) });
  };

  // An album is measured whole before any of it is written. Each input is opened again for that,
  // so that a long album does not run out of descriptors; only a stream has to be kept.
  const later: (() => unknown)[] = [];
  const waits = album && inputs.length > 1;
  for (const [index, each] of inputs.entries()) {
    options.onInput?.(index);
    if (dryRun) {
      const opening = openAudio(each, reading, { access: "always", onePass: true, engine, raw });
      const tracks = await use(opening, ({ audio }) => measureTracks(audio, whole, options));
      const finish = () => results.push({ ...plan(tracks).result, bytes: new Uint8Array(0) });
      if (waits) later.push(finish);
      else finish();
      continue;
    }
    await use(openToWrite(each as Input), async (packets) => {
      const audio = new PacketAudio(packets.ogg, engine);
      const tracks = await measureTracks(audio, whole, options);
      if (!waits) return write(packets, tracks);
      const again = packets.input.isStream ? await readAll(packets.ogg.source!) : each as Input;
      later.push(() => use(openToWrite(again), (reopened) => write(reopened, tracks)));
    });
  }
  for (const [index, finish] of later.entries()) {
    options.onInput?.(index);
    await finish();
  }
  return results;
}

async function readAll(source: Source): Promise<Uint8Array> {
  const bytes = new Uint8Array(source.size);
  await readFully(source, bytes, 0);
  return bytes;
}
