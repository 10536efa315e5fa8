import type { FormatCodecs } from "../core/formats/format.ts";

/** Each is loaded when a file first needs it. */
export const FORMAT_CODECS: FormatCodecs = {
  flacDecoder: async (header) => (await import("./flac/decoder.ts")).openFlacDecoder(header),
  mp3Decoder: async () => (await import("./mp3/decoder.ts")).openMp3Decoder(),
  mp3Encoder: async (settings) => (await import("./mp3/encoder.ts")).openMp3Encoder(settings),
};
