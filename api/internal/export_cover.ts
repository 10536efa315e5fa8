import { OggError } from "../../core/base/error.ts";
import type { Link } from "../../core/demux/link.ts";
import { FRONT_COVER } from "../../core/tags/picture.ts";
import { openOutput, type OutputOptions, statsOf, writeTo } from "../../host/output.ts";

/** Writes the front cover, or else the first picture, of a link that was read from `input`. */
export async function exportCover(
  link: Link,
  input: unknown,
  options: OutputOptions,
): Promise<void> {
  const picture = link.pictures.find(({ type }) => type === FRONT_COVER) ?? link.pictures[0];
  if (!picture) throw new OggError("no-picture", "there is no picture to export");
  const destination = openOutput(options, { inputs: statsOf([input]) });
  await writeTo(destination, async (sink) => ({ done: await sink.write(picture.data) }));
}
