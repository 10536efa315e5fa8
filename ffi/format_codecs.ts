import type { FormatCodecs } from "../core/formats/format.ts";

/** Each is loaded when a file first needs it. */
export const FORMAT_CODECS: FormatCodecs = {
  flacDecoder: async (header) => (await import("./flac/decoder.ts")).openFlacDecoder(header),
};
