import { remark } from "../../base/findings.ts";
import { counted, grouped } from "../../base/text.ts";
import { metadataDropped } from "../metadata.ts";
import {
  beginsWebm,
  findStart,
  goBack,
  skippedCause,
  START_BYTES,
  startWithin,
  tellOfCut,
} from "../recovery/resync.ts";
import type { PacketReader, PacketTaker, ReadContext } from "../track.ts";
import type { StartTest } from "../window.ts";
import { ElementHeader, HEADER, vintAt, vintBytes } from "./ebml.ts";
import { ID, METADATA_IDS, toFrames } from "./ids.ts";
import { Lacing, MAX_LACED_PACKETS } from "./lacing.ts";
import {
  beginsBlock,
  beginsFileOrCluster,
  clusterTicksAt,
  goesOn,
  intAt,
  MAX_FOUND_BLOCK_BYTES,
} from "./starts.ts";

/** What the header has said. */
export interface BlockContext {
  number: number;
  /** The numbers of all tracks. */
  numbers: readonly number[];
  tickFrames: number;
  segmentEnd: number;
  /** Where the top-level elements begin that have been read already. */
  known: ReadonlySet<number>;
  /** Whether each chunk begins with the last block of a cluster, as Chromium's do. */
  leadsWithBlock: boolean;
}

/** What handling an element comes to, if not the count of bytes that have to be loaded first. */
const [DONE, STOP, DAMAGED] = [0, -1, -2];
/** A block's track number, timestamp and flags. */
const MIN_BLOCK_BYTES = 4;
/** Enough of a block group to show its block's track. */
const GROUP_PEEK_BYTES = 32;
const MAX_BLOCK_BYTES = 16 << 20;
/** Noise can pass for a minor element, but hardly with a size as small as a real one's. */
const MAX_MINOR_BYTES = 1 << 20;
const TOP_IDS = [ID.SeekHead, ID.Info, ID.Tracks, ID.Cues, ...METADATA_IDS];
const MINOR_IDS: readonly number[] = [ID.Void, ID.CRC32, ID.Position, ID.PrevSize, ID.SilentTracks];

// Scratch space. Nothing in it outlives a call that does not wait.
const header = new ElementHeader();
const child = new ElementHeader();
const lacing = new Lacing();

/** A block's track, if its first bytes show that. So video is never loaded. */
function trackOf(id: number, bytes: Uint8Array, at: number, end: number): number | undefined {
  if (id === ID.BlockGroup) {
    if (child.read(bytes, at, end) !== HEADER.whole || child.id !== ID.Block) return undefined;
    at += child.length;
  }
  const length = vintBytes(bytes[at]);
  return length <= 8 && at + length <= end ? vintAt(bytes, at, length) : undefined;
}

/**
 * Reads one track's blocks. Clusters are stepped into and never out of, so it makes no difference
 * whether their sizes are known. After damage, it looks for the next block, cluster or file.
 */
export class BlockReader implements PacketReader {
  offset: number;
  nextFileOffset: number | undefined;
  isCutShort = false;
  readonly #context: ReadContext;
  readonly #layout: BlockContext;
  #neededBytes = 1;
  #clusters = 0;
  #clusterTicks = 0;
  /** Whether damage has been told of that leads up to another file. */
  #isDamagedToEnd = false;
  /** 0 outside a cluster, and `Infinity` in one of unknown size. */
  #clusterEnd = 0;
  /** Whether damage has come since the cluster's timestamp, and may have hidden a later one. */
  #isGuessing = false;
  /** Where the bytes begin that were passed over unseen on the way to `offset`. */
  #sureOffset: number;

  constructor(context: ReadContext, layout: BlockContext, offset: number, sureOffset: number) {
    this.#context = context;
    this.#layout = layout;
    this.offset = offset;
    this.#sureOffset = sureOffset;
  }

  get isFirstChunk(): boolean {
    const { segmentEnd, leadsWithBlock } = this.#layout;
    const mayGoOn = this.isCutShort || (segmentEnd === Infinity && !leadsWithBlock);
    return mayGoOn && this.#clusters <= 1;
  }

