import { limitError } from "../base/limits.ts";
import { grouped } from "../base/text.ts";
import { BlockOrder, type OrderState, startOfOrder } from "./recovery/block_order.ts";
import type { MirrorBuffer } from "./mirror_buffer.ts";
import { openFile } from "./recovery/next_file.ts";
import { beginsAlike } from "./recovery/opening.ts";
import type { Repeats } from "./recovery/repeats.ts";
import { tellOfCut } from "./recovery/resync.ts";
import type { ContainerReader, PacketReader, PacketTaker, Track } from "./track.ts";
import { TrackMuxer, type TrackMuxerSetup, type TrackMuxerState } from "./track_muxer.ts";

export interface PagerSetup extends TrackMuxerSetup {
  body: MirrorBuffer;
  files: ContainerReader;
}

/** A place between two pages, from which the same pages can be made again. */
export interface Checkpoint {
  /** How many files came before. */
  file: number;
  track: Track;
  reader: PacketReader;
  state: Partial<TrackMuxerState>;
  order: OrderState;
}

export function startOf(track: Track): Checkpoint {
  return { file: 0, track, reader: track.reader, state: {}, order: startOfOrder() };
}

/** Turns an input into Ogg pages, in order. Files that were appended to it become further links. */
export class Pager {
  /** Whether all pages have been made. */
  ended = false;
  readonly #setup: PagerSetup;
  readonly #repeats: Repeats;
  #file: number;
  #track!: Track;
  #reader!: PacketReader;
  #muxer!: TrackMuxer;
  #order!: BlockOrder;
  #taker!: PacketTaker;

  constructor(setup: PagerSetup, from: Checkpoint, repeats: Repeats) {
    setup.out.length = setup.body.length = 0;
    this.#setup = setup;
    this.#repeats = repeats;
    this.#file = from.file;
    this.#enter(from);
  }

  /** How far it has come, in the input's bytes and in its audio. */
  get offset(): number {
    return Math.min(this.#reader.offset, this.#setup.context.window.size);
  }

  get seconds(): number {
    return this.#muxer.seconds;
  }

  /** Reads once, and adds the pages that this completes to `out`. */
  async step(): Promise<void> {
    const { body, context, files } = this.#setup;
    body.forget();
    if (await this.#reader.read(this.#taker)) return;
    const { nextFileOffset: offset, isCutShort, isFirstChunk } = this.#reader;
    const track = offset === undefined ? undefined : await openFile(files, context, offset);
    if (track && ++this.#file >= context.limits.links) {
      throw limitError("there are too many links", "links", context.limits, track.offset);
    }
    const isAlike = track && beginsAlike(this.#track.opening, offset!, track.opening);
    // The first chunk was sent twice. What it repeats is dropped like any other second copy.
    if (isAlike && isFirstChunk) {
      this.#reader = track.reader.fork();
      return this.#order.restart();
    }
    this.#order.end();
    if (isCutShort) tellOfCut(context, offset!, "recording");
    const state = track && !this.#muxer.started ? this.#muxer.abandon() : this.#muxer.end();
    if (!track) return void (this.ended = true);
    if (isAlike) {
      const cause = `the recording at byte ${grouped(offset!)} begins just like the one before it`;
      context.warn("chunk-repeated", offset!, cause, "played both");
    }
    // Only the first file's are known to a call that writes a copy.
    const known = new Set(this.#track.leftOut.map(({ message }) => message));
    track.leftOut.filter(({ message }) => !known.has(message)).forEach(context.note);
    this.#repeats.clear();
    const order = startOfOrder(this.#order.state.count);
    this.#enter({ track, reader: track.reader, state, order });
  }

  /** Makes pages up to the next checkpoint, and returns that. Undefined at the end. */
  async toCheckpoint(): Promise<Checkpoint | undefined> {
    this.#muxer.paused = false;
    while (!this.ended && !this.#muxer.paused) await this.step();
    if (this.ended) return undefined;
    const [state, order] = [this.#muxer.save(), { ...this.#order.state }];
    return { file: this.#file, track: this.#track, reader: this.#reader.fork(), state, order };
  }

  #enter({ track, reader, state, order }: Omit<Checkpoint, "file">): void {
    const { context } = this.#setup;
    this.#track = track;
    this.#reader = reader.fork();
    this.#muxer = new TrackMuxer(this.#setup, track, state);
    this.#order = new BlockOrder(this.#muxer, context, this.#repeats, track.tickFrames, order);
    this.#taker = track.opening ? this.#order : this.#muxer;
  }
}
