// What the commands `info` and `tags` need besides the public calls. None of it is in mod.ts.
import { foldKey, type Tag } from "../../core/tags/comments.ts";
import { toLine } from "../../core/tags/listing.ts";
import { parsePicture, type Picture, PICTURE_KEY } from "../../core/tags/picture.ts";

/** A tag as a line that `editTags` imports. With `describe`, a picture is shown by that. */
export function tagLine(tag: Tag, describe?: (picture: Picture) => string): string {
  const picture = describe && foldKey(tag[0]) === PICTURE_KEY && parsePicture(tag[1]);
  return picture ? `${tag[0]}: ${describe(picture)}` : toLine(tag);
}
