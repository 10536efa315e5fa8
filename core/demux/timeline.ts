import type { PacketList } from "../ogg/assembler.ts";
import type { PagePlace } from "../ogg/page.ts";
import type { PageMark } from "../ogg/probe.ts";
import { Gaps, type Loss } from "./gaps.ts";
import { GranuleRules, granuleStateOf } from "./granule_rules.ts";
import type { LinkState, ResumePoint } from "./link.ts";
import { PagePackets } from "./page_packets.ts";
import type { DemuxContext } from "./settings.ts";
import type { TimedPacket } from "./timed_packet.ts";

/** Gives a link's packets their positions, and marks what the end trim takes of them. */
export class Timeline {
  /** The next packet's position. Were it ever undefined, V8 would box each value past 2^31. */
  position = 0;
  readonly rules: GranuleRules;
  readonly gaps: Gaps;

  readonly #link: LinkState;
  readonly #thorough: boolean;
  readonly #page: PagePackets;
  /** The position after this page's packets. */
  #endPosition = 0;

  constructor(link: LinkState, context: DemuxContext) {
    const { settings } = context;
    const { mapping } = link;
    this.#link = link;
    this.#thorough = settings.thorough;
    this.#page = new PagePackets(mapping, mapping.maxPacketBytes(settings.limits.packetBytes));
    this.gaps = new Gaps(mapping, context, () => this.seconds);
    this.rules = new GranuleRules(mapping, this.#page, this.gaps);
    this.position = this.#endPosition = 0 - mapping.preSkip;
  }

  /** The link's length so far. */
  get samples(): number {
    return Math.max(0, this.#endPosition - this.#page.trimFrames);
  }

  /** The time in the file that has been reached. */
  get seconds(): number {
    return this.#link.startSeconds + Math.max(0, this.position) / this.#link.mapping.sampleRate;
  }

  /** Whether no loss is waiting to be measured. */
  get settled(): boolean {
    return this.rules.started && this.gaps.loss === undefined && !this.gaps.owesTime;
  }

  /** The state after the page that was added last, if reading can go on from that page alone. */
  save(page: PageMark, ignoreCrc: boolean): ResumePoint | undefined {
    if (!this.settled || page.eos || !this.#page.endsWell(page.continued)) return undefined;
    return { ...page, ...granuleStateOf(this.rules), position: this.#endPosition, ignoreCrc };
  }

  /** Goes on from `point`, whose page's packets are in `packets`. */
  restore(point: ResumePoint, packets: PacketList, scratch: TimedPacket): void {
    Object.assign(this.rules, granuleStateOf(point), { started: true, confirmed: true });
    this.#page.measure(packets, 0, () => {}, false);
    this.rules.previousPacketFrames ||= this.#page.lastFrames;
    // A gap after this page is filled in the manner of its last packet.
    while (this.#page.next(scratch));
    this.position = this.#endPosition = point.position;
  }

  /** Times the packets that end on `page`, from index `first` on. There is at least one. */
  add(page: PagePlace, packets: PacketList, first: number, takenBackFrames = 0): void {
    const own = this.#page;
    this.gaps.page = page;
    own.measure(packets, first, this.gaps.complain, this.#thorough);
    this.rules.apply(page, takenBackFrames);
    this.#endPosition += own.frames + own.gapFrames;
  }

  /** Passes over pages that agree with their granules. Another such page must follow. */
  skip(frames: number): void {
    this.position = this.#endPosition += frames;
    this.rules.framesSinceGranule += frames;
  }

  /** Returns whether the last page, which fails its CRC, could be concealed. */
  concealLastPage(mark: PageMark, loss: Loss): boolean {
    const concealed = this.rules.concealLastPage(mark, loss);
    if (concealed) this.#endPosition += this.#page.gapFrames;
    return concealed;
  }

  /** Shows the page's next packet, or returns false when there is none. */
  next(packet: TimedPacket): boolean {
    if (!this.#page.next(packet)) return false;
    const { trimFrames } = this.#page;
    packet.position = this.position;
    this.position += packet.frames;
    const over = trimFrames === 0 ? 0 : this.position - this.#endPosition + trimFrames;
    packet.trimEnd = over > 0 ? Math.min(over, packet.frames) : 0;
    return true;
  }
}
