import { checkBytes } from "../base/arguments.ts";
import { concat, fromBase64, toBase64, utf8, viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { sniffFile } from "../base/sniff.ts";
import { type Comments, toText, valuesOf } from "./comments.ts";
import { imageInfo } from "./image.ts";

/** Its value is a FLAC picture block (RFC 9639 §8.8) in base64. */
export const PICTURE_KEY = "METADATA_BLOCK_PICTURE";
export const FRONT_COVER = 3;

/** An embedded picture. */
export interface Picture {
  /** What it shows, by the numbers of ID3v2 and FLAC. 3 is the front cover. */
  type: number;
  /** Such as "image/jpeg". */
  mime: string;
  /** The text that came with it. */
  description: string;
  /** In pixels. */
  width: number;
  /** In pixels. */
  height: number;
  /** The image file. */
  data: Uint8Array;
}

/** The picture in a tag's value, or undefined if it is not one. */
export function parsePicture(value: string): Picture | undefined {
  try {
    const block = fromBase64(value);
    let at = 0;
    const word = () => viewOf(block).getUint32((at += 4) - 4);
    const field = () => {
      const length = word();
      return new Uint8Array(block.buffer, (at += length) - length, length);
    };
    const [type, mime, description] = [word(), toText(field()), toText(field())];
    const [statedWidth, statedHeight] = [word(), word(), word(), word()];
    const data = field();
    const image = imageInfo(data);
    const [width, height] = [statedWidth || image?.width || 0, statedHeight || image?.height || 0];
    return { type, mime, description, width, height, data };
  } catch {
    // Bad base64, or a length that runs off the end.
    return undefined;
  }
}

/** The valid pictures among some comments. */
export function picturesOf(comments: Comments): Picture[] {
  return valuesOf(comments, PICTURE_KEY).flatMap((value) => parsePicture(value) ?? []);
}

/** The tag value that makes an image the front cover. */
export function coverValue(data: Uint8Array): string {
  const image = imageInfo(checkBytes("cover", data));
  if (!image) {
    const kind = sniffFile(data);
    const message = `the cover is ${kind ? `${kind}, ` : ""}not a JPEG, PNG, GIF or WebP image`;
    throw new OggError("bad-image", message);
  }
  return pictureValue({ type: FRONT_COVER, mime: image.mime, description: "", data });
}

/** A picture as other containers hold it, without the sizes that its image states. */
export type PictureFile = Omit<Picture, "width" | "height">;

/** The tag value for a picture. */
export function pictureValue({ type, mime, description, data }: PictureFile): string {
  const words = (...values: number[]) => {
    const bytes = new Uint8Array(4 * values.length);
    values.forEach((value, i) => viewOf(bytes).setUint32(4 * i, value));
    return bytes;
  };
  const field = (bytes: Uint8Array) => [words(bytes.length), bytes];
  const { width = 0, height = 0, depth = 0, colors = 0 } = imageInfo(data) ?? {};
  const texts = [...field(utf8(mime)), ...field(utf8(description))];
  return toBase64(
    concat([words(type), ...texts, words(width, height, depth, colors), ...field(data)]),
  );
}
