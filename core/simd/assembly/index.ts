// AssemblyScript: what the WebAssembly module exports. `npm run kernels` compiles it.
export { initCrc, pageCrc } from "./crc.ts";
export { walkOpus, walkPages, walkResults } from "./pages.ts";
export { truePeak } from "./peak.ts";
export { convolve, deinterleave } from "./resample.ts";
export { exceedsUnity, floatToS16, s16ToFloat } from "./samples.ts";

/** The first byte that the caller may use. */
export function heapStart(): usize {
  return (__heap_base + 63) & ~63;
}
