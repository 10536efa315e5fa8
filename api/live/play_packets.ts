import { checkChoice } from "../../core/base/arguments.ts";
import { knownOptions, type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { Pacer } from "../../core/base/pacer.ts";
import { checkPcmOptions } from "../../core/decode/pcm_options.ts";
import { type BareOptions, barePackets } from "../../core/edit/bare_packets.ts";
import { checkOpusSettings } from "../../core/encode/opus_settings.ts";
import { type RawOptions, withRawInput } from "../../core/formats/memory/raw.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { InputOptions } from "../../host/input.ts";
import { type AnyAudio, openAudio } from "../../host/open_audio.ts";
import { accessFor } from "../../host/open_packets.ts";
import { holdStreams, withStreams } from "../../host/streams.ts";
import { RANGE_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link playPackets}. */
export interface PlayOptions extends InputOptions, CodecOptions, RawOptions, BareOptions {
  /** Gives each packet when it is due, 20 ms after the one before. By default they come at once. */
  paced?: boolean;
  /** The rate of a raw input, where `raw` is only a format's name. */
  sampleRate?: number;
}

const OPTIONS: OptionNames<Omit<PlayOptions, "sampleRate">> = {
  ...RANGE_OPTIONS,
  paced: true,
  raw: true,
  channels: true,
  gain: true,
  volume: true,
  link: true,
  preRoll: true,
  bitrate: true,
  mode: true,
  application: true,
  complexity: true,
  content: true,
  bandwidth: true,
  dtx: true,
  fec: true,
  packetLoss: true,
};
const PACKET_MS = 20;

async function* play(input: AnyAudio, given: PlayOptions): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  const { opened, engine, options } = await withStreams(input, given, async () => {
    const options = withRawInput(given);
    warnOfUnknown("playPackets", options, OPTIONS);
    checkPcmOptions(options);
    checkOpusSettings(options);
    checkChoice("paced", options.paced ?? false, [true, false]);
    const engine = engineFor(options);
    const access = { access: accessFor(options), raw: options.raw, engine };
    return { opened: await openAudio(input, options, access), engine, options };
  });
  const { signal, onProgress, onWarning } = options;
  const wanted = { ...knownOptions(options, OPTIONS), signal, onProgress, onWarning };
  const pacer = options.paced ? new Pacer(PACKET_MS, signal) : undefined;
  let reason: unknown;
  try {
    for await (const packet of barePackets(opened.audio, engine, wanted)) {
      await pacer?.wait();
      signal?.throwIfAborted();
      yield packet;
    }
  } catch (error) {
    throw reason = error;
  } finally {
    await opened.close(reason);
  }
}

/**
 * Gives any audio as Opus packets of 20 ms, in mono or stereo, for a player that knows no pre-skip,
 * gain or links. Packets that fit are copied, and the rest is encoded. Leaving the loop closes the input.
 *
 * @param input Audio of any kind that oggkit reads.
 * @param options The range, whether to keep to the clock, and how to encode.
 * @throws {OggError} If the input cannot be read or passes a limit.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { playPackets } from "oggkit";
 *
 * for await (const packet of playPackets("examples/sample.opus", { end: 0.1, paced: true })) {
 *   console.log(packet.length);
 * }
 * ```
 */
export function playPackets(
  input: AnyAudio,
  options: PlayOptions = {},
): AsyncIterableIterator<Uint8Array<ArrayBuffer>> {
  // A generator begins only when it is first asked for a packet.
  holdStreams(input);
  return play(input, options);
}
