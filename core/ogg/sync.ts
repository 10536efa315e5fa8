import { ByteBuffer, EMPTY, hasMagic, viewOf } from "../base/bytes.ts";
import { PageCrc } from "./crc.ts";
import {
  CAPTURE_PATTERN,
  FIELD,
  HEADER_BYTES,
  MAX_PAGE_BYTES,
  MAX_SEGMENTS,
  PageView,
} from "./page.ts";
import { MIRROR_BYTES, type PageKernels } from "./page_memory.ts";
import { PrefixCrc } from "./prefix_crc.ts";

export interface SyncHooks {
  /** Told of each run of bytes that belongs to no page, once the run has ended. */
  onSkip?(offset: number, length: number, cause: SkipCause): void;
  /** Shown each candidate whose CRC is wrong. Returns whether to take it as a page even so. */
  salvage?(page: PageView): boolean;
}

/** What a skipped run begins with. */
export type SkipCause = "junk" | "id3" | "damaged" | "truncated";

const ID3_HEADER_BYTES = 10;
const [LETTER_O, LETTER_G, LETTER_S] = [0x4f, 0x67, 0x53];

/** The first place from `at` where a capture pattern starts, or could if more bytes came. */
function findCapture(bytes: Uint8Array, view: DataView, at: number, end: number): number {
  while (at + 4 <= end) {
    // A byte that is not in the pattern rules out the four places that would cover it.
    const last = bytes[at + 3];
    if (last !== LETTER_S && last !== LETTER_G && last !== LETTER_O) at += 4;
    else if (view.getUint32(at) === CAPTURE_PATTERN) return at;
    else at++;
  }
  while (at < end && !hasMagic(bytes, "OggS".slice(0, end - at), at)) at++;
  return at;
}

/** The page's length, if `available` bytes show it; otherwise how many bytes would show more. */
export function measure(bytes: Uint8Array, view: DataView, at: number, available: number): number {
  if (available < HEADER_BYTES) return HEADER_BYTES;
  let length = HEADER_BYTES + bytes[at + FIELD.segments];
  if (available < length) return length;
  const end = at + length;
  // Four lacing values a step, summed in two 16-bit lanes, which 255 values cannot overflow.
  let lanes = 0;
  for (at += HEADER_BYTES; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    lanes = (lanes + (word & 0xff00ff) + ((word >>> 8) & 0xff00ff)) | 0;
  }
  for (; at < end; at++) length += bytes[at];
  return length + (lanes & 0xffff) + (lanes >>> 16);
}

/** The whole length of an ID3v2 tag from its header, or 0 if this is none (ID3v2.4 §3.1). */
export function id3Bytes(bytes: Uint8Array, at: number): number {
  if (!hasMagic(bytes, "ID3", at) || bytes.length - at < ID3_HEADER_BYTES) return 0;
  let size = 0;
  for (let i = 6; i < ID3_HEADER_BYTES; i++) {
    if (bytes[at + i] > 127) return 0;
    size = size * 128 + bytes[at + i];
  }
  const hasFooter = (bytes[at + 5] & 0x10) !== 0;
  return size + ID3_HEADER_BYTES * (hasFooter ? 2 : 1);
}

/**
 * The sync machine: chunks of any size in, verified pages out. It reads a chunk in place, and
 * moves only a candidate that runs past its end into a carry buffer. Time is linear in the input.
 */
export class PageSync {
  readonly #page = new PageView();
  readonly #hooks: SyncHooks;
  readonly #crc = new PageCrc();
  #prefixCrc: PrefixCrc | undefined;
  /** Candidates before this offset overlap one that failed. */
  #failedEndOffset = 0;
  /** The pages before this offset have been verified by the kernel, and how many they were. */
  #verifiedEndOffset = 0;
  #verifiedPages = 0;

  #chunk = EMPTY;
  #chunkOffset = 0;
  readonly #carry: ByteBuffer;
  #carryView = viewOf(EMPTY);
  #ended = false;

  // The buffer being searched: the chunk, or the carry while the search is still before the chunk.
  #inCarry = true;
  #bytes = EMPTY;
  #view = this.#carryView;
  #baseOffset = 0;
  #at = 0;
  #end = 0;
  /** The candidate at `#at` is not worth another look with fewer bytes than this. */
  #needed = 0;

  /** The end of the last page. Whatever lies between it and the next page is skipped. */
  #syncedOffset = 0;
  #cause: SkipCause = "junk";
  /** The end of a leading ID3v2 tag; −1 until the first bytes have shown whether there is one. */
  #tagEndOffset = 0;

