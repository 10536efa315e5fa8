import { type CodecDecoder, type DecoderConfig, isPlainLayout } from "../core/opus/codec.ts";
import { OpusGapFiller } from "../core/opus/gap.ts";
import { OPUS_RATE } from "../core/opus/toc.ts";
import { type CFunction, checked, type Library } from "./symbols.ts";

/** libopus's decoder. Its state lies in a typed array, so there is nothing to free. */
export class NativeDecoder implements CodecDecoder {
  readonly state: Uint8Array;
  readonly #config: DecoderConfig;
  readonly #decode: CFunction<"opus_multistream_decode_float">;

  constructor(library: Library, config: DecoderConfig) {
    const { sampleRate, streams, coupledStreams, mapping } = config;
    this.#config = config;
    // The plain decoder gives the same samples, and does not copy each of them once more.
    if (isPlainLayout(config)) {
      const size = library("opus_decoder_get_size")(mapping.length);
      this.state = new Uint8Array(checked("size a decoder", size || -1));
      const init = library("opus_decoder_init");
      checked("start a decoder", init(this.state, sampleRate, mapping.length));
      this.#decode = library("opus_decode_float");
      return;
    }
    const size = library("opus_multistream_decoder_get_size")(streams, coupledStreams);
    this.state = new Uint8Array(checked("size a decoder", size || -1));
    const init = library("opus_multistream_decoder_init");
    const status = init(this.state, sampleRate, mapping.length, streams, coupledStreams, mapping);
    checked("start a decoder", status);
    this.#decode = library("opus_multistream_decode_float");
  }

  decode(packet: Uint8Array, into: Float32Array, fec = false): boolean {
    const { mapping, streams, coupledStreams, sampleRate } = this.#config;
    // libopus writes no more than this many frames, whatever the packet says.
    const frames = Math.floor(into.length / mapping.length);
    // The plain decoder would take an empty packet for a lost one.
    const made = packet.length &&
      this.#decode(this.state, packet, packet.length, into, frames, fec ? 1 : 0);
    if (made === frames) return true;
    const gap = new OpusGapFiller(streams, coupledStreams).fill(frames * OPUS_RATE / sampleRate);
    into.fill(0);
    this.#decode(this.state, gap, gap.length, into, frames, 0);
    return false;
  }
}
