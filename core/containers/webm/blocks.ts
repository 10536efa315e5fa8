import { remark } from "../../base/findings.ts";
import { counted, grouped } from "../../base/text.ts";
import { metadataDropped } from "../metadata.ts";
import type { PacketReader, PacketTaker, ReadContext } from "../track.ts";
import { ElementHeader, HEADER, vintAt, vintBytes } from "./ebml.ts";
import { ID, METADATA_IDS, toFrames } from "./ids.ts";
import { Lacing, MAX_LACED_PACKETS } from "./lacing.ts";

/** What the header has said. */
export interface BlockContext {
  number: number;
  tickFrames: number;
  segmentEnd: number;
  /** Where the top-level elements begin that have been read already. */
  known: ReadonlySet<number>;
}

/** What handling an element comes to, if not the count of bytes that have to be loaded first. */
const [DONE, STOP, DAMAGED] = [0, -1, -2];
/** A block's track number, timestamp and flags. */
const MIN_BLOCK_BYTES = 4;
/** Enough of a block group to show its block's track. */
const GROUP_PEEK_BYTES = 32;
const MAX_BLOCK_BYTES = 16 << 20;
const TOP_IDS = [ID.SeekHead, ID.Info, ID.Tracks, ID.Cues, ...METADATA_IDS];
const MINOR_IDS: readonly number[] = [ID.Void, ID.CRC32, ID.Position, ID.PrevSize, ID.SilentTracks];

// Scratch space. Nothing in it outlives a call that does not wait.
const header = new ElementHeader();
const child = new ElementHeader();
const lacing = new Lacing();

function intAt(bytes: Uint8Array, start: number, end: number, signed: boolean): number {
  let value = signed && start < end && bytes[start] > 127 ? -1 : 0;
  for (let at = start; at < end; at++) value = value * 256 + bytes[at];
  return value;
}

/**
 * Reads one track's blocks. Clusters are stepped into and never out of, so it makes no difference
 * whether their sizes are known. After damage, it looks for the next cluster.
 */
export class BlockReader implements PacketReader {
  offset: number;
  nextFileOffset: number | undefined;
  readonly #context: ReadContext;
  readonly #layout: BlockContext;
  #neededBytes = 1;
  #clusterTicks = 0;
  /** 0 outside a cluster, and `Infinity` in one of unknown size. */
  #clusterEnd = 0;
  /** Where the damage began, while a cluster is being looked for. */
  #damageOffset: number | undefined;

  constructor(context: ReadContext, layout: BlockContext, offset: number) {
    this.#context = context;
    this.#layout = layout;
    this.offset = offset;
  }

  fork(): BlockReader {
    const reader = new BlockReader(this.#context, this.#layout, this.offset);
    reader.#clusterTicks = this.#clusterTicks;
    reader.#clusterEnd = this.#clusterEnd;
    return reader;
  }

  async read(taker: PacketTaker): Promise<boolean> {
    if (!await this.#context.window.load(this.offset, this.#neededBytes)) return this.#end();
    let result = DONE;
    while (result === DONE) {
      result = this.#damageOffset === undefined ? this.#next(taker) : this.#search(taker);
      if (result !== DAMAGED) continue;
      this.#damageOffset = this.offset++;
      result = DONE;
    }
    this.#neededBytes = Math.max(1, result);
    return this.nextFileOffset === undefined;
  }

  #end(): false {
    const { window: { size }, fault } = this.#context;
    const stated = [this.#layout.segmentEnd, this.#clusterEnd].filter(Number.isFinite);
    if (this.#damageOffset !== undefined) this.#tellOfDamage(size);
    else if (this.offset !== size || Math.max(...stated) > size) {
      const cause = `the file is cut off at byte ${grouped(size)}`;
      fault("truncated", Math.min(this.offset, size), cause, "read all that is there");
    }
    return false;
  }

  #tellOfDamage(end: number): void {
    const start = this.#damageOffset!;
    const what = `${counted(end - start, "byte")} at byte ${grouped(start)} cannot be read as WebM`;
    this.#damageOffset = undefined;
    this.#context.fault("junk", start, what, "skipped them");
  }

  #search(taker: PacketTaker): number {
    const { bytes, start, end } = this.#context.window;
    for (; this.offset + 4 <= end; this.offset++) {
      const at = this.offset - start;
      const id = bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
      if (id !== ID.Cluster && id !== ID.EBML) continue;
      this.#tellOfDamage(this.offset);
      taker.lose();
      return DONE;
    }
    return 4;
  }

  #next(taker: PacketTaker): number {
    const { bytes, start, end } = this.#context.window;
    const { offset } = this;
    const state = header.read(bytes, offset - start, end - start);
    if (state === HEADER.short) return Math.max(0, end - offset) + 1;
    if (state === HEADER.invalid) return DAMAGED;
    const { id, size, length } = header;
    const next = offset + length + size;
    if (id !== ID.SimpleBlock && id !== ID.BlockGroup && id !== ID.Timestamp) {
      return this.#other(id, next);
    }
    if (next > this.#clusterEnd || size === Infinity) return DAMAGED;
    const body = offset + length - start;
    if (id === ID.Timestamp) {
      if (size > 8) return DAMAGED;
      if (next > end) return length + size;
      this.#clusterTicks = intAt(bytes, body, body + size, false);
    } else {
      const shownBytes = length + Math.min(size, GROUP_PEEK_BYTES);
      if (offset + shownBytes > end) return shownBytes;
      if (size < MIN_BLOCK_BYTES) return DAMAGED;
      if (!this.#isOfOtherTrack(id, bytes, body, offset + shownBytes - start)) {
        if (size > Math.min(MAX_BLOCK_BYTES, MAX_LACED_PACKETS * taker.maxPacketBytes)) {
          return DAMAGED;
        }
        if (next > end) return length + size;
        const result = id === ID.SimpleBlock
          ? this.#block(taker, bytes, body, body + size, 0)
          : this.#group(taker, bytes, body, body + size);
        if (result !== DONE) return result;
      }
    }
    this.offset = next;
    return DONE;
  }

  /** Any element but a cluster's timestamp and blocks. It ends at `next`. */
  #other(id: number, next: number): number {
    const { offset } = this;
    if (id === ID.EBML) {
      this.nextFileOffset = offset;
      return STOP;
    }
    if (id === ID.Cluster) {
      this.#clusterEnd = next;
      this.offset += header.length;
      return DONE;
    }
    const isTop = TOP_IDS.includes(id);
    // An element that we do not know is believed only where a stated size vouches for it.
    const room = offset < this.#clusterEnd ? this.#clusterEnd : this.#layout.segmentEnd;
    const fits = next <= room && (room < Infinity || MINOR_IDS.includes(id));
    if (next === Infinity || !(isTop || fits) || id === ID.Block) return DAMAGED;
    if (!isTop && !MINOR_IDS.includes(id)) {
      const what = `an unknown element of ${counted(next - offset, "byte")} is at byte`;
      this.#context.fault("junk", offset, `${what} ${grouped(offset)}`, "skipped it");
    }
    if (METADATA_IDS.includes(id) && !this.#layout.known.has(offset)) {
      const hint = this.#context.window.source ? "no index lists them" : "this is a stream";
      const message = `tags, chapters or pictures follow the audio, and ${hint}; did not read them`;
      this.#context.note(metadataDropped(message, offset));
    }
    this.offset = next;
    return DONE;
  }

