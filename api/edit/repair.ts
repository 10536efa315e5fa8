import { use } from "../../core/base/closing.ts";
import type { Finding } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Container } from "../../core/containers/container.ts";
import { repairSource } from "../../core/edit/repair.ts";
import { type Input, type InputOptions, openInput } from "../../host/input.ts";
import { type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { openPacketOutput } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link repair}. */
export interface RepairOptions extends InputOptions, OutputOptions {
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
  /** The vendor string to write, in place of the one that is there. Only Ogg has one. */
  vendor?: string;
}

const OPTIONS: OptionNames<RepairOptions> = { container: true, vendor: true, output: true };

/**
 * Writes an input again as a valid Ogg file, without re-encoding, and lists what it changed.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options How gaps are treated, and the output.
 * @throws {OggError} If the input has no audio to save, or passes a limit.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { repair } from "oggkit";
 *
 * const killed = (await Deno.readFile("examples/sample.opus")).subarray(0, -100);
 * const { bytes, changes } = await repair(killed);
 * ```
 */
export function repair(
  input: Input,
  options: RepairOptions = {},
): Promise<Written & { changes: Finding[] }> {
  return withStreams(input, options, () => {
    warnOfUnknown("repair", options, OPTIONS);
    return use(openInput(input, options), async (opened) => {
      const source = await opened.source();
      return writeTo(openPacketOutput(options, { inputs: [opened.file?.stats] }), async (sink) => {
        const changes = await repairSource(source, sink, options);
        for (const change of changes) options.onWarning?.(change);
        return { changes };
      });
    });
  });
}
