import type { OggError } from "../core/base/error.ts";
import { DEFAULT_LIMITS } from "../core/base/limits.ts";
import type { Codec, Decoder, DecoderConfig } from "../core/opus/codec.ts";

type Package = typeof import("opus-decoder");

async function makeDecoder({ OpusDecoder }: Package, config: DecoderConfig): Promise<Decoder> {
  const channels = config.mapping.length;
  const decoder = new OpusDecoder({
    sampleRate: config.sampleRate as 48000,
    channels,
    streamCount: config.streams,
    coupledStreamCount: config.coupledStreams,
    channelMappingTable: [...config.mapping],
    preSkip: 0,
  });
  // Its own room, 3,840 bytes a channel, is too little for long packets, and no option sets it.
  const maxBytes = DEFAULT_LIMITS.packetBytes * Math.min(config.streams, 32);
  Object.assign(decoder, { _inputSize: maxBytes });
  await decoder.ready;
  return {
    state: undefined,
    decode(packet, into) {
      const decoded = packet.length <= maxBytes ? decoder.decodeFrame(packet) : undefined;
      if (decoded?.samplesDecoded !== into.length / channels) return !into.fill(0);
      decoded.channelData.forEach((plane, channel) => {
        for (let i = 0; i < plane.length; i++) into[i * channels + channel] = plane[i];
      });
      return true;
    },
  };
}

/** libopus as WebAssembly, which only decodes. `reason` is why the system's cannot be had. */
export async function loadEmbedded(reason: OggError): Promise<Codec> {
  const found = await import("opus-decoder").catch(() => Promise.reject(reason));
  return {
    version: "opus-decoder (libopus as WebAssembly)",
    native: false,
    decoder: (config) => makeDecoder(found, config),
    encoder() {
      throw reason;
    },
  };
}
