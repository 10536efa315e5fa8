import type { Codec } from "../../core/opus/codec.ts";
import { EmbeddedDecoder } from "./decoder.ts";
import { EmbeddedEncoder } from "./encoder.ts";
import { WasmOpus } from "./wasm_opus.ts";

/** libopus as WebAssembly. A thread needs only one. */
export async function startEmbedded(): Promise<Codec> {
  const opus = new WasmOpus(await (await import("./module.ts")).default());
  return {
    version: opus.version,
    native: false,
    decoder: (config) => new EmbeddedDecoder(opus, config),
    encoder: (config) => new EmbeddedEncoder(opus, config),
  };
}
