import type { Samples } from "../audio/formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { noSuchLink } from "../base/error.ts";
import { rescaleUp } from "../base/time.ts";
import type { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import { framesAt, type LinkState } from "../demux/link.ts";
import { CODEC_RATES, type DecoderConfig } from "../opus/codec.ts";
import { type FrameRange, leadPosition, marginFrames, pastTheEnd } from "../seek/range.ts";

/** The part of a range that lies in one link, in frames at the range's rate from the link's start. */
export interface LinkRange {
  link: LinkState;
  start: number;
  end: number;
}

/** Packets that follow each other, copied out of their pages. */
export interface PacketBatch {
  data: Uint8Array;
  /** Where each packet ends in `data`, and how long it lasts. */
  ends: number[];
  durations: number[];
}

export interface Batch extends PacketBatch {
  linkRange: LinkRange;
  /** The first packet's position, and the duration of all. */
  position: number;
  frames: number;
  /** Where an end trim cuts the audio off; Infinity if none does. */
  trimPosition: number;
  /** Whether it is the first of its range, and whether the last. */
  first: boolean;
  last: boolean;
}

/** Bounds a batch whose packets are mostly padding. */
const MAX_BATCH_BYTES = 16 << 20;

/** Collects the packets that a range needs, and passes the others over without copying them. */
export class Batcher {
  readonly #cursor: Cursor;
  readonly #range: FrameRange;
  readonly #onLink: (link: LinkState) => void;
  readonly #data = new ByteBuffer();
  /** The frames of the links that are behind us, at the range's rate. */
  #passedFrames = 0;
  #linksSeen = 0;
  #linkRange: LinkRange | undefined;
  #fromPosition = 0;
  #toPosition = 0;
  #first = true;
  #done = false;

  constructor(cursor: Cursor, range: FrameRange, onLink: (link: LinkState) => void) {
    this.#cursor = cursor;
    this.#range = range;
    this.#onLink = onLink;
  }

  /**
   * The next batch, valid until the next call. `size` says how many frames of a link it should
   * have past the pre-roll. An `eager` batch is cut short rather than wait for input.
   */
  async next(size: (link: LinkState) => number, eager: boolean): Promise<Batch | undefined> {
    while (!this.#linkRange) {
      if (this.#done) return undefined;
      await this.#enterLink();
    }
    const linkRange = this.#linkRange;
    this.#data.length = 0;
    const batch: Batch = {
      linkRange,
      data: this.#data.bytes,
      ends: [],
      durations: [],
      position: 0,
      frames: 0,
      trimPosition: Infinity,
      first: this.#first,
      last: false,
    };
    const frames = size(linkRange.link);
    while (!this.#collect(batch, frames) && !(eager && batch.frames > 0)) {
      await this.#cursor.refill();
    }
    batch.data = this.#data.view();
    this.#first = false;
    if (batch.last) this.#linkRange = undefined;
    return batch;
  }

  async #enterLink(): Promise<void> {
    const step = await this.#cursor.skipPackets();
    const { link } = this.#cursor.demuxer;
    const range = this.#range;
    if (step === STEP.end) {
      if (this.#linksSeen <= range.firstLink) throw noSuchLink(range.firstLink, this.#linksSeen);
      return this.#finish();
    }
    if (step !== STEP.link) return;
    this.#onLink(link);
    this.#linksSeen = link.index + 1;
    if (link.index < range.firstLink) return;
    const start = Math.max(0, range.start - this.#passedFrames);
    const end = range.end - this.#passedFrames;
    this.#linkRange = { link, start, end };
    this.#first = true;
    this.#fromPosition = leadPosition(link, range, start);
    this.#toPosition = end === Infinity
      ? end
      : rescaleUp(end, range.rate, link.mapping.sampleRate) + marginFrames(link, range.rate);
  }

  /** Returns whether the batch is complete; false means that bytes are needed. */
  #collect(batch: Batch, frames: number): boolean {
    const cursor = this.#cursor;
    const { packet } = cursor.demuxer;
    for (;;) {
      const step = cursor.step();
      if (step === STEP.needBytes) return false;
      if (step !== STEP.packet) return this.#leaveLink(batch);
      const endPosition = packet.position + packet.frames;
      if (endPosition <= this.#fromPosition) continue;
      if (batch.frames === 0) batch.position = packet.position;
      this.#data.append(packet.bytes, packet.start, packet.end);
      batch.ends.push(this.#data.length);
      batch.durations.push(packet.frames);
      batch.frames += packet.frames;
      if (packet.trimEnd === 0) batch.trimPosition = Infinity;
      else batch.trimPosition = Math.min(batch.trimPosition, endPosition - packet.trimEnd);
      // With a trim, the range may yet go on into the next link.
      if (endPosition >= this.#toPosition && packet.trimEnd === 0) {
        return this.#done = batch.last = true;
      }
      if (batch.frames >= frames || this.#data.length >= MAX_BATCH_BYTES) return true;
    }
  }

  #leaveLink(batch: Batch): true {
    const { link } = batch.linkRange;
    batch.trimPosition = link.samples;
    this.#passedFrames += framesAt(link, this.#range.rate);
    if (this.#range.oneLink || this.#passedFrames >= this.#range.end) this.#finish();
    return batch.last = true;
  }

  #finish(): void {
    const { start, rate } = this.#range;
    if (start > this.#passedFrames) throw pastTheEnd(start / rate, this.#passedFrames / rate);
    this.#done = true;
  }
}

/** A batch's samples, as they come out of the codec. */
export interface DecodedBatch {
  batch: Batch;
  samples: Samples;
}

/** The rate that a link is decoded at, on its way to `rate`. */
export function decodeRate({ mapping }: LinkState, rate: number): number {
  return mapping.codec === "opus" && CODEC_RATES.includes(rate) ? rate : mapping.sampleRate;
}

/** How a link's decoder is set up; undefined where its packets are samples already. */
export function decoderConfig(link: LinkState, rate: number): DecoderConfig | undefined {
  const coding = link.mapping.coding();
  if (coding.kind === "opus") return { ...coding.streams, sampleRate: decodeRate(link, rate) };
}
