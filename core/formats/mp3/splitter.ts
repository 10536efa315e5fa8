// Bytes to whole frames, past the tags and the damage between them. No choice here depends on how
// the bytes were divided when they came.
import { concat, copyOf, EMPTY, hasMagic, uint32At } from "../../base/bytes.ts";
import { limitError } from "../../base/limits.ts";
import type { FormatInput } from "../format.ts";
import { ID3V1_BYTES } from "../id3/v1.ts";
import { isRunAt } from "./detect.ts";
import { type FrameHeader, HEADER_BYTES, headerAt, isSameKind } from "./header.ts";

const READ_BYTES = 64 << 10;
const ID3V2_HEADER_BYTES = 10;
const APE_HEADER_BYTES = 32;
/** An addition to ID3v1, which lies before it. */
const TAG_PLUS_BYTES = 227;
/** The first letters of the marks that `#passTag` knows. */
const TAG_LETTERS = [..."ITAL"].map((letter) => letter.charCodeAt(0));

/** What lies between two frames, or after the last. */
export interface Gap {
  offset: number;
  /** The bytes that belong to no tag, and how many of them are not zero. */
  strayBytes: number;
  nonZeroBytes: number;
  hasTag: boolean;
}

export interface Frame {
  header: FrameHeader;
  /** They stay valid. */
  bytes: Uint8Array;
  offset: number;
  gap: Gap | undefined;
}

export class FrameSplitter {
  /** What was passed over since the last frame. */
  gap: Gap | undefined;
  /** What the input ended in the middle of. */
  cutOff: "frame" | "tag" | undefined;
  /** The last ID3v1 tag since the last frame. */
  id3v1: Uint8Array | undefined;
  /** Where the first APE tag lies. */
  apeOffset: number | undefined;
  readonly #input: FormatInput;
  #bytes = EMPTY;
  /** It lies past the end of `#bytes` while a long tag is passed over. */
  #at = 0;
  /** Up to where `#bytes` has to reach for the next step. */
  #needed = 0;
  #isAll = false;
  #last: FrameHeader | undefined;
  /** Whether nothing but zeros came since the last frame or tag. */
  #isDue = true;
  /** The gap as it was at the start of a Lyrics3 tag, whose size only its end tells. */
  #beforeLyrics: Gap | undefined;

  constructor(input: FormatInput) {
    this.#input = input;
  }

  get isDone(): boolean {
    return this.#isAll && this.#at >= this.#bytes.length;
  }

  get offset(): number {
    return this.#input.reader.offset - this.#bytes.length + this.#at;
  }

