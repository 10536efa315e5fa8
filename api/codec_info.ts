import { type CodecOptions, engineFor } from "../host/engine.ts";

/**
 * Loads the codec that decoding and encoding would use, and tells which it is.
 *
 * @example
 * ```ts
 * import { codecInfo } from "oggkit";
 *
 * const { version, native } = await codecInfo(); // "libopus 1.3.1", true
 * ```
 */
export async function codecInfo(
  options: CodecOptions = {},
): Promise<{ version: string; native: boolean }> {
  const { version, native } = await engineFor(options).codec();
  return { version, native };
}
