import type { StreamLayout } from "../../core/audio/mapping.ts";
import type { CodecEncoder, EncoderConfig } from "../../core/opus/codec.ts";
import { writeDelimited } from "../../core/opus/framing.ts";
import { OPUS_RATE } from "../../core/opus/toc.ts";
import {
  APPLICATION,
  BANDWIDTH,
  isSurround,
  MAX_STREAM_BYTES,
  REQUEST,
  type Setting,
  settingsOf,
  SIGNAL,
} from "../settings.ts";
import { hasLfe, layoutFor, type Stream, streamBitrates, streamsOf } from "./streams.ts";
import type { WasmOpus } from "./wasm_opus.ts";

/** The most that a stream grows by being self-delimited. */
const DELIMITER_BYTES = 2;
/** An encoder that is given fewer may refuse a long packet, which needs a TOC and a count. */
const MIN_STREAM_BYTES = 2;

/** SILK and a downmix to mono do not keep the phase between channels, which carries direction. */
function spatialSettings(config: EncoderConfig, stream: Stream, isLast: boolean): Setting[] {
  const isSpatial = config.family === 2 || isSurround(config);
  if (!isSpatial) return [];
  const settings: Setting[] = [[REQUEST.signal, SIGNAL.music]];
  if (stream.channels === 2) settings.push([REQUEST.forceChannels, 2]);
  if (isLast && hasLfe(config)) settings.push([REQUEST.maxBandwidth, BANDWIDTH.narrow]);
  return settings;
}

/** A multistream encoder, made of one mono or stereo encoder for each stream. */
export class EmbeddedEncoder implements CodecEncoder {
  readonly layout: StreamLayout;
  readonly lookaheadFrames: number;
  readonly states: Uint8Array[];
  readonly #opus: WasmOpus;
  readonly #streams: Stream[];
  readonly #packet: Uint8Array;
  #config!: EncoderConfig;

  constructor(opus: WasmOpus, config: EncoderConfig) {
    const { application, sampleRate = OPUS_RATE } = config;
    this.layout = layoutFor(config);
    const streams = streamsOf(this.layout);
    this.states = streams.map(({ channels }) =>
      opus.newEncoder(sampleRate, channels, APPLICATION[application])
    );
    this.#opus = opus;
    this.#streams = streams;
    this.#packet = new Uint8Array((MAX_STREAM_BYTES + DELIMITER_BYTES) * streams.length);
    this.lookaheadFrames = opus.lookaheadFrames(this.states[0]) * OPUS_RATE / sampleRate;
    this.set(config);
  }

  set(config: EncoderConfig): void {
    const [{ bitrate }, streams] = [config, this.#streams];
    const bitrates = bitrate === undefined ? [] : streamBitrates(bitrate, streams, config);
    streams.forEach((stream, i) => {
      const settings = [
        ...settingsOf({ ...config, bitrate: bitrates[i] }),
        ...spatialSettings(config, stream, i === streams.length - 1),
      ];
      for (const [request, value] of settings) this.#opus.set(this.states[i], request, value);
    });
    this.#config = config;
  }

  encode(samples: Float32Array, independent: boolean): Uint8Array {
    const opus = this.#opus;
    const { channels, mode } = this.#config;
    const frames = Math.floor(samples.length / channels);
    const last = this.#streams.length - 1;
    let at = 0;
    for (let stream = 0; stream <= last; stream++) {
      const state = this.states[stream];
      if (last === 0) opus.samples.set(samples);
      else gather(samples, channels, this.#streams[stream], opus.samples);
      if (mode === "cbr" && stream === last) this.#spendTheRest(state, frames, at);
      if (independent) opus.set(state, REQUEST.predictionDisabled, 1);
      const length = opus.encode(state, frames, MAX_STREAM_BYTES);
      if (independent) opus.set(state, REQUEST.predictionDisabled, 0);
      if (stream < last) at = writeDelimited(opus.packet, length, this.#packet, at);
      else for (let i = 0; i < length; i++) this.#packet[at++] = opus.packet[i];
    }
    return this.#packet.subarray(0, at);
  }

  /** The last stream takes what the others have left, so that all packets have the same size. */
  #spendTheRest(state: Uint8Array, frames: number, usedBytes: number): void {
    const { bitrate, sampleRate = OPUS_RATE } = this.#config;
    if (bitrate === undefined) return;
    const packetBytes = Math.floor(bitrate * frames / (8 * sampleRate));
    const bytes = Math.max(MIN_STREAM_BYTES, packetBytes - usedBytes);
    this.#opus.set(state, REQUEST.bitrate, Math.round(bytes * 8 * sampleRate / frames));
  }
}

/** Takes a stream's channels out of the audio. */
function gather(samples: Float32Array, width: number, stream: Stream, into: Float32Array): void {
  const step = stream.channels;
  for (const { side, channel } of stream.routes) {
    for (let from = channel, to = side; from < samples.length; from += width, to += step) {
      into[to] = samples[from];
    }
  }
}
