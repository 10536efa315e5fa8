import { OPUS_RATE } from "../opus/toc.ts";

/** Mending a seam decodes about this much a second time. */
const MEND_FRAMES = 6 * OPUS_RATE;
/** A share shorter than this gains less than its seam costs. */
export const MIN_SHARE_FRAMES = 15 * OPUS_RATE;
const WORKER_START_MS = 20;

/** A worker's range of the audio. */
export interface Share {
  frames: number;
  /** When it could begin if its worker were free, and when it was done, once that is known. */
  startMs: number;
  doneMs?: number;
}

/** Milliseconds for each frame, from a guess that measurements soon outweigh. */
class Cost {
  #frames = 10 * OPUS_RATE;
  #ms: number;

  constructor(msPerSecond: number) {
    this.#ms = 10 * msPerSecond;
  }

  get perFrame(): number {
    return this.#ms / this.#frames;
  }

  add(frames: number, ms: number): void {
    this.#frames += frames;
    this.#ms += ms;
  }
}

/**
 * Divides audio between this thread and its workers. This thread decodes up to a worker's share,
 * takes that over, and goes on from its end, so only a share's start is a seam. It also does all
 * that follows decoding, and its own part is sized to bring it there as the worker finishes.
 * The times decide only who decodes what, which never changes the output.
 */
export class Schedule {
  readonly decoding = new Cost(3);
  /** What follows decoding: mixing, resampling, rounding, and whoever takes the samples. */
  readonly delivery = new Cost(0.3);
  /** The frames that are queued for this thread to decode. */
  ownFrames = 0;
  readonly #workers: number;
  readonly #now: () => number;
  /** The shares that have not been taken over, in order. */
  readonly #shares: Share[] = [];
  #warmWorkers = 0;

  /** `now` is the clock that workers report by. */
  constructor(workers: number, now = Date.now) {
    this.#now = now;
    this.#workers = workers;
  }

  /** If a worker will soon be idle: what this thread should keep, and the share to follow that. */
  plan(mostFrames: number, leftFrames: number): { ownFrames: number; shareFrames: number } | void {
    const [decode, deliver] = [this.decoding.perFrame, this.delivery.perFrame];
    const waitMs = this.#waitMs();
    if (this.#shares.length >= 2 * this.#workers || waitMs > mostFrames * decode / 2) return;
    const takeOverMs = this.#shares
      .reduce((sum, { frames }) => sum + frames * deliver + MEND_FRAMES * decode, 0);
    const leadMs = waitMs - takeOverMs - this.ownFrames * (decode + deliver);

    // What is left goes in equal rounds, in each of which every thread takes as long.
    const balanced = (leftFrames * (decode + deliver) - leadMs) /
      (this.#workers * (decode + deliver) + decode - (this.#workers - 1) * deliver);
    // A share that is done before this thread gets there only adds seams by being short.
    const useful = Math.min(Math.max(balanced, -leadMs / decode), leftFrames);
    const even = Math.max(useful, MIN_SHARE_FRAMES);
    const shareFrames = even === Infinity ? mostFrames : even / Math.ceil(even / mostFrames);
    const ownFrames = Math.max(0, (leadMs + shareFrames * decode) / (decode + deliver));
    if (leftFrames - ownFrames >= MIN_SHARE_FRAMES - 1) return { ownFrames, shareFrames };
  }

  /** Notes that a worker has been given this much. Whoever hears that it is done sets `doneMs`. */
  begin(frames: number): Share {
    const cold = this.#warmWorkers++ < this.#workers;
    const share = { frames, startMs: this.#now() + (cold ? WORKER_START_MS : 0) };
    this.#shares.push(share);
    return share;
  }

  /** Notes that this thread has come to the first share. */
  takeOver(): void {
    const next = this.#shares[this.#workers];
    if (next) next.startMs = Math.max(next.startMs, this.#doneMs(0));
    this.#shares.shift();
  }

  /** Workers take turns, so a share follows the one that is a round before it. */
  #doneMs(index: number): number {
    if (index < 0) return 0;
    const { frames, startMs, doneMs } = this.#shares[index];
    return doneMs ??
      Math.max(startMs, this.#doneMs(index - this.#workers)) + frames * this.decoding.perFrame;
  }

  /** How long it is until a worker could begin another share. */
  #waitMs(): number {
    if (this.#warmWorkers < this.#workers) return WORKER_START_MS;
    return Math.max(0, this.#doneMs(this.#shares.length - this.#workers) - this.#now());
  }
}
