import type { ByteBuffer } from "../base/bytes.ts";
import { noSuchLink } from "../base/error.ts";
import { checkSeconds, type Limits } from "../base/limits.ts";
import { rescale, rescaleUp } from "../base/time.ts";
import type { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import { framesAt, type LinkState } from "../demux/link.ts";
import { type FrameRange, leadPosition, marginFrames, pastTheEnd } from "../seek/range.ts";
import type { LinkPlan } from "./link_plan.ts";

/** Packets that have been copied out of their pages. */
export interface Packets<List = ArrayLike<number>> {
  data: Uint8Array;
  /** Where each packet ends in `data`, and how long it lasts. */
  ends: List;
  durations: List;
}

/** Packets of one link that follow each other. */
export interface Batch<List = ArrayLike<number>> extends Packets<List> {
  plan: LinkPlan;
  /** The first packet's position, and the duration of all. */
  position: number;
  frames: number;
  /** How long the link is sure to be. What lies past that is the end trim, unless more follows. */
  sureFrames: number;
  /** Whether it is the first that is needed of its link, and whether the last. */
  first: boolean;
  last: boolean;
}

/** Makes the plan for a link that reading has come to. It is called for those before the range too. */
export type Planner = (
  link: LinkState,
  range: Pick<LinkPlan, "start" | "end" | "outputStart"> | undefined,
) => LinkPlan | undefined;

/** How many seconds of output there are up to the end of a batch, at a rate. */
function secondsAfter({ plan, position, frames, sureFrames }: Batch, rate: number): number {
  const reached = rescale(Math.min(position + frames, sureFrames), plan.linkRate, rate);
  return (plan.outputStart + Math.min(reached, plan.end) - plan.start) / rate;
}

/** Bounds a batch whose packets are mostly padding. */
const MAX_BATCH_BYTES = 4 << 20;

/** Collects the packets that a range needs, and passes the others over without copying them. */
export class Batcher {
  readonly #cursor: Cursor;
  readonly #range: FrameRange;
  readonly #planner: Planner;
  readonly #data: ByteBuffer;
  readonly #limits: Required<Limits>;
  /** The frames of the links that are behind us, at the range's rate. */
  #passedFrames = 0;
  #linksSeen = 0;
  #plan: LinkPlan | undefined;
  #fromPosition = 0;
  #toPosition = 0;
  /** Where the last batch ended. A batch with no packets lies there, as a lane may start from it. */
  #nextPosition = 0;
  #first = true;
  #done = false;

  /** `data` is the room for batches, which can serve one batcher after another. */
  constructor(
    cursor: Cursor,
    range: FrameRange,
    planner: Planner,
    data: ByteBuffer,
    limits: Required<Limits>,
  ) {
    this.#limits = limits;
    this.#data = data;
    this.#cursor = cursor;
    this.#range = range;
    this.#planner = planner;
  }

  /**
   * The next batch, valid until the next call. `size` says how many frames of a link it should
   * have past the pre-roll. An `eager` batch is cut short rather than wait for input.
   */
  async next(size: (plan: LinkPlan) => number, eager: boolean): Promise<Batch | undefined> {
    while (!this.#plan) {
      if (this.#done) return undefined;
      await this.#enterLink();
    }
    const plan = this.#plan;
    this.#data.length = 0;
    const batch: Batch<number[]> = {
      plan,
      data: this.#data.bytes,
      ends: [],
      durations: [],
      position: this.#nextPosition,
      frames: 0,
      sureFrames: 0,
      first: this.#first,
      last: false,
    };
    const frames = size(plan);
    while (!this.#collect(batch, frames) && !(eager && batch.frames > 0)) {
      const waiting = this.#cursor.refill();
      if (waiting) await waiting;
    }
    batch.data = this.#data.view();
    batch.sureFrames = this.#cursor.demuxer.sureFrames;
    checkSeconds(secondsAfter(batch, this.#range.rate), this.#limits);
    this.#first = false;
    this.#nextPosition = batch.position + batch.frames;
    if (batch.last) this.#plan = undefined;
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
    this.#linksSeen = link.index + 1;
    if (link.index < range.firstLink) return void this.#planner(link, undefined);
    const start = Math.max(0, range.start - this.#passedFrames);
    const end = range.end - this.#passedFrames;
    const outputStart = Math.max(0, this.#passedFrames - range.start);
    this.#plan = this.#planner(link, { start, end, outputStart });
    this.#first = true;
    this.#fromPosition = leadPosition(link, range, start);
    this.#toPosition = end === Infinity
      ? end
      : rescaleUp(end, range.rate, link.mapping.sampleRate) + marginFrames(link, range.rate);
  }

  /** Returns whether the batch is complete; false means that bytes are needed. */
  #collect(batch: Batch<number[]>, frames: number): boolean {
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
      // With a trim, the range may yet go on into the next link.
      if (endPosition >= this.#toPosition && packet.trimEnd === 0) {
        return this.#done = batch.last = true;
      }
      if (batch.frames >= frames || this.#data.length >= MAX_BATCH_BYTES) return true;
    }
  }

  #leaveLink(batch: Batch): true {
    const { link } = this.#cursor.demuxer;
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
