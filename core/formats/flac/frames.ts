// Where FLAC's frames lie. A frame states no size: it ends where its CRC holds and another begins.
import { ByteBuffer, copyOf, hasMagic } from "../../base/bytes.ts";
import { ByteReader } from "../../io/byte_reader.ts";
import { ID3V1_BYTES } from "../id3/v1.ts";
import type { TagCollector } from "../tag_collector.ts";
import { readMetadata, type Shape, type StreamInfo } from "./metadata.ts";

/** Sync and codes 4, number 7, block size 2, rate 2, CRC 1 (RFC 9639 §9.1). */
const MAX_HEADER_BYTES = 16;
const READ_BYTES = 64 << 10;
/** By their codes. 0 stands for STREAMINFO's. */
const DEPTHS = [0, 8, 12, NaN, 16, 20, 24, 32];
const RATES = [0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000];
/** What taggers put after the last frame. */
const TRAILERS = ["TAG", "ID3", "APETAGEX", "LYRICSBEGIN"];

interface FrameHeader extends Shape {
  /** Counts FLAC's frames, or samples where `isVariable`. */
  number: number;
  isVariable: boolean;
  /** The samples in each channel. */
  frames: number;
}

export interface FlacFrame extends FrameHeader {
  offset: number;
  /** Valid until the next frame is asked for. */
  bytes: Uint8Array;
  /** Whether its end was found. If not, `bytes` goes on past it, and it may be damaged. */
  isWhole: boolean;
}

function crcStep(crc: number, polynomial: number, bits: number): number {
  for (let i = 0; i < 8; i++) crc = crc << 1 ^ (crc >> bits - 1 & 1) * polynomial;
  return crc & (1 << bits) - 1;
}

let crc16Table: Uint16Array | undefined;

/** Whether the magic and the header of STREAMINFO lie at `at`. */
function isFileAt(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0x66 && hasMagic(bytes, "fLaC", at) && (bytes[at + 4] & 0x7f) === 0 &&
    hasMagic(bytes, "\0\0\x22", at + 5);
}

/** The header at `start`, if it is valid. `info` has what it leaves unsaid. */
function parseHeader(bytes: Uint8Array, start: number, info: StreamInfo): FrameHeader | undefined {
  if (bytes[start] !== 0xff || (bytes[start + 1] & 0xfe) !== 0xf8) return;
  const [sizeCode, rateCode] = [bytes[start + 2] >> 4, bytes[start + 2] & 15];
  const [channelCode, depth] = [bytes[start + 3] >> 4, DEPTHS[bytes[start + 3] >> 1 & 7]];
  const channels = channelCode < 8 ? channelCode + 1 : channelCode < 11 ? 2 : 0;
  if (channels === 0 || Number.isNaN(depth) || sizeCode === 0) return;

  // The number is coded as UTF-8 is.
  let at = start + 4;
  const ones = Math.clz32(~bytes[at] << 24 | 0xffffff);
  if (ones === 1 || ones === 8) return;
  let number = bytes[at++] & 0x7f >> ones;
  for (let i = 1; i < ones; i++) number = number * 64 + (bytes[at++] & 63);
  const field = (isWide: boolean) => isWide ? bytes[at++] << 8 | bytes[at++] : bytes[at++];
  const frames = sizeCode === 6 || sizeCode === 7
    ? field(sizeCode === 7) + 1
    : sizeCode === 1
    ? 192
    : (sizeCode < 6 ? 144 : 1) << sizeCode;
  const rate = RATES[rateCode] ?? field(rateCode > 12) * [1000, 1, 10, NaN][rateCode - 12];
  const [sampleRate, bits] = [rateCode === 0 ? info.sampleRate : rate, depth || info.bits];
  if (!(sampleRate > 0)) return;
  let crc = 0;
  for (let i = start; i < at; i++) crc = crcStep(crc ^ bytes[i], 0x07, 8);
  if (crc !== bytes[at]) return;
  return { number, isVariable: (bytes[start + 1] & 1) === 1, frames, sampleRate, channels, bits };
}

/** Cuts the bytes after the metadata into frames. It holds one frame and one read at a time. */
export class FrameSplitter {
  /** The bytes before the last result that belong to no frame and to no tag. */
  skippedBytes = 0;
  /** The start of the tag that follows the last frame, if one does. */
  trailer: { bytes: Uint8Array; offset: number } | undefined;
  readonly #reader: ByteReader;
  #info: StreamInfo;
  #peeked: { frame: FlacFrame | undefined } | undefined;
  readonly #held = new ByteBuffer();
  /** Where in `#held` to go on. */
  #start = 0;
  #hasEnded = false;

