import { BAD_PACKET, type GapFiller, type Mapping } from "../audio/mapping.ts";
import type { Complain, FaultCode } from "../base/findings.ts";
import type { PacketList } from "../ogg/assembler.ts";
import type { TimedPacket } from "./timed_packet.ts";

const OVERSIZED = -4;

/** The finding for each reason that a packet counts as lost. */
const BAD_PACKETS: Record<number, readonly [FaultCode, string]> = {
  [BAD_PACKET.empty]: ["packet-empty", "has no bytes"],
  [BAD_PACKET.malformed]: ["packet-malformed", "is malformed"],
  [BAD_PACKET.unequal]: ["packet-durations", "has streams of different durations"],
  [OVERSIZED]: ["packet-oversized", 'is larger than the limit "packetBytes"'],
};

/** One page's audio packets: first measured, then given out with the gaps between them filled. */
export class PagePackets {
  /** The good packets' total duration, and the first and the last one's. */
  frames = 0;
  firstFrames = 0;
  lastFrames = 0;
  badCount = 0;
  /** The time to invent on this page, and the end trim. */
  gapFrames = 0;
  trimFrames = 0;

  readonly #mapping: Mapping;
  readonly #filler: GapFiller;
  readonly #maxBytes: number;
  #packets: PacketList | undefined;
  #at = 0;
  #count = 0;
  /** Each packet's duration; negative for a bad one. */
  readonly #durations: number[] = [];
  /** The gap to fill before packet `#at`, and the time that is left for bad packets. */
  #leadFrames = 0;
  #badFrames = 0;

  constructor(mapping: Mapping, maxBytes: number) {
    this.#mapping = mapping;
    this.#filler = mapping.gapFiller();
    this.#maxBytes = maxBytes;
  }

  /** Takes the assembler's packets from index `first` on. */
  measure(packets: PacketList, first: number, complain: Complain, thorough: boolean): void {
    const mapping = this.#mapping;
    const { starts, ends, count } = packets;
    this.#packets = packets;
    this.#at = first;
    this.#count = count;
    this.badCount = this.gapFrames = this.trimFrames = 0;
    const durations = this.#durations;
    const maxBytes = this.#maxBytes;
    const { frameBytes } = mapping;
    let total = 0, firstFrames = 0, lastFrames = 0;
    for (let i = first; i < count; i++) {
      const bytes = packets.bytesOf(i);
      const start = starts[i], end = ends[i];
      const frames = end - start > maxBytes ? OVERSIZED : mapping.frames(bytes, start, end);
      durations[i] = frames;
      if (frames < 0) {
        this.badCount++;
        continue;
      }
      total += frames;
      firstFrames ||= frames;
      lastFrames = frames;
      if (thorough) mapping.inspectPacket(bytes, start, end, complain);
      if (frameBytes > 0 && end - start !== frames * frameBytes) {
        complain("partial-frame", "a packet ends in the middle of a frame", "dropped that frame");
        ends[i] = start + frames * frameBytes;
      }
    }
    this.frames = total;
    this.firstFrames = firstFrames;
    this.lastFrames = lastFrames;
  }

  /** Whether the page alone has a good packet for a gap after it to resemble. */
  endsWell(continued: boolean): boolean {
    return this.#durations[this.#count - 1] > 0 && this.#count > (continued ? 1 : 0);
  }

  /** What is wrong with the bad packets, once for each kind. */
  problems(): (readonly [FaultCode, string])[] {
    const kinds = new Set(this.#durations.slice(this.#at, this.#count).filter((d) => d < 0));
    return [...kinds].map((kind) => BAD_PACKETS[kind]);
  }

  /** Plans a gap before the page, and a time for its bad packets to share. */
  conceal(leadFrames: number, badFrames: number): void {
    this.#leadFrames = leadFrames;
    this.#badFrames = badFrames;
    this.gapFrames = leadFrames + badFrames;
  }

  /** Shows the next packet, or returns false when the page is spent. Sets no position. */
  next(packet: TimedPacket): boolean {
    for (; this.#leadFrames === 0; this.#at++) {
      const at = this.#at;
      if (at >= this.#count) return false;
      const frames = this.#durations[at];
      if (frames < 0) {
        const unit = this.#mapping.gapUnitFrames;
        this.#leadFrames = Math.floor(this.#badFrames / this.badCount-- / unit) * unit;
        this.#badFrames -= this.#leadFrames;
      } else if (frames > 0) {
        const packets = this.#packets!;
        packet.bytes = packets.bytesOf(at);
        packet.start = packets.starts[at];
        packet.end = packets.ends[at];
        packet.frames = frames;
        packet.concealed = false;
        // Only a packet that a gap may follow, as its bytes will be gone by then.
        if (++this.#at === this.#count || this.#durations[at + 1] < 0) {
          this.#filler.follow(packet.bytes, packet.start, packet.end);
        }
        return true;
      }
    }
    packet.bytes = this.#filler.fill(this.#leadFrames);
    packet.start = 0;
    packet.end = packet.bytes.length;
    packet.frames = this.#mapping.frames(packet.bytes, 0, packet.end);
    packet.concealed = true;
    this.#leadFrames -= packet.frames;
    return true;
  }
}

/** The durations of the packets from index `first` on, with 0 for a bad one. */
export function durationsOf(mapping: Mapping, packets: PacketList, first: number): number[] {
  const durations = [];
  for (let at = first; at < packets.count; at++) {
    const bytes = packets.bytesOf(at);
    const start = packets.starts[at], end = packets.ends[at];
    durations.push(end > bytes.length ? 0 : Math.max(0, mapping.frames(bytes, start, end)));
  }
  return durations;
}