  /** The next frame. Undefined means that it is done, or has to be refilled. */
  take(): Frame | undefined {
    while (this.#has(HEADER_BYTES) && this.#at < this.#bytes.length) {
      const header = headerAt(this.#bytes, this.#at);
      const isFrame = header !== undefined && this.#isFrame(header);
      if (isFrame === undefined) return;
      if (isFrame) return this.#cut(header!);
      const isTag = TAG_LETTERS.includes(this.#bytes[this.#at]) && this.#passTag();
      if (isTag === undefined) return;
      if (!isTag) this.#passByte();
    }
  }

  /** Waits for no more bytes than the next step needs. */
  async refill(): Promise<void> {
    const { reader, monitor } = this.#input;
    await monitor.pause();
    const tagEnd = this.offset;
    if (tagEnd > reader.offset) await reader.skip(tagEnd - reader.offset);
    if (tagEnd > reader.offset) this.cutOff = "tag";
    const rest = this.#bytes.subarray(this.#at);
    const missing = Math.max(1, this.#needed - this.#at - rest.length);
    this.#isAll = (await reader.peek(missing)).length < missing;
    const more = await (this.#isAll ? reader.read(missing) : reader.readUnits(1, READ_BYTES));
    this.#bytes = concat([rest, more]);
    this.#at = this.#needed = 0;
  }

  /** Whether the next `count` bytes are here, or all that there are. */
  #has(count: number): boolean {
    this.#needed = this.#at + count;
    return this.#isAll || this.#needed <= this.#bytes.length;
  }

  /** Undefined if more bytes are needed to tell. */
  #isFrame(header: FrameHeader): boolean | undefined {
    if (this.#isDue && !this.gap?.strayBytes && isSameKind(header, this.#last)) return true;
    const answer = isRunAt(this.#bytes, this.#at, this.#isAll, this.#isDue);
    if (typeof answer === "boolean") return answer;
    this.#needed = answer;
  }

  #cut(header: FrameHeader): Frame | undefined {
    if (!this.#has(header.length)) return;
    const { offset, gap } = this;
    const bytes = this.#bytes.subarray(this.#at, this.#at += header.length);
    if (bytes.length < header.length) {
      this.#at = this.#bytes.length;
      this.cutOff = "frame";
      return;
    }
    this.gap = this.id3v1 = this.#beforeLyrics = undefined;
    this.#last = header;
    this.#isDue = true;
    return { header, bytes, offset, gap };
  }

  #openGap(): Gap {
    return this.gap ??= { offset: this.offset, strayBytes: 0, nonZeroBytes: 0, hasTag: false };
  }

  #passByte(): void {
    const gap = this.#openGap();
    const { limits } = this.#input;
    if (++gap.strayBytes > limits.searchBytes) {
      throw limitError("no MP3 frame was found", "searchBytes", limits, gap.offset);
    }
    if (this.#bytes[this.#at++] === 0) return;
    gap.nonZeroBytes++;
    this.#isDue = false;
  }

  /** Passes over the tag that begins or ends here, if one does. Undefined asks for more bytes. */
  #passTag(): boolean | undefined {
    if (!this.#has(APE_HEADER_BYTES)) return;
    const [bytes, at] = [this.#bytes, this.#at];
    const is = (magic: string, after = 0) => hasMagic(bytes, magic, at + after);
    let length: number;
    if (is("ID3")) {
      const size = bytes.subarray(at + 6, at + ID3V2_HEADER_BYTES);
      if (bytes[at + 3] < 2 || bytes[at + 3] > 4 || size.some((byte) => byte > 127)) return false;
      const hasFooter = bytes[at + 3] === 4 && (bytes[at + 5] & 0x10) !== 0;
      length = size.reduce((sum, byte) => sum * 128 + byte, 0) +
        ID3V2_HEADER_BYTES * (hasFooter ? 2 : 1);
    } else if (is("TAG") && this.#isDue) {
      // Three letters are too few to go by among other bytes, such as the text of an APE tag.
      if (!this.#has(is("TAG+") ? TAG_PLUS_BYTES + 3 : ID3V1_BYTES)) return;
      length = is("TAG+") && is("TAG", TAG_PLUS_BYTES) ? TAG_PLUS_BYTES : ID3V1_BYTES;
      this.id3v1 = copyOf(bytes, at, at + length);
    } else if (is("APETAGEX")) {
      // The size is that of the items and the footer. With no header, the items were taken for stray.
      const size = uint32At(bytes, at + 12);
      this.apeOffset ??= this.offset;
      const isHeader = (bytes[at + 23] & 0x20) !== 0;
      length = APE_HEADER_BYTES + (isHeader ? size : 0);
      const gap = this.#openGap();
      if (!isHeader) gap.strayBytes = Math.max(0, gap.strayBytes - (size - APE_HEADER_BYTES));
      gap.nonZeroBytes = Math.min(gap.nonZeroBytes, gap.strayBytes);
    } else if (this.#beforeLyrics && (is("LYRICS200") || is("LYRICSEND"))) {
      length = "LYRICSEND".length;
      [this.gap, this.#beforeLyrics] = [this.#beforeLyrics, undefined];
    } else {
      if (is("LYRICSBEGIN")) this.#beforeLyrics = { ...this.#openGap() };
      return false;
    }
    this.#openGap().hasTag = this.#isDue = true;
    this.#at += length;
    if (this.#isAll && this.#at > bytes.length) this.cutOff = "tag";
    return true;
  }
}
