import { fromBase64 } from "../base/bytes.ts";
import { KERNELS_BASE64 } from "./bytes.ts";

/** Null where WebAssembly SIMD is missing or forbidden. The edge build imports a file here. */
export function compileKernels(): WebAssembly.Module | null {
  try {
    return new WebAssembly.Module(fromBase64(KERNELS_BASE64));
  } catch {
    return null;
  }
}
