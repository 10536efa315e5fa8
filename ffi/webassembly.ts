import { messageOf } from "../core/base/error.ts";

/** The magic number and the version, which make a module with nothing in it. */
const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/**
 * Throws where WebAssembly is missing or forbidden. The codecs' own loaders would print there, or
 * wait for ever. The edge build has its modules compiled beforehand, and leaves this out.
 */
export function checkWebAssembly(): void {
  try {
    new WebAssembly.Module(new Uint8Array(EMPTY_MODULE));
  } catch (cause) {
    throw new Error(`WebAssembly cannot be compiled here (${messageOf(cause)})`, { cause });
  }
}
