// The WebAssembly build of libopus in the package `libopus-wasm`. We go below that package's
// classes, which hide a codec's state, copy each result and take no more than 60 ms at a time.

/** Its C functions. Each is the one of opus.h that has "opus" in place of "oc". */
export interface WasmModule {
  HEAPU8: Uint8Array;
  UTF8ToString(at: number): string;
  _malloc(bytes: number): number;
  _free(at: number): void;
  _oc_get_version_string(): number;
  _oc_create_decoder(rate: number, channels: number, error: number): number;
  _oc_create_encoder(rate: number, channels: number, application: number, error: number): number;
  _oc_encoder_ctl(state: number, request: number, value: number): number;
  _oc_encoder_ctl_get_lookahead(state: number): number;
  _oc_encode_float(state: number, pcm: number, frames: number, out: number, max: number): number;
  _oc_decode_float(
    state: number,
    packet: number,
    bytes: number,
    pcm: number,
    frames: number,
    fec: number,
  ): number;
}

async function fromPackage(): Promise<{ default(): Promise<WasmModule> }> {
  const url = new URL("./generated/libopus.generated.mjs", import.meta.resolve("libopus-wasm"));
  return await import(url.href);
}

/**
 * The build writes the module to ffi/built/, since a package from JSR cannot reach into another.
 * A checkout that is not built takes it from node_modules.
 */
export default async function instantiate(): Promise<WasmModule> {
  return await (await import("../built/libopus.js").catch(fromPackage)).default() as WasmModule;
}
