import type { StreamLayout } from "../core/audio/mapping.ts";
import { OggError } from "../core/base/error.ts";
import type { CodecEncoder, EncoderConfig } from "../core/opus/codec.ts";
import { OPUS_RATE } from "../core/opus/toc.ts";
import {
  APPLICATION,
  isSurround,
  MAX_STREAM_BYTES,
  REQUEST,
  settingsOf,
  SIGNAL,
} from "./settings.ts";
import { type CFunction, checked, type Library } from "./symbols.ts";

/** libopus's surround encoder, which picks the streams for a mapping family. */
export class NativeEncoder implements CodecEncoder {
  readonly layout: StreamLayout;
  readonly lookaheadFrames: number;
  readonly #library: Library;
  readonly #state: Uint8Array;
  readonly #packet: Uint8Array;
  readonly #channels: number;
  readonly #encode: CFunction<"opus_multistream_encode_float">;

  constructor(library: Library, config: EncoderConfig) {
    const { channels, family, application, sampleRate = OPUS_RATE } = config;
    const size = library("opus_multistream_surround_encoder_get_size")(channels, family);
    this.#library = library;
    this.#channels = channels;
    this.#encode = library("opus_multistream_encode_float");
    this.#state = new Uint8Array(checked(`size an encoder for family ${family}`, size || -5));
    const [streams, coupled] = [new Int32Array(1), new Int32Array(1)];
    const mapping = new Uint8Array(channels);
    const init = library("opus_multistream_surround_encoder_init");
    const use = APPLICATION[application];
    const status = init(this.#state, sampleRate, channels, family, streams, coupled, mapping, use);
    checked("start an encoder", status);
    this.layout = { streams: streams[0], coupledStreams: coupled[0], mapping };
    this.#packet = new Uint8Array(MAX_STREAM_BYTES * streams[0]);
    // For surround, libopus chooses the bandwidth itself. As plain streams, the same layout obeys.
    if (isSurround(config) && config.bandwidth) {
      const plain = library("opus_multistream_encoder_init");
      const layout = [channels, streams[0], coupled[0], mapping] as const;
      checked("start an encoder", plain(this.#state, sampleRate, ...layout, use));
      this.#set(REQUEST.signal, SIGNAL.music);
    }

    this.set(config);
    if (this.#get(REQUEST.lsbDepth + 1) !== config.depthBits) {
      throw new OggError("codec-error", "libopus's encoder settings do not take on this platform");
    }
    this.lookaheadFrames = this.#get(REQUEST.getLookahead) * OPUS_RATE / sampleRate;
  }

  get states(): Uint8Array[] {
    return [this.#state];
  }

  set(config: EncoderConfig): void {
    for (const [request, value] of settingsOf(config)) this.#set(request, value);
  }

  encode(samples: Float32Array, independent: boolean): Uint8Array {
    const packet = this.#packet;
    const frames = Math.floor(samples.length / this.#channels);
    const encode = this.#encode;
    if (independent) this.#set(REQUEST.predictionDisabled, 1);
    const length = checked("encode", encode(this.#state, samples, frames, packet, packet.length));
    if (independent) this.#set(REQUEST.predictionDisabled, 0);
    return packet.subarray(0, length);
  }

  #set(request: number, value: number): void {
    const set = this.#library("encoder_set");
    checked(`take setting ${request}`, set(this.#state, request, value, 0, 0, 0, 0, 0, value));
  }

  #get(request: number): number {
    const value = new Int32Array(1);
    const get = this.#library("encoder_get");
    checked(`answer request ${request}`, get(this.#state, request, value, 0, 0, 0, 0, 0, value));
    return value[0];
  }
}
