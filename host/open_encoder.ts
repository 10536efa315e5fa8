// An output, and the encoder that writes to it.
import { ChainEncoder, type FormatChoice } from "../core/encode/chain_encoder.ts";
import type { EncodingSettings } from "../core/encode/encode_options.ts";
import { FORMATS } from "../core/formats/table.ts";
import type { Engine } from "../core/opus/codec.ts";
import { FORMAT_CODECS } from "../ffi/format_codecs.ts";
import type { CodecOptions } from "./engine.ts";
import type { Destination, OutputSetup } from "./output.ts";
import { kindOfOutput, openPacketOutput, type PacketOutputOptions } from "./packet_output.ts";

type Options = EncodingSettings & PacketOutputOptions & CodecOptions;

/** The format that `codec` asks for. Without that or a container, it is the one that the output is named for. */
export function formatFor(options: Options): FormatChoice | undefined {
  const isByName = options.codec === undefined && options.container === undefined;
  const format = FORMATS.find(({ writer, codec, extensions }) =>
    writer && (isByName ? extensions[0] === kindOfOutput(options) : codec === options.codec)
  );
  return format && { format, codecs: FORMAT_CODECS, isByName };
}

export function openEncoder(
  options: Options,
  engine: Engine,
  setup: OutputSetup,
): { destination: Destination; chain: ChainEncoder } {
  const choice = formatFor(options);
  // A format's file goes into no container, whatever the output is named.
  const own: Options = choice ? { ...options, container: "ogg" } : options;
  const destination = openPacketOutput(own, { ...setup, content: () => chain.content });
  const chain: ChainEncoder = new ChainEncoder(destination.sink, engine, options, choice);
  return { destination, chain };
}
