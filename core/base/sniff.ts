import { hasMagic, latin1 } from "./bytes.ts";

/** Enough of a file's start to tell what it is. */
export const SNIFF_BYTES = 64;

/** How other files begin, with one character a byte. */
const FILE_KINDS: readonly (readonly [RegExp, string])[] = [
  // deno-lint-ignore no-control-regex
  [/^\x1a\x45\xdf\xa3/, "WebM"],
  [/^....(ftyp|moov|moof|styp)/s, "MP4"],
  [/^(RIFF|RF64|BW64)....WAVE/s, "WAV"],
  [/^(RIFX|riff)/, "a rare kind of WAV"],
  [/^FORM....AIF[FC]/s, "AIFF"],
  [/^fLaC/, "FLAC"],
  [/^caff/, "CAF"],
  [/^#!AMR/, "AMR"],
  [/^OggS/, "Ogg"],
  [/^(\xff\xfe|\xfe\xff)/, "UTF-16 text"],
  [/^\xff[\xf0\xf1\xf8\xf9]/, "AAC"],
  [/^(ID3|\xff[\xe2-\xfd])/, "MP3"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|!--)/i, "HTML"],
  [/^(\xef\xbb\xbf)?\s*<\?xml/, "XML"],
  [/^(\xef\xbb\xbf)?\s*[[{]\s*["{]/, "JSON"],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer"],
];

/** The name of the format that begins with `head`, if we know it. */
export function sniffFile(head: Uint8Array): string | undefined {
  const text = latin1(head.subarray(0, SNIFF_BYTES));
  return FILE_KINDS.find(([pattern]) => pattern.test(text))?.[1];
}

/** How other codecs' first packets begin (RFC 5334 §4). */
const OGG_CODECS: Record<string, string> = {
  "\x01vorbis": "Vorbis",
  "\x7fFLAC": "FLAC",
  "fLaC": "FLAC",
  "Speex   ": "Speex",
  "\x80theora": "Theora",
  "fishead\0": "Skeleton",
  "\x80kate": "Kate",
  "CELT    ": "CELT",
  "OVP80": "VP8",
};

export function sniffCodec(bytes: Uint8Array, start: number, end: number): string | undefined {
  return Object.entries(OGG_CODECS).find(([magic]) => hasMagic(bytes, magic, start, end))?.[1];
}
