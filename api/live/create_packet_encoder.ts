import type { PcmFormat } from "../../core/audio/sample_formats.ts";
import { checkInteger } from "../../core/base/arguments.ts";
import type { Finding } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { LiveEncoder } from "../../core/encode/live_encoder.ts";
import {
  checkOpusSettings,
  OPUS_OPTIONS,
  type OpusSettings,
} from "../../core/encode/opus_settings.ts";
import { type RawFormat, rawSpec, type SampleArray } from "../../core/formats/memory/arrays.ts";
import { PieceReader, withRawName } from "../../core/formats/memory/raw.ts";
import { writeOpusHead } from "../../core/opus/head.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";

/** Options of {@link createPacketEncoder}. */
export interface PacketEncoderOptions extends OpusSettings, CodecOptions {
  /** Frames per second of the audio to come. */
  sampleRate: number;
  /** The samples in a frame, in WAV order. */
  channels: number;
  /** What samples bytes hold. "s16le" by default. An object also gives the rate and the channels. */
  raw?: PcmFormat | RawFormat;
  /** Called when the embedded codec is used, or an option is unknown. */
  onWarning?: (warning: Finding) => void;
}

/** Turns samples into bare Opus packets. It holds nothing that would need closing. */
export interface PacketEncoder {
  /** The ID header, for `createRecorder`, `createPacketDecoder` and WebCodecs. */
  readonly header: Uint8Array<ArrayBuffer>;
  /**
   * Takes any number of frames, and gives the packets that they finish, which stay valid.
   *
   * @param pcm Interleaved samples, one array for each channel, or bytes that are cut anywhere.
   * @throws {TypeError | RangeError} If `pcm` is none of these, or an array ends within a frame.
   */
  encode(
    pcm: SampleArray | readonly SampleArray[] | Uint8Array | ArrayBuffer,
  ): Uint8Array<ArrayBuffer>[];
  /** Pads the audio with silence, and gives the packets that remain. More audio may follow. */
  flush(): Uint8Array<ArrayBuffer>[];
  /**
   * Changes settings from the next packet on.
   *
   * @param settings Those to change. The others stay.
   * @throws {TypeError | RangeError} If one is not valid, and then none changes.
   */
  set(settings: Omit<OpusSettings, "application" | "family">): void;
}

const OPTIONS: OptionNames<PacketEncoderOptions> = {
  ...OPUS_OPTIONS,
  sampleRate: true,
  channels: true,
  raw: true,
};

/**
 * Makes an encoder of bare Opus packets, whose calls are synchronous.
 *
 * @param options The rate and channels of the audio to come, and how to encode it.
 * @throws {OggError} With "no-libopus" if no codec can be loaded.
 * @throws {TypeError | RangeError} If an option is not valid.
 *
 * @example
 * ```ts
 * import { createPacketEncoder } from "oggkit";
 *
 * const encoder = await createPacketEncoder({ sampleRate: 24000, channels: 1, fec: true });
 * const packets = [...encoder.encode(new Int16Array(2400)), ...encoder.flush()];
 * ```
 */
export async function createPacketEncoder(
  options:
    | PacketEncoderOptions
    | Omit<PacketEncoderOptions, "sampleRate" | "channels"> & { raw: RawFormat },
): Promise<PacketEncoder> {
  warnOfUnknown("createPacketEncoder", options ?? {}, OPTIONS);
  const settings = { ...withRawName(options ?? {}) };
  checkOpusSettings(settings);
  const spec = rawSpec({ ...settings, format: settings.raw ?? "s16le" });
  checkInteger("sampleRate", spec.sampleRate, 1000, 768_000);
  const encoder = new LiveEncoder(await engineFor(settings).codec(), spec, settings);
  const pieces = new PieceReader(spec, true);
  return {
    header: writeOpusHead(encoder.head) as Uint8Array<ArrayBuffer>,
    encode(pcm) {
      const packets: Uint8Array<ArrayBuffer>[] = [];
      for (const samples of pieces.read(pcm)) encoder.write(samples, packets);
      return packets;
    },
    flush() {
      const packets: Uint8Array<ArrayBuffer>[] = [];
      encoder.flush(packets);
      return packets;
    },
    set(changes) {
      warnOfUnknown("set", changes, OPUS_OPTIONS, settings.onWarning);
      encoder.set(changes);
    },
  };
}