  constructor(reader: ByteReader, info: StreamInfo) {
    this.#reader = reader;
    this.#info = info;
  }

  /** The frame at hand. Undefined at the end, and where another file begins. */
  async peek(): Promise<FlacFrame | undefined> {
    return (this.#peeked ??= { frame: await this.#split() }).frame;
  }

  /** Lets go of the frame at hand, whose bytes stay valid until the next `peek`. */
  pass(): void {
    this.#peeked = undefined;
  }

  /** After the last frame of a file, reads the metadata of the one that follows, if one does. */
  async nextFile(tags: TagCollector): Promise<StreamInfo | undefined> {
    if (!isFileAt(this.#held.view(), this.#start)) return;
    const offset = this.#offset;
    const chunks = [this.#held.take().slice(this.#start)];
    const pull = async () => {
      const chunk = chunks.pop() ?? await this.#reader.readUnits(1, READ_BYTES);
      return chunk.length > 0 ? chunk : undefined;
    };
    const reader = new ByteReader({ offset, pull });
    this.#info = await readMetadata(reader, tags);
    this.#held.append(await reader.readUnits(1, Infinity));
    [this.#start, this.trailer, this.#peeked] = [0, undefined, undefined];
    return this.#info;
  }

  get #offset(): number {
    return this.#reader.offset - this.#held.length + this.#start;
  }

  async #split(): Promise<FlacFrame | undefined> {
    const header = await this.#findHeader();
    if (!header) return;
    const offset = this.#offset;
    // Twice what the samples take uncoded, which is where encoders give up.
    const maxBytes = 1024 + header.frames * header.channels * (header.bits + 1) / 4;
    const scan = { length: 0, crc: 0, lengthToTag: 0 };
    let isWhole: boolean;
    while (!(isWhole = this.#scan(scan, maxBytes)) && scan.length < maxBytes && !this.#hasEnded) {
      await this.#fill();
    }
    this.trailer = undefined;
    if (!isWhole && scan.lengthToTag > 0) {
      [isWhole, scan.length] = [true, scan.lengthToTag];
      const at = this.#start + scan.length;
      const bytes = copyOf(this.#held.view(), at, at + ID3V1_BYTES);
      this.trailer = { bytes, offset: offset + scan.length };
    }
    const bytes = this.#held.bytes.subarray(this.#start, this.#start + scan.length);
    this.#start += isWhole ? scan.length : 1;
    return { ...header, offset, bytes, isWhole };
  }

  /** Runs the frame's CRC on over what is held. Returns true at the frame's end. */
  #scan(scan: { length: number; crc: number; lengthToTag: number }, maxBytes: number): boolean {
    const table = crc16Table ??= new Uint16Array(256).map((_, i) => crcStep(i << 8, 0x8005, 16));
    const [bytes, start] = [this.#held.view(), this.#start];
    const end = Math.min(bytes.length - (this.#hasEnded ? 0 : MAX_HEADER_BYTES), start + maxBytes);
    let [at, crc, found] = [start + scan.length, scan.crc, false];
    while (at < end && !found) {
      crc = crc << 8 & 0xffff ^ table[crc >> 8 ^ bytes[at++]];
      if (crc !== 0) continue;
      found = at === bytes.length || isFileAt(bytes, at) ||
        parseHeader(bytes, at, this.#info) !== undefined;
      if (TRAILERS.some((magic) => hasMagic(bytes, magic, at))) scan.lengthToTag ||= at - start;
    }
    [scan.length, scan.crc] = [at - start, crc];
    return found;
  }

  async #findHeader(): Promise<FrameHeader | undefined> {
    for (this.skippedBytes = 0;; await this.#fill()) {
      const bytes = this.#held.view();
      const end = bytes.length - (this.#hasEnded ? 0 : MAX_HEADER_BYTES);
      for (; this.#start < end; this.#start++) {
        const header = parseHeader(bytes, this.#start, this.#info);
        if (header || isFileAt(bytes, this.#start)) return header;
        if (!this.trailer) this.skippedBytes++;
      }
      if (this.#hasEnded) return;
    }
  }

  async #fill(): Promise<void> {
    const chunk = await this.#reader.readUnits(1, READ_BYTES);
    if (this.#start > 0) this.#held.drop(this.#start);
    this.#start = 0;
    this.#held.append(chunk);
    this.#hasEnded = chunk.length === 0;
  }
}