  /** Judges by the first bytes, so that video is never loaded. */
  #isOfOtherTrack(id: number, bytes: Uint8Array, at: number, end: number): boolean {
    if (id === ID.BlockGroup) {
      if (child.read(bytes, at, end) !== HEADER.whole || child.id !== ID.Block) return false;
      at += child.length;
    }
    const length = vintBytes(bytes[at]);
    return length <= 8 && at + length <= end && vintAt(bytes, at, length) !== this.#layout.number;
  }

  #group(taker: PacketTaker, bytes: Uint8Array, at: number, end: number): number {
    let blockStart = 0;
    let blockEnd = 0;
    let padding = 0;
    for (; at < end; at += child.size) {
      if (child.read(bytes, at, end) !== HEADER.whole) return DAMAGED;
      at += child.length;
      if (at + child.size > end) return DAMAGED;
      if (child.id === ID.Block) {
        blockStart = at;
        blockEnd = at + child.size;
      } else if (child.id === ID.DiscardPadding && child.size <= 8) {
        padding = Math.round(toFrames(intAt(bytes, at, at + child.size, true)));
      }
    }
    return this.#block(taker, bytes, blockStart, blockEnd, padding);
  }

  #block(taker: PacketTaker, bytes: Uint8Array, at: number, end: number, padding: number): number {
    const length = vintBytes(bytes[at]);
    if (length > 8 || at + length + 3 > end) return DAMAGED;
    if (vintAt(bytes, at, length) !== this.#layout.number) return DONE;
    at += length;
    const ticks = this.#clusterTicks + (bytes[at] << 24 >> 16 | bytes[at + 1]);
    if (!lacing.read(bytes[at + 2], bytes, at + 3, end)) return DAMAGED;
    const { edges } = lacing;
    let { count } = lacing;
    // Ogg trims within one packet, so those that the padding covers whole are left out.
    while (padding > 0 && count > (taker.started ? 0 : 1)) {
      const frames = taker.framesOf(bytes, edges[count - 1], edges[count]);
      if (frames <= 0 || frames > padding) break;
      padding -= frames;
      count--;
    }
    if (count > 0 && !taker.begin(ticks * this.#layout.tickFrames, this.offset)) return STOP;
    if (padding < 0 && !taker.started) taker.skipFrames -= padding;
    else if (padding < 0) this.#tellOfInnerTrim(-padding);
    if (count > 0 && taker.trimFrames > 0) this.#tellOfInnerTrim(taker.trimFrames);
    for (let i = 0; i < count; i++) taker.add(bytes, edges[i], edges[i + 1]);
    if (padding > taker.trimFrames) taker.trimFrames = padding;
    return DONE;
  }

  #tellOfInnerTrim(frames: number): void {
    const what = `${counted(frames, "frame")} of padding at byte ${grouped(this.offset)}`;
    const message = `${what} lie inside the audio, where Ogg cannot trim; kept them`;
    this.#context.note(remark("inner-trim", message, this.offset));
  }
}
