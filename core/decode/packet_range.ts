// The packets that overlap a range.
import { checkNumber } from "../base/arguments.ts";
import type { Reporter } from "../base/findings.ts";
import type { TaskOptions } from "../base/task.ts";
import { rescale, rescaleUp } from "../base/time.ts";
import type { Cursor } from "../demux/cursor.ts";
import { commonRate, framesAt, linkAt, type LinkState } from "../demux/link.ts";
import type { Packet, PacketTiming } from "../demux/timed_packet.ts";
import { locate } from "../seek/locate.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { boundsOf, type FrameRange, pastTheEnd, type RangeOptions } from "../seek/range.ts";

const endOf = ({ position, frames, trimEnd }: PacketTiming) => position + frames - trimEnd;

export class PacketRange {
  readonly cursor: Cursor;
  isOver = false;
  readonly #range: FrameRange;
  /** The frames of the links that are behind us, at the range's rate. */
  #passedFrames = 0;
  /** The range as positions in the link that is being read. */
  #from = 0;
  #to = 0;
  /** The pre-roll so far. On a stream, its link may yet turn out to end before the range. */
  #lead: Packet[] = [];

  static async find(
    ogg: OggInput,
    options: TaskOptions & RangeOptions & { link?: number; preRoll?: number },
    reporter: Reporter,
  ): Promise<PacketRange> {
    const preRollMs = checkNumber("preRoll", options.preRoll ?? 0, 0, Infinity);
    await ogg.verifyIfWanted();
    const { link: firstLink = 0 } = options;
    const oneLink = options.link !== undefined;
    const rate = commonRate(ogg.source && oneLink ? [linkAt(ogg.links, firstLink)] : ogg.links);
    const wanted = { rate, firstLink, oneLink, preRollMs, ...boundsOf(options, rate, rate) };
    if (!ogg.source) return new PacketRange(ogg.takeStream(options), wanted);
    const { cursor, range } = await locate(ogg, ogg.window(), options, wanted, reporter);
    return new PacketRange(cursor, range);
  }

  private constructor(cursor: Cursor, range: FrameRange) {
    this.cursor = cursor;
    this.#range = range;
  }

  /** Whether a packet ends before the range and its pre-roll. Ask this of each packet first. */
  isBefore({ mapping: { sampleRate } }: LinkState, packet: PacketTiming): boolean {
    const { rate, start, end, preRollMs } = this.#range;
    const passed = this.#passedFrames;
    // A link that is wanted from its start is wanted with its pre-skip.
    this.#from = start > passed ? rescale(start - passed, rate, sampleRate) : -Infinity;
    this.#to = rescaleUp(end - passed, rate, sampleRate);
    return endOf(packet) <= this.#from - preRollMs * sampleRate / 1000;
  }

  /** The packets that are to be given now. */
  take(packet: Packet): Packet[] {
    this.#lead.push(packet);
    if (endOf(packet) <= this.#from) return [];
    this.isOver = endOf(packet) >= this.#to;
    return this.#range.start < this.#range.end ? this.#lead.splice(0) : [];
  }

  /** Returns whether the range ends with this link. */
  leave(link: LinkState): boolean {
    this.#lead = [];
    return (this.#passedFrames += framesAt(link, this.#range.rate)) >= this.#range.end;
  }

  /** Call it when all links are behind us. */
  checkStart(): void {
    const { start, rate } = this.#range;
    if (start > this.#passedFrames) throw pastTheEnd(start / rate, this.#passedFrames / rate);
  }
}
