import { hasMagic, latin1 } from "./bytes.ts";

/** Enough of a file's start to tell what it is. */
export const SNIFF_BYTES = 64;

const BARE_FLAC = "FLAC without its header";

/** How other files begin, with one character a byte. */
const FILE_KINDS: readonly (readonly [RegExp, string])[] = [
  // deno-lint-ignore no-control-regex
  [/^(\x1a\x45\xdf\xa3|\x1f\x43\xb6\x75)/, "WebM"],
  [/^(?!OggS)....(ftyp|moov|moof|styp|sidx)/s, "MP4"],
  [/^(RIFF|RIFX|RF64|BW64)....WAVE/s, "WAV"],
  [/^riff/, "a rare kind of WAV"],
  [/^FORM....AIF[FC]/s, "AIFF"],
  [/^fLaC/, "FLAC"],
  [/^caff/, "CAF"],
  [/^#!AMR/, "AMR"],
  [/^OggS/, "Ogg"],
  [/^(\xff\xfe|\xfe\xff)/, "UTF-16 text"],
  // FLAC's frames share their sync bits with AAC's. The first is number 0, and most state a depth.
  // deno-lint-ignore no-control-regex
  [/^\xff([\xf8\xf9]..\0|\xf8.[^\0-\x03@-C\x80-\x83\xc0-\xc3])/s, BARE_FLAC],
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

/** Whether a name that `sniffFile` gave stands for audio, which ffmpeg could convert. */
export function isAudioKind(kind: string | undefined): boolean {
  return ["AAC", "AMR", BARE_FLAC, "a rare kind of WAV"].includes(kind ?? "");
}

/** Enough of a file's start to tell the containers that we read. */
export const CONTAINER_SNIFF_BYTES = 8;

/** The container other than Ogg that begins with `head`, if it is one that we read. */
export function sniffContainer(head: Uint8Array): "webm" | "mp4" | "caf" | undefined {
  if (hasMagic(head, "OggS")) return undefined;
  const kind = sniffFile(head.subarray(0, CONTAINER_SNIFF_BYTES))?.toLowerCase();
  return kind === "webm" || kind === "mp4" || kind === "caf" ? kind : undefined;
}

/**
 * Whether bytes from the middle of a file hold WebM: the start of a cluster, or three simple blocks
 * in a row. A recorder's chunks are cut anywhere, so its later ones begin with no magic.
 */
export function holdsWebmBlocks(bytes: Uint8Array): boolean {
  const afterBlock = (at: number) => {
    if (bytes[at] !== 0xa3) return NaN;
    // The size's leading zeros give its length, and the track's number follows it.
    const body = at + 1 + Math.clz32(bytes[at + 1]) - 23;
    if (!(bytes[body] > 0x80 && bytes[body] < 0x85)) return NaN;
    const first = bytes[at + 1] & 0xff >> body - at - 1;
    return body + bytes.subarray(at + 2, body).reduce((size, byte) => size * 256 + byte, first);
  };
  return bytes.some((_, at) => {
    const second = afterBlock(afterBlock(at));
    // The chunk may end just after a block, or after the first byte of the next.
    return afterBlock(second) > 0 || second === bytes.length || second === bytes.length - 1 ||
      hasMagic(bytes, "\x1f\x43\xb6\x75", at);
  });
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
