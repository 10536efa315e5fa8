import { checkChoice } from "../../core/base/arguments.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { quoted } from "../../core/base/text.ts";
import { type Container, CONTAINER_NAMES } from "../../core/containers/container.ts";
import { isSeekable } from "../../core/io/feed.ts";
import { extensionOf } from "../../host/extensions.ts";
import { type Input, type InputOptions, withInput } from "../../host/input.ts";
import { saverFor } from "../../host/open_ogg.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "../../host/output.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link remux}. */
export interface RemuxOptions extends InputOptions, OutputOptions {
  /** What to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
}

/** What {@link remux} wrote. */
export interface RemuxResult extends Written {
  /** The length in seconds. */
  duration: number;
  /** The container that was written. */
  container: Container;
}

/** The container that the options ask for. */
function containerFor({ container, output }: RemuxOptions): Container {
  const containers = Object.keys(CONTAINER_NAMES) as Container[];
  if (container !== undefined) return checkChoice("container", container, containers);
  const { extension, named } = extensionOf(output);
  if (!extension) return "ogg";
  if (named) return named;
  const choice = `Name the container, which is one of ${containers.join(", ")}`;
  throw new RangeError(`the extension ${quoted(extension)} does not say what to write. ${choice}`);
}

const OPTIONS: OptionNames<RemuxOptions> = { container: true, output: true };

/**
 * Moves Opus between Ogg, WebM, MP4 and CAF without re-encoding, exact to the sample, with its
 * tags, cover and chapters.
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
    const container = containerFor(options);
    const { passesFor, remuxBytes } = await import("../../core/edit/remux.ts");
    return await withInput(input, options, (opened) => {
      return writeTo(openOutput(options, { inputs: [opened.file?.stats] }), async (sink) => {
        const save = saverFor(opened, options);
        const { bytes } = opened;
        const once = isSeekable(bytes) || passesFor(container, sink) === 1;
        const readable = once ? bytes : await save({ [Symbol.asyncIterator]: () => bytes.chunks });
        return { duration: await remuxBytes(readable, container, sink, options, save), container };
      });
    });
  });
}
