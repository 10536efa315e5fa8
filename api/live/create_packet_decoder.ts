import type { PcmFormat } from "../../core/audio/sample_formats.ts";
import { checkBuffer, checkChoice, checkInteger } from "../../core/base/arguments.ts";
import { concat, copyOf, EMPTY } from "../../core/base/bytes.ts";
import type { Finding } from "../../core/base/findings.ts";
import { DEFAULT_MAX_GAP_SECONDS } from "../../core/base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { type Time, toFrames } from "../../core/base/time.ts";
import { LiveDecoder } from "../../core/decode/live_decoder.ts";
import { PacketClock } from "../../core/decode/packet_clock.ts";
import {
  type Pcm,
  PcmShape,
  type SampleType,
  SHAPE_OPTIONS,
  type ShapeOptions,
} from "../../core/decode/pcm_shape.ts";
import type { RawFormat } from "../../core/formats/memory/arrays.ts";
import { withRawName } from "../../core/formats/memory/raw.ts";
import { mappingOf } from "../../core/mux/muxer.ts";
import { OPUS_RATE } from "../../core/opus/toc.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";

/** Options of {@link createPacketDecoder}. */
export interface PacketDecoderOptions<
  As extends SampleType = SampleType,
  Planar extends boolean = boolean,
> extends ShapeOptions<As, Planar>, CodecOptions {
  /** The rate to give, whatever was encoded. 48,000 by default. */
  sampleRate?: number;
  /** 1 or 2, whatever was encoded. By default the header's channels, and without a header 2. */
  channels?: number;
  /** The ID header, whose gain is applied. More than two channels need it. */
  header?: ArrayBufferLike | ArrayBufferView;
  /** Gives bytes of samples in this format. An object also gives the rate and the channels. */
  raw?: PcmFormat | RawFormat;
  /** The longest gap between timestamps to fill; a longer one is closed. 5 seconds by default. */
  maxGap?: Time;
  /** Called when a packet is dropped or a gap closed. */
  onWarning?: (warning: Finding) => void;
}

/** Turns bare Opus packets into samples, which stay valid. It holds nothing that would need closing. */
export interface PacketDecoder<Output = Float32Array<ArrayBuffer>> {
  /** Frames per second of what it gives. */
  readonly sampleRate: number;
  /** The samples in a frame. */
  readonly channels: number;
  /**
   * Decodes a packet.
   *
   * @param packet One Opus packet.
   * @param timestamp Its RTP timestamp, at 48 kHz. Audio that is missing before the packet then comes
   *   first, from its FEC or else concealed, and a late or repeated packet gives no samples.
   * @throws {OggError} With "packet-malformed" or "packet-empty". The decoder is then as it was.
   */
  decode(packet: Uint8Array | ArrayBuffer, timestamp?: number): Output;
  /**
   * Makes up audio for a packet that has not come.
   *
   * @param frames How many frames to give, at `sampleRate`. By default those of the last packet.
   * @throws {TypeError | RangeError} If that is not a whole number, or is over ten minutes.
   */
  conceal(frames?: number): Output;
}

const OPTIONS: OptionNames<PacketDecoderOptions> = {
  ...SHAPE_OPTIONS,
  sampleRate: true,
  channels: true,
  header: true,
  raw: true,
};
/** DTX sends a packet every 400 ms. One gap comes as one array, which this keeps to 2 MB of stereo. */
const MAX_GAP_SECONDS = 5;

/**
 * Makes a decoder of bare Opus packets, whose calls are synchronous.
 *
 * @param options The rate, channels and kind of array to give, and how long a gap to fill.
 * @throws {OggError} With "no-libopus" if no codec can be loaded.
 * @throws {TypeError | RangeError} If an option is not valid.
 *
 * @example
 * ```ts
 * import { createPacketDecoder } from "oggkit";
 *
 * const decoder = await createPacketDecoder({ sampleRate: 16000, channels: 1, as: "int16" });
 * const pcm = decoder.decode(Uint8Array.of(0xfc, 0xff, 0xfe), 123456);
 * ```
 */
export function createPacketDecoder(
  options: PacketDecoderOptions & { raw: PcmFormat | RawFormat },
): Promise<PacketDecoder<Uint8Array<ArrayBuffer>>>;
/** Makes a decoder of bare Opus packets that gives arrays of samples. */
export function createPacketDecoder<
  As extends SampleType = "float32",
  Planar extends boolean = false,
>(options?: PacketDecoderOptions<As, Planar>): Promise<PacketDecoder<Pcm<As, Planar>>>;
export async function createPacketDecoder(
  given: PacketDecoderOptions = {},
): Promise<PacketDecoder<unknown>> {
  warnOfUnknown("createPacketDecoder", given, OPTIONS);
  const options = withRawName(given);
  const shape = new PcmShape(options, options.raw);
  const mapping = mappingOf({ header: options.header });
  const sampleRate = checkInteger("sampleRate", options.sampleRate ?? OPUS_RATE, 1000, 768_000);
  const choices = [...new Set([1, 2, mapping.channels])];
  const channels = checkChoice<number>("channels", options.channels ?? mapping.channels, choices);
  const maxGapFrames = toFrames("maxGap", options.maxGap ?? MAX_GAP_SECONDS, OPUS_RATE);
  const clock = new PacketClock(maxGapFrames, options.onWarning);
  const output = { sampleRate, channels, format: shape.format };
  const decoder = await LiveDecoder.create(await engineFor(options).codec(), mapping, output);

  const frameBytes = channels * shape.format.bytes;
  let lastFrames = OPUS_RATE / 50;
  // The codec conceals in steps of 2.5 ms. What was not asked for of the last step comes next.
  let surplus = EMPTY;
  const afterSurplus = (bytes: Uint8Array) => {
    if (surplus.length === 0) return bytes;
    [bytes, surplus] = [concat([surplus, bytes]), EMPTY];
    return bytes;
  };
  return {
    sampleRate,
    channels,
    decode(data, timestamp) {
      const packet = data instanceof Uint8Array ? data : checkBuffer("packet", data);
      if (timestamp !== undefined) checkInteger("timestamp", timestamp, -(2 ** 31));
      const frames = decoder.framesOf(packet);
      const gap = timestamp === undefined ? 0 : clock.gapBefore(timestamp, frames);
      if (gap + frames === 0) return shape.copy(EMPTY, channels);
      clock.advance(gap + frames);
      lastFrames = frames;
      return shape.take(afterSurplus(decoder.decode(packet, frames, gap)), channels);
    },
    conceal(frames = Math.round(lastFrames * sampleRate / OPUS_RATE)) {
      checkInteger("frames", frames, 0, DEFAULT_MAX_GAP_SECONDS * sampleRate);
      const duration = decoder.durationFor(Math.max(0, frames - surplus.length / frameBytes));
      clock.advance(duration);
      const bytes = afterSurplus(decoder.conceal(duration));
      surplus = copyOf(bytes, frames * frameBytes);
      return shape.copy(bytes.subarray(0, frames * frameBytes), channels);
    },
  };
}
