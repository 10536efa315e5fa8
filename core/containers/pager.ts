import { limitError } from "../base/limits.ts";
import { TrackMuxer, type TrackMuxerSetup, type TrackMuxerState } from "./track_muxer.ts";
import type { MirrorBuffer } from "./mirror_buffer.ts";
import type { OpenTrack, PacketReader, Track } from "./track.ts";

export interface PagerSetup extends TrackMuxerSetup {
  body: MirrorBuffer;
  openTrack: OpenTrack;
}

/** A place between two pages, from which the same pages can be made again. */
export interface Checkpoint {
  link: number;
  track: Track;
  reader: PacketReader;
  state: Partial<TrackMuxerState>;
}

export function startOf(track: Track): Checkpoint {
  return { link: 0, track, reader: track.reader, state: {} };
}

/** Turns an input into Ogg pages, in order. Files that were appended to it become further links. */
export class Pager {
  /** Whether all pages have been made. */
  ended = false;
  readonly #setup: PagerSetup;
  #link: number;
  #track: Track;
  #reader: PacketReader;
  #muxer: TrackMuxer;

  constructor(setup: PagerSetup, from: Checkpoint) {
    setup.out.length = setup.body.length = 0;
    this.#setup = setup;
    this.#link = from.link;
    this.#track = from.track;
    this.#reader = from.reader.fork();
    this.#muxer = new TrackMuxer(setup, from.track, from.state);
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
    const { body, context, openTrack } = this.#setup;
    body.forget();
    if (await this.#reader.read(this.#muxer)) return;
    const state = this.#muxer.end();
    const offset = this.#reader.nextFileOffset;
    const track = offset === undefined ? undefined : await openTrack(context, offset);
    if (!track) return void (this.ended = true);
    if (++this.#link >= context.limits.links) {
      throw limitError("there are too many links", "links", context.limits, track.offset);
    }
    this.#track = track;
    this.#reader = track.reader.fork();
    this.#muxer = new TrackMuxer(this.#setup, track, state);
  }

  /** Makes pages up to the next checkpoint, and returns that. Undefined at the end. */
  async toCheckpoint(): Promise<Checkpoint | undefined> {
    this.#muxer.paused = false;
    while (!this.ended && !this.#muxer.paused) await this.step();
    if (this.ended) return undefined;
    const state = this.#muxer.save();
    return { link: this.#link, track: this.#track, reader: this.#reader.fork(), state };
  }
}
