import { argumentError } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { quoted } from "../../core/base/text.ts";
import { type Container, CONTAINER_NAMES } from "../../core/containers/container.ts";
import { kindOfName } from "../../core/formats/extensions.ts";
import { type Input, type InputOptions, openInput } from "../../host/input.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { containerFor, nameOfOutput, warnIfMisnamed } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link remux}. */
export interface RemuxOptions extends InputOptions, OutputOptions {
  /** What to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
  /** The vendor string to write, in place of the one that is there. Only Ogg has one. */
  vendor?: string;
}

/** What {@link remux} wrote. */
export interface RemuxResult extends Written {
  /** The length in seconds. */
  duration: number;
  /** The container that was written. */
  container: Container;
}

/** An extension that stands for no container is taken for a slip, as choosing one is the whole job. */
function wantedContainer(options: RemuxOptions): Container {
  const container = containerFor(options);
  const { extension } = kindOfName(nameOfOutput(options));
  if (container || !extension) return container ?? "ogg";
  const choice = `Name the container, which is one of ${Object.keys(CONTAINER_NAMES).join(", ")}`;
  throw argumentError(`the extension ${quoted(extension)} does not say what to write. ${choice}`);
}

const OPTIONS: OptionNames<RemuxOptions> = { container: true, vendor: true, output: true };

/**
 * Moves Opus between Ogg, WebM, MP4 and CAF without re-encoding, exact to the sample, with its
 * tags, cover and chapters.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options The container, and the output.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "cannot-hold" if the
 *   container cannot hold it.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { remux } from "oggkit";
 *
 * const webm = await remux("examples/sample.opus", { container: "webm" });
 * const { bytes, duration } = await remux(webm.bytes, { container: "ogg" });
 * ```
 */
export async function remux(input: Input, options: RemuxOptions = {}): Promise<RemuxResult> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("remux", options, OPTIONS);
    const container = wantedContainer(options);
    const { passesFor, remuxBytes } = await import("../../core/edit/remux.ts");
    const result = await use(openInput(input, options), (opened) => {
      return writeTo(openOutput(options, { inputs: [opened.file?.stats] }), async (sink) => {
        // Only Ogg plays while it is written, so for the others the take is the input itself.
        const isOnePass = opened.isTake ? container === "ogg" : passesFor(container, sink) === 1;
        const bytes = isOnePass ? opened.bytes : await opened.source();
        return {
          duration: await remuxBytes(bytes, container, sink, options, opened.save),
          container,
        };
      });
    });
    warnIfMisnamed(options, container);
    return result;
  });
}
