import type { CodecDecoder, DecoderConfig } from "../core/opus/codec.ts";
import { OpusGapFiller } from "../core/opus/gap.ts";
import { OPUS_RATE } from "../core/opus/toc.ts";
import { type CFunction, checked, type Library } from "./symbols.ts";

/** libopus's multistream decoder. Its state lies in a typed array, so there is nothing to free. */
export class NativeDecoder implements CodecDecoder {
  readonly state: Uint8Array;
  readonly #config: DecoderConfig;
  readonly #decode: CFunction<"opus_multistream_decode_float">;

  constructor(library: Library, config: DecoderConfig) {
    const { sampleRate, streams, coupledStreams, mapping } = config;
    const size = library("opus_multistream_decoder_get_size")(streams, coupledStreams);
    this.state = new Uint8Array(checked("size a decoder", size || -1));
    const init = library("opus_multistream_decoder_init");
    const status = init(this.state, sampleRate, mapping.length, streams, coupledStreams, mapping);
    checked("start a decoder", status);
    this.#config = config;
    this.#decode = library("opus_multistream_decode_float");
  }

  decode(packet: Uint8Array, into: Float32Array): boolean {
    const { mapping, streams, coupledStreams, sampleRate } = this.#config;
    // libopus writes no more than this many frames, whatever the packet says.
    const frames = Math.floor(into.length / mapping.length);
    if (this.#decode(this.state, packet, packet.length, into, frames, 0) === frames) return true;
    const gap = new OpusGapFiller(streams, coupledStreams).fill(frames * OPUS_RATE / sampleRate);
    into.fill(0);
    this.#decode(this.state, gap, gap.length, into, frames, 0);
    return false;
  }
}
