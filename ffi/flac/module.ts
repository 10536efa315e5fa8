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
  module: WebAssembly.Module;
  Glue: new (
    loader: { getModule(): Promise<WebAssembly.Module> },
  ) => { instantiate(): { ready: Promise<unknown> } & WasmFlac };
}

async function fromPackage(): Promise<FlacParts> {
  const index = import.meta.resolve("@wasm-audio-decoders/flac");
  const part = async (path: string) => (await import(new URL(path, index).href)).default;
  const Glue = await part("./src/EmscriptenWasm.js");
  const Common = await part("../common/src/WASMAudioDecoderCommon.js");
  // The constructors define the static members.
  new Common();
  new Glue(Common);
  const module = await WebAssembly.compile(await Common.inflateDynEncodeString(Glue.wasm));
  return { Glue, module };
}

/** The parts come from ffi/built/, or from node_modules in a checkout that is not built. */
export default function load(): Promise<FlacParts> {
  return import("../built/flac.js").then(
    (built) => built.default() as Promise<FlacParts>,
    fromPackage,
  );
}
