// The silent first frame in which an encoder describes its file: Xing's header ("Info" at a
// constant bitrate) with LAME's addition to it, or Fraunhofer's "VBRI".
import { hasMagic, utf8, viewOf } from "../../base/bytes.ts";
import type { Mp3Settings } from "./codecs.ts";
import { bitratesOf, type FrameHeader, HEADER_BYTES, headerAt, SAMPLE_RATES } from "./header.ts";
import { sideInfoBytes } from "./side_info.ts";

/** Every decoder's output is this many samples late. A header's delay and padding leave that out. */
export const DECODER_DELAY = 529;
export const TOC_ENTRIES = 100;

/** The fields that Xing's header may have, in order. Each is there if its bit of the flags is set. */
const FIELD_BYTES = { frames: 4, bytes: 4, toc: TOC_ENTRIES, quality: 4 };
/** Where the fields of LAME's addition lie. */
const LAME = { method: 9, bitrate: 20, trims: 21, bytes: 28, audioCrc: 32, crc: 34, end: 36 };
const VBRI = { start: 36, bytes: 46, frames: 50 };

export interface Summary {
  /** How many frames follow, and their bytes with this frame's. 0 means that it is not stated. */
  frames: number;
  bytes: number;
  /** The samples that the encoder put before and after the audio. */
  trims?: { delay: number; padding: number };
}

/** What a frame says of its file, if it is such a frame. */
export function readSummary(frame: Uint8Array, header: FrameHeader): Summary | undefined {
  if (header.layer !== 3) return;
  const start = HEADER_BYTES + sideInfoBytes(header);
  const isXing = hasMagic(frame, "Xing", start) || hasMagic(frame, "Info", start);
  if (!isXing && !hasMagic(frame, "VBRI\0\x01", VBRI.start)) return;
  const word = (at: number) => at + 4 <= frame.length ? viewOf(frame).getUint32(at) : 0;
  if (!isXing) return { frames: word(VBRI.frames), bytes: word(VBRI.bytes) };
  // Audio may hold those letters by chance. The first two bytes after the header may be a CRC.
  if (frame.subarray(HEADER_BYTES + 2, start).some((byte) => byte !== 0)) return;

  let at = start + 8;
  const [frames, bytes] = Object.values(FIELD_BYTES)
    .map((size, bit) => word(start + 4) >> bit & 1 ? word((at += size) - size) : 0);
  if (!["LAME", "Lavf", "Lavc"].some((name) => hasMagic(frame, name, at))) return { frames, bytes };
  const both = word(at + LAME.trims - 1);
  return { frames, bytes, trims: { delay: both >> 12 & 0xfff, padding: both & 0xfff } };
}

let crcTable: Uint16Array | undefined;

/** CRC-16 with the polynomial 0x8005, lowest bit first. */
export function crc16(bytes: Uint8Array, crc = 0): number {
  const table = crcTable ??= new Uint16Array(256).map((_, value) => {
    for (let bit = 0; bit < 8; bit++) value = value >> 1 ^ (value & 1 ? 0xa001 : 0);
    return value;
  });
  for (let i = 0; i < bytes.length; i++) crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xff];
  return crc;
}

/** A silent frame with room for a summary. It has the file's constant bitrate if that is enough. */
export function blankFrame({ sampleRate, channels, coding }: Mp3Settings): Uint8Array {
  const rateNumber = SAMPLE_RATES.indexOf(sampleRate);
  const version = [3, 2, 0][Math.floor(rateNumber / 3)];
  const mode = channels === 1 ? 0xc4 : 0x44;
  const fieldBytes = Object.values(FIELD_BYTES).reduce((sum, size) => sum + size);
  let index = "bitrate" in coding ? bitratesOf(3, sampleRate).indexOf(coding.bitrate) : 0;
  for (;; index++) {
    const head = Uint8Array.of(
      0xff,
      0xe3 | version << 3,
      index + 1 << 4 | rateNumber % 3 << 2,
      mode,
    );
    const header = headerAt(head, 0)!;
    if (header.length < HEADER_BYTES + sideInfoBytes(header) + 8 + fieldBytes + LAME.end) continue;
    const frame = new Uint8Array(header.length);
    frame.set(head);
    return frame;
  }
}

export interface SummaryToWrite extends Required<Summary> {
  /** For each hundredth of the time, the 256th of the bytes in which it begins. */
  toc?: Uint8Array;
  audioCrc?: number;
}

/** The frame for a summary. Its size depends on the settings alone. */
export function summaryFrame(settings: Mp3Settings, summary: SummaryToWrite): Uint8Array {
  const { frames, bytes, trims, toc, audioCrc = 0 } = summary;
  const { coding } = settings;
  const isConstant = "bitrate" in coding;
  const frame = blankFrame(settings);
  const view = viewOf(frame);
  let at = HEADER_BYTES + sideInfoBytes(headerAt(frame, 0)!);
  const put = (field: Uint8Array) => frame.set(field, (at += field.length) - field.length);
  const putWord = (value: number) => view.setUint32((at += 4) - 4, value);

  put(utf8(isConstant ? "Info" : "Xing"));
  putWord((frames ? 1 : 0) | (bytes ? 2 : 0) | (toc ? 4 : 0) | 8);
  if (frames) putWord(frames);
  if (bytes) putWord(bytes);
  if (toc) put(toc);
  putWord(isConstant ? 0 : 100 - 10 * Math.round(coding.vbrQuality));

  frame.set(utf8("LAME3.100"), at);
  frame[at + LAME.method] = isConstant ? 1 : 4;
  const bitrate = isConstant ? Math.min(coding.bitrate, 255) : 0;
  view.setUint32(at + LAME.bitrate, bitrate << 24 | trims.delay << 12 | trims.padding);
  view.setUint32(at + LAME.bytes, toc ? bytes : 0);
  view.setUint16(at + LAME.audioCrc, audioCrc);
  view.setUint16(at + LAME.crc, crc16(frame.subarray(0, at + LAME.crc)));
  return frame;
}
