import type { StreamLayout } from "../core/audio/mapping.ts";
import { OggError } from "../core/base/error.ts";
import type { CodecEncoder, EncoderConfig } from "../core/opus/codec.ts";
import { OPUS_RATE } from "../core/opus/toc.ts";
import {
  APPLICATION,
  ENERGY_BITS,
  isSurround,
  MAX_STREAM_BYTES,
  REQUEST,
  settingsOf,
  SIGNAL,
} from "./settings.ts";
import { type CFunction, checked, type Library } from "./symbols.ts";

/** An encoder's state as libopus has set it up, and the functions that take it. */
interface Started {
  state: Uint8Array;
  layout: StreamLayout;
  encode: CFunction<"opus_encode_float">;
  set: CFunction<"encoder_set">;
  get: CFunction<"encoder_get">;
}

/**
 * For one stream. Debian's multistream calls ask the processor for its features with every packet,
 * which in a virtual machine can take a tenth of the time.
 */
function startPlain(library: Library, config: EncoderConfig): Started {
  const { channels, application, sampleRate = OPUS_RATE } = config;
  const size = library("opus_encoder_get_size")(channels);
  const state = new Uint8Array(checked("size an encoder", size || -1));
  const init = library("opus_encoder_init");
  checked("start an encoder", init(state, sampleRate, channels, APPLICATION[application]));
  const mapping = Uint8Array.from({ length: channels }, (_, channel) => channel);
  return {
    state,
    layout: { streams: 1, coupledStreams: channels - 1, mapping },
    encode: library("opus_encode_float"),
    set: library("encoder_set"),
    get: library("encoder_get"),
  };
}

/** libopus's surround encoder, which picks the streams for a mapping family. */
function startSurround(library: Library, config: EncoderConfig): Started {
  const { channels, family, application, sampleRate = OPUS_RATE } = config;
  const size = library("opus_multistream_surround_encoder_get_size")(channels, family);
  const state = new Uint8Array(checked(`size an encoder for family ${family}`, size || -5));
  const [streams, coupled] = [new Int32Array(1), new Int32Array(1)];
  const mapping = new Uint8Array(channels);
  const init = library("opus_multistream_surround_encoder_init");
  const use = APPLICATION[application];
  const status = init(state, sampleRate, channels, family, streams, coupled, mapping, use);
  checked("start an encoder", status);
  if (obeysBandwidth(config)) {
    const layout = [channels, streams[0], coupled[0], mapping] as const;
    const restart = library("opus_multistream_encoder_init");
    checked("start an encoder", restart(state, sampleRate, ...layout, use));
  }
  return {
    state,
    layout: { streams: streams[0], coupledStreams: coupled[0], mapping },
    encode: library("opus_multistream_encode_float"),
    set: library("multistream_encoder_set"),
    get: library("multistream_encoder_get"),
  };
}

/** For surround, libopus chooses the bandwidth itself. As plain streams, the same layout obeys. */
const obeysBandwidth = (config: EncoderConfig) => isSurround(config) && config.bandwidth;

/** libopus's encoder. Its state lies in a typed array, so there is nothing to free. */
export class NativeEncoder implements CodecEncoder {
  readonly layout: StreamLayout;
  readonly lookaheadFrames: number;
  readonly #started: Started;
  readonly #isPlain: boolean;
  readonly #packet: Uint8Array;
  readonly #channels: number;

  constructor(library: Library, config: EncoderConfig) {
    const { channels, family, mode, sampleRate = OPUS_RATE } = config;
    // At a constant rate the two round a packet's size differently, and ours is to be opusenc's.
    this.#isPlain = family === 0 && mode !== "cbr";
    this.#started = (this.#isPlain ? startPlain : startSurround)(library, config);
    this.#channels = channels;
    this.layout = this.#started.layout;
    this.#packet = new Uint8Array(MAX_STREAM_BYTES * this.layout.streams);
    if (obeysBandwidth(config)) this.#set(REQUEST.signal, SIGNAL.music);
    this.set(config);
    if (this.#get(REQUEST.lsbDepth + 1) !== config.depthBits) {
      throw new OggError("codec-error", "libopus's encoder settings do not take on this platform");
    }
    this.lookaheadFrames = this.#get(REQUEST.getLookahead) * OPUS_RATE / sampleRate;
  }

  get states(): Uint8Array[] {
    return [this.#started.state];
  }

  set(config: EncoderConfig): void {
    const { channels, packetFrames } = config;
    // The multistream encoder keeps to this by itself. With less, short packets would hold no audio.
    const least = ENERGY_BITS * Math.max(50, OPUS_RATE / packetFrames) * channels;
    const bitrate = config.bitrate && Math.max(config.bitrate, this.#isPlain ? least : 0);
    for (const [request, value] of settingsOf({ ...config, bitrate })) this.#set(request, value);
  }

  encode(samples: Float32Array, independent: boolean): Uint8Array {
    const packet = this.#packet;
    const frames = Math.floor(samples.length / this.#channels);
    const { encode, state } = this.#started;
    if (independent) this.#set(REQUEST.predictionDisabled, 1);
    const length = checked("encode", encode(state, samples, frames, packet, packet.length));
    if (independent) this.#set(REQUEST.predictionDisabled, 0);
    return packet.subarray(0, length);
  }

  #set(request: number, value: number): void {
    const { set, state } = this.#started;
    checked(`take setting ${request}`, set(state, request, value, 0, 0, 0, 0, 0, value));
  }

  #get(request: number): number {
    const value = new Int32Array(1);
    const { get, state } = this.#started;
    checked(`answer request ${request}`, get(state, request, value, 0, 0, 0, 0, 0, value));
    return value[0];
  }
}
