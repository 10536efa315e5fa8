import type { Report } from "../base/findings.ts";
import type { TaskMonitor, TaskOptions } from "../base/task.ts";
import { type Bytes, type Feed, feedOf, refill, SourceFeed } from "../io/feed.ts";
import type { SourceWindow } from "../io/source.ts";
import { Demuxer, type Start, STEP, type Step } from "./demuxer.ts";
import type { LinkState } from "./link.ts";
import type { Settings } from "./settings.ts";

/** A demuxer with the feed that it reads. */
export class Cursor {
  readonly demuxer: Demuxer;
  /** How much `skipPackets` may pass over between two pages that the demuxer shows. */
  skipBytes = Infinity;
  readonly #feed: Feed;
  #putBack: Step | undefined;

  constructor(demuxer: Demuxer, feed: Feed) {
    this.demuxer = demuxer;
    this.#feed = feed;
  }

  /** A cursor over a whole input. */
  static over(bytes: Bytes, task: TaskOptions, settings: Settings, report: Report): Cursor {
    return new Cursor(new Demuxer(settings, report), feedOf(bytes, task));
  }

  /** A cursor on a source, from `start` or else from its first byte. It ends any earlier one on the window. */
  static at(
    window: SourceWindow,
    monitor: TaskMonitor,
    settings: Settings,
    report: Report,
    start?: Start,
    endOffset?: number,
  ): Cursor {
    const demuxer = new Demuxer(settings, report, start, window.carry.cursor);
    return new Cursor(demuxer, new SourceFeed(window, monitor, demuxer.offset, endOffset));
  }

  /** The next step that needs no reading. After `STEP.needBytes`, call `refill`. */
  step(): Step {
    const step = this.#putBack ?? this.demuxer.next();
    this.#putBack = undefined;
    return step;
  }

  /** Makes the last step come once more. */
  putBack(step: Step): void {
    this.#putBack = step;
  }

  refill(): Promise<void> | undefined {
    return refill(this.demuxer, this.#feed);
  }

  /** Passes packets over until a link begins or ends, the input ends, or `enough` says so. */
  async skipPackets(enough?: () => boolean): Promise<Step> {
    for (;;) {
      const step = this.#skipHeldPackets(enough);
      if (step !== STEP.needBytes) return step;
      const waiting = this.refill();
      if (waiting) await waiting;
    }
  }

  /** Reads on into the next link. Undefined at the end of the input. */
  async nextLink(): Promise<LinkState | undefined> {
    let step = await this.skipPackets();
    if (step === STEP.linkEnd) step = await this.skipPackets();
    return step === STEP.link ? this.demuxer.link : undefined;
  }

  /** Apart from the loop that waits, since engines optimise plain functions better. */
  #skipHeldPackets(enough?: () => boolean): Step {
    const skipBytes = enough ? 0 : this.skipBytes;
    let step = this.#putBack === undefined ? this.demuxer.next(skipBytes) : this.step();
    while (step === STEP.packet && !enough?.()) step = this.demuxer.next(skipBytes);
    return step;
  }
}
