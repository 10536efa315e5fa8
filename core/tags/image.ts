import { hasMagic, viewOf } from "../base/bytes.ts";

/** What an image's own header says. */
export interface ImageInfo {
  mime: string;
  width: number;
  height: number;
  /** Bits per pixel. */
  depth: number;
  /** The size of the palette, or 0 without one. */
  colors: number;
}

type Size = [width: number, height: number, depth: number, colors?: number];

function pngSize(bytes: Uint8Array, view: DataView): Size {
  const [width, height, colorType] = [view.getUint32(16), view.getUint32(20), view.getUint8(25)];
  if (colorType !== 3) return [width, height, bytes[24] * ([1, 0, 3, 0, 2, 0, 4][colorType] ?? 0)];
  let at = 8;
  while (!hasMagic(bytes, "PLTE", at + 4)) at += 12 + view.getUint32(at);
  return [width, height, 24, Math.floor(view.getUint32(at) / 3)];
}

function jpegSize(_bytes: Uint8Array, view: DataView): Size {
  for (let at = 2;;) {
    const marker = view.getUint8(at + 1);
    // C0 to CF start a frame, but for the Huffman, reserved and arithmetic table markers.
    if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker)) {
      const depth = view.getUint8(at + 4) * view.getUint8(at + 9);
      return [view.getUint16(at + 7), view.getUint16(at + 5), depth];
    }
    at += marker === 0xff ? 1 : 2 + view.getUint16(at + 2);
  }
}

function gifSize(_bytes: Uint8Array, view: DataView): Size {
  return [view.getUint16(6, true), view.getUint16(8, true), 24, 2 << (view.getUint8(10) & 7)];
}

function webpSize(bytes: Uint8Array, view: DataView): Size {
  if (hasMagic(bytes, "VP8X", 12)) {
    const side = (at: number) => (view.getUint32(at - 1, true) >>> 8) + 1;
    return [side(24), side(27), bytes[20] & 0x10 ? 32 : 24];
  }
  if (hasMagic(bytes, "VP8L", 12)) {
    const bits = view.getUint32(21, true);
    return [(bits & 0x3fff) + 1, (bits >> 14 & 0x3fff) + 1, bits >> 28 & 1 ? 32 : 24];
  }
  return [view.getUint16(26, true) & 0x3fff, view.getUint16(28, true) & 0x3fff, 24];
}

const IMAGE_KINDS = [
  { mime: "image/png", magic: "\x89PNG\r\n\x1a\n", at: 0, size: pngSize },
  { mime: "image/jpeg", magic: "\xff\xd8\xff", at: 0, size: jpegSize },
  { mime: "image/gif", magic: "GIF8", at: 0, size: gifSize },
  { mime: "image/webp", magic: "WEBP", at: 8, size: webpSize },
];

/** The type and size of a JPEG, PNG, GIF or WebP image; undefined for anything else. */
export function imageInfo(bytes: Uint8Array): ImageInfo | undefined {
  const kind = IMAGE_KINDS.find(({ magic, at }) => hasMagic(bytes, magic, at));
  if (!kind) return undefined;
  try {
    const [width, height, depth, colors = 0] = kind.size(bytes, viewOf(bytes));
    return { mime: kind.mime, width, height, depth, colors };
  } catch (error) {
    // The DataView ran off the end of a header that is cut short.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