  /** `offset` is where in the input the first chunk lies. `carry` is room that it may take over. */
  constructor(hooks: SyncHooks = {}, offset = 0, carry: ByteBuffer = new ByteBuffer(true)) {
    this.#carry = carry;
    carry.length = 0;
    this.#hooks = hooks;
    this.#chunkOffset = this.#baseOffset = this.#syncedOffset = offset;
    if (offset === 0) this.#tagEndOffset = -1;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** How far the search has come. */
  get offset(): number {
    return this.#baseOffset + this.#at;
  }

  /** How many bytes have been searched in vain since the last page or the ID3v2 tag. */
  get searchedBytes(): number {
    return this.offset - Math.max(this.#syncedOffset, this.#tagEndOffset);
  }

  /** What could complete a page, and the next page's header, which tells that page's size. */
  get neededBytes(): number {
    return Math.max(0, this.#needed - (this.#end - this.#at)) + HEADER_BYTES + MAX_SEGMENTS;
  }

  /** Hands over a chunk, which must stay unchanged until `next` has returned undefined. */
  push(chunk: Uint8Array): void {
    if (this.#ended) throw new TypeError("cannot push after end()");
    if (this.#chunk.length > 0) this.#releaseChunk();
    this.#chunk = chunk;
  }

  /** Says that no chunk follows, so that `next` can give up on an unfinished candidate. */
  end(): void {
    this.#ended = true;
  }

  /** The next page, or undefined if more bytes are needed or the input is over. */
  next(): PageView | undefined {
    for (;;) {
      if (this.#inCarry && this.#baseOffset + this.#at >= this.#chunkOffset) this.#enterChunk();
      const at = this.#at;
      const available = this.#end - at;
      if (this.#baseOffset + at < this.#verifiedEndOffset) return this.#takeVerified(at, available);
      if (available === 0 || available < this.#needed) {
        if (this.#topUp()) continue;
        if (!this.#ended) return undefined;
        if (available === 0) return this.#closeSkip();
        if (this.#tagEndOffset < 0) this.#tagEndOffset = 0;
        else this.#reject("truncated");
        this.#needed = 0;
      } else if (this.#tagEndOffset < 0 || this.#baseOffset + at < this.#tagEndOffset) {
        this.#skipTag();
      } else if (this.#examine(at, available)) return this.#page;
    }
  }

  /** Passes over the pages that were verified along with the last one, if they end by `endOffset`. */
  skipVerified(endOffset: number): { pages: number; bytes: number } | undefined {
    const bytes = this.#verifiedEndOffset - this.offset;
    if (bytes <= 0 || this.#verifiedEndOffset > endOffset) return undefined;
    this.#skip(bytes);
    return { pages: this.#verifiedPages, bytes };
  }

  /**
   * Shows the verified pages ahead, or `maxBytes` of them, to a kernel, and passes over those before
   * the address that it returns. The page that is cut off at `end` can be read too.
   */
  walkVerified(
    maxBytes: number,
    walk: (kernels: PageKernels, at: number, end: number) => number,
  ): void {
    const { kernels } = this.#crc;
    const length = Math.min(
      this.#verifiedEndOffset - this.offset,
      MIRROR_BYTES - MAX_PAGE_BYTES,
      maxBytes,
    );
    if (!kernels || length <= 0) return;
    const end = Math.min(
      this.#at + length + MAX_PAGE_BYTES,
      this.#verifiedEndOffset - this.#baseOffset,
    );
    const at = this.#crc.addressOf(this.#bytes, this.#at, end, end);
    this.#skip(walk(kernels, at, at + length) - at);
  }

  #skip(length: number): void {
    this.#at += length;
    this.#syncedOffset += length;
  }

  #takeVerified(at: number, available: number): PageView {
    const page = this.#page;
    const length = measure(this.#bytes, this.#view, at, available);
    page.load(this.#bytes, this.#view, at, at + length);
    page.offset = this.#syncedOffset;
    this.#verifiedPages--;
    this.#skip(length);
    return page;
  }

  /** Takes one step at `at`. Returns whether it found a page. */
  #examine(at: number, available: number): boolean {
    const bytes = this.#bytes;
    this.#at = findCapture(bytes, this.#view, at, this.#end);
    if (this.#at !== at) return false;
    if (available > FIELD.version && bytes[at + FIELD.version] !== 0) return this.#reject("junk");
    const length = measure(bytes, this.#view, at, available);
    this.#needed = length > available ? length : 0;
    if (length > available) return false;

    const page = this.#page;
    page.load(bytes, this.#view, at, at + length);
    page.offset = this.#baseOffset + at;
    page.intact = this.#verify(page);
    if (!page.intact && !this.#hooks.salvage?.(page)) {
      this.#failedEndOffset = Math.max(this.#failedEndOffset, page.offset + length);
      return this.#reject("damaged");
    }
    if (page.offset > this.#syncedOffset) this.#closeSkip();
    this.#at = page.end;
    this.#syncedOffset = page.offset + length;
    return true;
  }

  #verify(page: PageView): boolean {
    const { bytes, start, end, offset } = page;
    if (offset < this.#failedEndOffset) {
      return (this.#prefixCrc ??= new PrefixCrc()).of(bytes, start, end, offset) === page.crc;
    }
    // Only where a chunk is read in place do the pages after this one stay where they are.
    const length = this.#crc.verifyFrom(page, this.#inCarry ? end : this.#end);
    this.#verifiedEndOffset = offset + length;
    this.#verifiedPages = (this.#crc.kernels?.results[0] ?? 1) - 1;
    return length > 0;
  }

  #reject(cause: SkipCause): false {
    if (this.#baseOffset + this.#at === this.#syncedOffset) this.#cause = cause;
    this.#at++;
    return false;
  }

  #closeSkip(): undefined {
    const [offset, cause] = [this.#syncedOffset, this.#cause];
    if (this.offset > offset) this.#hooks.onSkip?.(offset, this.offset - offset, cause);
    this.#syncedOffset = this.offset;
    this.#cause = "junk";
  }

  /** An ID3v2 tag is passed over by its length, since it can hold anything, even pages. */
  #skipTag(): void {
    const available = this.#end - this.#at;
    this.#needed = 0;
    if (this.#tagEndOffset >= 0) {
      this.#at += Math.min(available, this.#tagEndOffset - this.offset);
    } else if (available < ID3_HEADER_BYTES) this.#needed = ID3_HEADER_BYTES;
    else {
      this.#tagEndOffset = id3Bytes(this.#bytes, this.#at);
      if (this.#tagEndOffset > 0) this.#cause = "id3";
    }
  }

  /** A place in the searched buffer as one in the chunk. Past 2 GiB, the sum alone stays a float. */
  #inChunk(at: number): number {
    return Math.floor(this.#baseOffset + at - this.#chunkOffset);
  }

  #enterChunk(): void {
    if (this.#chunk.length === 0) return;
    this.#at = this.#inChunk(this.#at);
    this.#baseOffset = this.#chunkOffset;
    this.#bytes = this.#chunk;
    this.#view = viewOf(this.#chunk);
    this.#end = this.#chunk.length;
    this.#inCarry = false;
    this.#crc.forget();
  }

  /** Moves what the candidate lacks from the chunk to the carry. Returns whether any came. */
  #topUp(): boolean {
    const taken = this.#inChunk(this.#end);
    if (taken < this.#chunk.length) {
      const lacking = Math.max(1, this.#needed - (this.#end - this.#at));
      this.#append(taken, Math.min(this.#chunk.length, taken + lacking));
      return true;
    }
    this.#releaseChunk();
    return false;
  }

  /** Saves the unread rest of the chunk, so that its owner may reuse it. */
  #releaseChunk(): void {
    this.#verifiedEndOffset = 0;
    if (!this.#inCarry) {
      this.#baseOffset += this.#at;
      this.#at = this.#carry.length = 0;
      this.#inCarry = true;
      this.#crc.forget();
    }
    this.#append(this.#inChunk(this.#carry.length), this.#chunk.length);
    this.#chunkOffset += this.#chunk.length;
    this.#chunk = EMPTY;
  }

  #append(start: number, end: number): void {
    const carry = this.#carry;
    // Moving only after a page's worth was read keeps the copying linear.
    if (this.#at > MAX_PAGE_BYTES) {
      carry.drop(this.#at);
      this.#baseOffset += this.#at;
      this.#at = 0;
      this.#crc.forget();
    }
    carry.append(this.#chunk, start, end);
    if (this.#carryView.byteLength !== carry.bytes.length) this.#carryView = viewOf(carry.bytes);
    this.#bytes = carry.bytes;
    this.#view = this.#carryView;
    this.#end = carry.length;
  }
}
