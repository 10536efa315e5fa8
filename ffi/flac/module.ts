// libFLAC as WebAssembly, from the package `@wasm-audio-decoders/flac`. We go below that package's
// classes, which print to the console, pass over damage, and bring in a parser under the LGPL.

/** An instance, with the C functions of the package's flac_decoder.c. */
export interface WasmFlac {
  HEAP: ArrayBuffer;
  malloc(bytes: number): number;
  free(at: number): void;
  create_decoder(...results: number[]): number;
  /** Frees `bytes` itself. Returns 0 if the decoder cannot go on. */
  decode_frame(decoder: number, bytes: number, length: number): number;
}

export interface FlacParts {
  wasm: Uint8Array<ArrayBuffer>;
  Glue: new (
    loader: { getModule(): Promise<WebAssembly.Module> },
  ) => { instantiate(): { ready: Promise<unknown> } & WasmFlac };
}

/** For running from source. In the npm package, scripts/flac_module.js puts the parts here. */
export default async function load(): Promise<FlacParts> {
  const index = import.meta.resolve("@wasm-audio-decoders/flac");
  const part = async (path: string) => (await import(new URL(path, index).href)).default;
  const Glue = await part("./src/EmscriptenWasm.js");
  const Common = await part("../common/src/WASMAudioDecoderCommon.js");
  // The constructors define the static members.
  new Common();
  new Glue(Common);
  return { Glue, wasm: await Common.inflateDynEncodeString(Glue.wasm) };
}