  fork(): BlockReader {
    const reader = new BlockReader(this.#context, this.#layout, this.offset, this.#sureOffset);
    reader.#clusters = this.#clusters;
    reader.#clusterTicks = this.#clusterTicks;
    reader.#clusterEnd = this.#clusterEnd;
    reader.#isGuessing = this.#isGuessing;
    return reader;
  }

  async read(taker: PacketTaker): Promise<boolean> {
    const { window } = this.#context;
    window.keepFrom = this.#sureOffset;
    await window.load(this.offset, this.#neededBytes);
    let result = window.holds(this.offset, 1) ? DONE : 1;
    while (result === DONE) result = this.#next(taker);
    this.#neededBytes = Math.max(1, result);
    if (result === STOP) return this.nextFileOffset === undefined;
    if (result !== DAMAGED && this.offset + result <= window.size) return true;
    if (this.offset !== window.size) return await this.#recover(taker, result !== DAMAGED);
    if (this.#promisesMore()) tellOfCut(this.#context, this.offset);
    return false;
  }

  /** Whether a stated size reaches past `offset`. */
  #promisesMore(): boolean {
    const stated = [this.#layout.segmentEnd, this.#clusterEnd].filter(Number.isFinite);
    return !this.#isDamagedToEnd && Math.max(...stated) > this.offset;
  }

  /** Goes on after an element that is damaged, or that runs past the end of the input. */
  async #recover(taker: PacketTaker, runsPast: boolean): Promise<boolean> {
    const { offset } = this;
    const { window } = this.#context;
    const test: StartTest = (bytes, at, end, place) =>
      beginsFileOrCluster(bytes, at, end) ||
      (place !== offset && beginsBlock(bytes, at, end, this.#layout.number));
    const from = goBack(this.#context, this.#sureOffset, offset) + 1;
    const lookBytes = MAX_FOUND_BLOCK_BYTES + START_BYTES;
    const found = await findStart(window, test, from, { lookBytes });
    const beginsFile = found.isStart &&
      beginsWebm(window.bytes, found.offset - window.start, window.end - window.start);
    if (!found.isStart && runsPast) tellOfCut(this.#context, window.size);
    else if (found.offset <= offset + (beginsFile ? START_BYTES : 0) || (beginsFile && runsPast)) {
      this.#resumeAfterCut(taker, found.offset, beginsFile);
    } else {
      this.#context.fault("junk", offset, skippedCause("WebM", offset, found), "skipped them");
      this.#resume(taker, found.offset, beginsFile || !found.isStart);
    }
    return found.isStart;
  }

  #resumeAfterCut(taker: PacketTaker, offset: number, beginsFile: boolean): void {
    if (beginsFile) this.isCutShort = true;
    else tellOfCut(this.#context, offset, "cluster");
    this.#resume(taker, offset, beginsFile);
  }

  #resume(taker: PacketTaker, offset: number, beginsFile: boolean): void {
    this.offset = this.#sureOffset = offset;
    this.#neededBytes = 1;
    this.#clusterEnd = Infinity;
    this.#isGuessing = true;
    this.#isDamagedToEnd = beginsFile;
    taker.lose();
  }

  #next(taker: PacketTaker): number {
    const { window } = this.#context;
    const { bytes, start, end } = window;
    const { offset } = this;
    const state = header.read(bytes, offset - start, end - start);
    if (state === HEADER.short) return Math.max(0, end - offset) + 1;
    if (state === HEADER.invalid) return DAMAGED;
    const { id, size, length } = header;
    const next = offset + length + size;
    const body = offset + length - start;
    const isBlock = id === ID.SimpleBlock || id === ID.BlockGroup;
    // What follows an element shows whether it is whole, so that is loaded with it.
    const shownEnd = Math.min(offset + length + (isBlock ? GROUP_PEEK_BYTES : 8), next);
    if (shownEnd + START_BYTES > end && end < window.size) return end - offset + 1;
    if ((isBlock || id === ID.Timestamp) && (next > this.#clusterEnd || size === Infinity)) {
      return DAMAGED;
    }
    if (isBlock && size < MIN_BLOCK_BYTES) return DAMAGED;
    if (!isBlock) return this.#unheard(id, next, false);
    const { number, numbers } = this.#layout;
    const track = trackOf(id, bytes, body, Math.min(shownEnd, end) - start) ?? number;
    if (track !== number) return numbers.includes(track) ? this.#unheard(id, next, true) : DAMAGED;
    if (size > Math.min(MAX_BLOCK_BYTES, MAX_LACED_PACKETS * taker.maxPacketBytes)) return DAMAGED;
    if (next + START_BYTES > end && (end < window.size || next > end)) {
      return Math.max(length + size, end - offset + 1);
    }
    const isPlain = id === ID.SimpleBlock && goesOn(bytes, body, next - start, end - start);
    const cut = isPlain ? -1 : startWithin(window, beginsFileOrCluster, offset + 1, next);
    if (cut >= 0) {
      this.#resumeAfterCut(taker, cut, beginsWebm(bytes, cut - start, end - start));
      return DONE;
    }
    const result = id === ID.SimpleBlock
      ? this.#block(taker, bytes, body, body + size, 0, !isPlain && this.#layout.leadsWithBlock)
      : this.#group(taker, bytes, body, body + size);
    if (result === DONE) this.offset = this.#sureOffset = next;
    return result;
  }

  /** An element that holds none of our audio. It ends at `next`. */
  #unheard(id: number, next: number, isBlock: boolean): number {
    const { window } = this.#context;
    const { offset } = this;
    const { size, length } = header;
    const front = offset + length + (id === ID.Cluster ? 0 : Math.min(size, 8));
    if (startWithin(window, beginsFileOrCluster, offset + 1, front) >= 0) return DAMAGED;
    if (id === ID.Timestamp) {
      if (size > 8) return DAMAGED;
      if (next > window.end) return length + size;
      const body = offset + length - window.start;
      this.#clusterTicks = intAt(window.bytes, body, body + size, false);
      this.#isGuessing = false;
    } else if (!isBlock) {
      const result = this.#other(id, next);
      if (result !== DONE) return result;
    }
    this.#sureOffset = offset;
    this.offset = id === ID.Cluster ? offset + length : next;
    return DONE;
  }

  /** Any element but a cluster's timestamp and blocks. It ends at `next`. */
  #other(id: number, next: number): number {
    const { offset } = this;
    if (id === ID.EBML) {
      this.nextFileOffset = offset;
      this.isCutShort ||= this.#promisesMore();
      return STOP;
    }
    if (id === ID.Cluster) {
      this.#clusterEnd = next;
      this.#clusters++;
      return DONE;
    }
    const isTop = TOP_IDS.includes(id);
    // An element that we do not know is believed only where a stated size vouches for it.
    const room = offset < this.#clusterEnd ? this.#clusterEnd : this.#layout.segmentEnd;
    const isSmall = next - offset <= MAX_MINOR_BYTES && (room < Infinity || MINOR_IDS.includes(id));
    const fits = next <= room && (this.#layout.segmentEnd < Infinity || isSmall);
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
    return DONE;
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
    return this.#block(taker, bytes, blockStart, blockEnd, padding, false);
  }

  #block(
    taker: PacketTaker,
    bytes: Uint8Array,
    at: number,
    end: number,
    padding: number,
    mayLead: boolean,
  ): number {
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
    const stated = ticks * this.#layout.tickFrames;
    const time = mayLead
      ? this.#timeAtSeam(stated, taker.framesOf(bytes, edges[0], end), end)
      : stated;
    if (count > 0 && !taker.begin(time, this.offset, this.#isGuessing)) return STOP;
    if (padding < 0 && !taker.started) taker.skipFrames -= padding;
    else if (padding < 0) this.#tellOfInnerTrim(-padding);
    if (count > 0 && taker.trimFrames > 0) this.#tellOfInnerTrim(taker.trimFrames);
    for (let i = 0; i < count; i++) taker.add(bytes, edges[i], edges[i + 1]);
    if (padding > taker.trimFrames) taker.trimFrames = padding;
    return DONE;
  }

  /**
   * A block that leads a chunk counts its time from a cluster in the chunk before. If that was not
   * the right chunk, only the cluster that follows it, at `at` in the window, can date it.
   */
  #timeAtSeam(time: number, frames: number, at: number): number {
    const { bytes, start, end } = this.#context.window;
    const nextTime = clusterTicksAt(bytes, at, end - start) * this.#layout.tickFrames;
    return frames > 0 && (nextTime < time || nextTime >= time + 2 * frames)
      ? nextTime - frames
      : time;
  }

  #tellOfInnerTrim(frames: number): void {
    const what = `${counted(frames, "frame")} of padding at byte ${grouped(this.offset)}`;
    const message = `${what} lie inside the audio, where Ogg cannot trim; kept them`;
    this.#context.note(remark("inner-trim", message, this.offset));
  }
}
