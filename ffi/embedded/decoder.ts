import { type CodecDecoder, type DecoderConfig, isPlainLayout } from "../../core/opus/codec.ts";
import { writeOrdinary } from "../../core/opus/framing.ts";
import { OpusGapFiller } from "../../core/opus/gap.ts";
import { OPUS_RATE, packetEnd, packetFrames } from "../../core/opus/toc.ts";
import { type Stream, streamsOf } from "./streams.ts";
import type { WasmOpus } from "./wasm_opus.ts";

/** A multistream decoder, made of one mono or stereo decoder for each stream (RFC 7845 §5.1.1). */
export class EmbeddedDecoder implements CodecDecoder {
  /** The streams' states, one after another. */
  readonly state: Uint8Array;
  readonly #opus: WasmOpus;
  readonly #config: DecoderConfig;
  readonly #streams: Stream[];
  readonly #states: Uint8Array[];
  /** Whether the one stream's samples are the output as they are. */
  readonly #plain: boolean;
  /** Whether some channel is fed by no stream. */
  readonly #hasSilence: boolean;

  constructor(opus: WasmOpus, config: DecoderConfig) {
    const { sampleRate, mapping } = config;
    const streams = streamsOf(config);
    const fresh = streams.map(({ channels }) => opus.newDecoder(sampleRate, channels));
    this.state = new Uint8Array(fresh.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    this.#states = fresh.map((state) => {
      this.state.set(state, at);
      return this.state.subarray(at, at += state.length);
    });
    this.#opus = opus;
    this.#config = config;
    this.#streams = streams;
    this.#plain = isPlainLayout(config);
    this.#hasSilence = streams.flatMap(({ routes }) => routes).length < mapping.length;
  }

  decode(packet: Uint8Array, into: Float32Array, fec = false): boolean {
    if (this.#decodeStreams(packet, into, fec)) return true;
    const { mapping, streams, coupledStreams, sampleRate } = this.#config;
    const gapFrames = into.length / mapping.length * OPUS_RATE / sampleRate;
    into.fill(0);
    this.#decodeStreams(new OpusGapFiller(streams, coupledStreams).fill(gapFrames), into, false);
    return false;
  }

  #decodeStreams(packet: Uint8Array, into: Float32Array, fec: boolean): boolean {
    const opus = this.#opus;
    const { mapping, streams, sampleRate } = this.#config;
    const frames = into.length / mapping.length;
    // As in libopus, no stream is decoded unless all are valid.
    const stated = packetFrames(packet, 0, packet.length, streams);
    if (fec ? stated <= 0 : stated * sampleRate !== frames * OPUS_RATE) return false;
    if (this.#hasSilence) into.fill(0);
    for (let stream = 0, start = 0; stream < streams; stream++) {
      const delimited = stream < streams - 1;
      const end = delimited ? packetEnd(packet, start, packet.length, true) : packet.length;
      const length = writeOrdinary(packet, start, end, delimited, opus.packet);
      if (opus.decode(this.#states[stream], length, frames, fec) !== frames) return false;
      if (this.#plain) into.set(opus.firstSamples(into.length));
      else scatter(opus.samples, this.#streams[stream], into, mapping.length);
      start = end;
    }
    return true;
  }
}

/** Puts a stream's samples into the channels that it feeds. */
function scatter(samples: Float32Array, stream: Stream, into: Float32Array, width: number): void {
  const step = stream.channels;
  for (const { side, channel } of stream.routes) {
    for (let to = channel, from = side; to < into.length; to += width, from += step) {
      into[to] = samples[from];
    }
  }
}
