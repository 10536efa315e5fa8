// Not public: it lets the command line write a picture or a page by the rules for every output.
import { openOutput, type OutputOptions, statsOf, writeTo } from "../../host/output.ts";

/** Writes what `make` gives, whole or not at all, and never over one of `inputs`. */
export async function writeFile(
  make: () => Uint8Array | Promise<Uint8Array>,
  options: OutputOptions & { signal?: AbortSignal },
  inputs: readonly string[] = [],
): Promise<void> {
  await writeTo(openOutput(options, { inputs: statsOf(inputs) }), async (sink) => {
    await sink.write(await make());
    return {};
  });
}
