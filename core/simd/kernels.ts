import { compileKernels } from "./module.ts";

/** The functions of ./assembly, which documents them. Addresses are offsets into `memory`. */
export interface KernelExports {
  memory: WebAssembly.Memory;
  heapStart(): number;
  initCrc(): void;
  pageCrc(at: number, length: number): number;
  walkResults(): number;
  walkPages(at: number, stop: number, end: number): number;
  walkOpus(at: number, end: number, ...stream: number[]): number;
  exceedsUnity(at: number, count: number): number;
  floatToS16(at: number, count: number): void;
  s16ToFloat(at: number, count: number, to: number): void;
  deinterleave(at: number, frames: number, channels: number, planes: number, bytes: number): void;
  truePeak(...parameters: number[]): number;
  convolve(...parameters: number[]): void;
}

/** An instance of the kernels, with a heap that never moves. */
export interface Kernels {
  call: KernelExports;
  heap: Uint8Array;
  /** The address of `heap[0]`. */
  base: number;
}

const WASM_PAGE_BYTES = 65536;
/** Vector loops run a little past their data. */
const OVERRUN_BYTES = 64;

let compiled: WebAssembly.Module | null | undefined;

/** A new instance with `heapBytes` of its own, or null if this runtime cannot run one. */
export function createKernels(heapBytes: number): Kernels | null {
  if (compiled === undefined) compiled = compileKernels();
  if (!compiled) return null;
  const call = new WebAssembly.Instance(compiled).exports as unknown as KernelExports;
  call.memory.grow(Math.ceil((heapBytes + 2 * OVERRUN_BYTES) / WASM_PAGE_BYTES));
  const base = call.heapStart();
  return { call, base, heap: new Uint8Array(call.memory.buffer, base, heapBytes + OVERRUN_BYTES) };
}
