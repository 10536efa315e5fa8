// What the commands `info` and `tags` need besides the public calls. None of it is in mod.ts.
import { OggError } from "../../core/base/error.ts";
import type { Link } from "../../core/demux/link.ts";
import { foldKey, type Tag } from "../../core/tags/comments.ts";
import { toLine } from "../../core/tags/listing.ts";
import { FRONT_COVER, parsePicture, type Picture, PICTURE_KEY } from "../../core/tags/picture.ts";
import { openOutput, type OutputOptions, statsOf, writeTo } from "../../host/output.ts";

/** A tag as a line that `editTags` imports. With `describe`, a picture is shown by that. */
export function tagLine(tag: Tag, describe?: (picture: Picture) => string): string {
  const picture = describe && foldKey(tag[0]) === PICTURE_KEY && parsePicture(tag[1]);
  return picture ? `${tag[0]}: ${describe(picture)}` : toLine(tag);
}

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
