import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { TaskOptions } from "../../core/base/task.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";

const OPTIONS: OptionNames<CodecOptions> = {};

/**
 * Loads the codec that decoding and encoding would use, and tells which it is.
 *
 * @param options Where libopus lies, and whether only that will do.
 * @throws {OggError} With "no-libopus" if no codec can be loaded.
 *
 * @example
 * ```ts
 * import { codecInfo } from "oggkit";
 *
 * const { version, native } = await codecInfo(); // "libopus 1.3.1", true
 * ```
 */
export async function codecInfo(
  options: CodecOptions & Pick<TaskOptions, "onWarning"> = {},
): Promise<{ version: string; native: boolean }> {
  warnOfUnknown("codecInfo", options, OPTIONS);
  const { version, native } = await engineFor(options).codec();
  return { version, native };
}
