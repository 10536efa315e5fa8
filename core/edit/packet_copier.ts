import type { HeaderChanges } from "../audio/mapping.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Reporter } from "../base/findings.ts";
import { tellOfLeftOut } from "../containers/container.ts";
import { droppedStreams } from "../containers/other_tracks.ts";
import type { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import type { LinkState } from "../demux/link.ts";
import type { TimedPacket } from "../demux/timed_packet.ts";
import type { Sink } from "../io/sink.ts";
import { LinkWriter, Serials } from "../mux/link_writer.ts";
import { buildComments, withVendor } from "../tags/build.ts";
import { type Comments, NO_COMMENTS } from "../tags/comments.ts";

/** Output is handed on in pieces of about this size. */
const DRAIN_BYTES = 256 << 10;

/** Which of a link's audio to copy, in its own frames, and how its headers change. */
export interface CopyPlan {
  from: number;
  to: number;
  /** Packets that end at or before this position are left out. */
  lead: number;
  comments?: Comments;
  changes?: HeaderChanges;
}

export const WHOLE_LINK: CopyPlan = { from: 0, to: Infinity, lead: -Infinity };

/** What every call that copies packets may change on the way. */
export interface CopyOptions {
  vendor?: string;
}

/** Copies timed packets into new links, which is all that cutting, joining and repairing do. */
export class PacketCopier {
  /** The length of the links that have been ended, in seconds, and how many they are. */
  seconds = 0;
  links = 0;
  readonly #sink: Sink;
  readonly #vendor: string | undefined;
  readonly #out: ByteBuffer;
  readonly #serials = new Serials();
  #writer: LinkWriter | undefined;
  #sampleRate = 0;
  #preSkip = 0;
  /** Where the open link would end now. */
  #endGranule = 0;
  /** What to add to a position in the link being read, to get a granule. */
  #shift: number | undefined;
  #trimmed = false;

  /** `out` is an empty buffer, and is empty again after each link. */
  constructor(sink: Sink, { vendor }: CopyOptions, out: ByteBuffer = new ByteBuffer()) {
    this.#out = out;
    this.#sink = sink;
    this.#vendor = vendor;
  }

  /**
   * Copies from the link that `cursor` has just entered. If a link is still open, the packets go
   * on its end. Returns whether the input's link ended before the plan did.
   */
  async copy(cursor: Cursor, plan: CopyPlan, reporter: Reporter): Promise<boolean> {
    const { link } = cursor.demuxer;
    tellOfDropped(link, reporter);
    this.#shift = undefined;
    this.#trimmed = false;
    for (;;) {
      const step = this.#copyHeld(cursor, plan);
      if (this.#out.length >= (this.#sink.isTake ? 1 : DRAIN_BYTES)) {
        await this.#sink.write(this.#out.take());
      }
      if (step === STEP.needBytes) await cursor.refill();
      else if (step !== undefined) {
        const length = step === STEP.linkEnd ? link.samples : Infinity;
        if (plan.from === 0 || plan.from <= length) {
          this.#writer ??= this.#open(link, plan);
        }
        if (step !== STEP.linkEnd) return false;
        // Pages after an EOS page can undo its trim.
        if (this.#shift !== undefined) {
          this.#endGranule = Math.min(plan.to, length) + this.#shift;
        }
        return true;
      }
    }
  }

  /** The length of the open link so far. */
  get openFrames(): number {
    return Math.max(0, this.#endGranule - this.#preSkip);
  }

  /** Ends the open link, if there is one. Returns its length in frames. */
  async endLink(): Promise<number> {
    if (!this.#writer) return 0;
    const granule = Math.max(this.#endGranule, this.#preSkip);
    this.#writer.end(granule);
    this.#writer = undefined;
    this.links++;
    this.seconds += (granule - this.#preSkip) / this.#sampleRate;
    await this.#sink.write(this.#out.take());
    return granule - this.#preSkip;
  }

  /** Returns the step that stopped it, or undefined if the output should be handed on. */
  #copyHeld(cursor: Cursor, plan: CopyPlan): number | undefined {
    const { packet, link } = cursor.demuxer;
    while (this.#out.length < DRAIN_BYTES) {
      const step = cursor.step();
      if (step !== STEP.packet) return step;
      const end = packet.position + packet.frames;
      if (end <= plan.lead) continue;
      // A trim must lie within one packet, so those that it covers whole are left out.
      const spare = packet.trimEnd === packet.frames && this.#trimmed;
      this.#trimmed = packet.trimEnd > 0;
      if (!spare && packet.position < plan.to) this.#add(link, packet, plan);
      if (end >= plan.to && packet.trimEnd === 0) return step;
    }
  }

  #add(link: LinkState, packet: TimedPacket, plan: CopyPlan): void {
    const { from, to } = plan;
    const { frameBytes, maxPacketFrames } = link.mapping;
    const { bytes, start, position } = packet;
    const first = frameBytes > 0 ? Math.max(position, from) : position;
    const writer = this.#writer ??= this.#open(link, plan, from - first);
    this.#shift ??= writer.granule - first;
    // Only where a faulty stream goes on after the packets that its trim covered.
    writer.fill(first + this.#shift - writer.granule);
    const last = Math.min(to, position + packet.frames - packet.trimEnd);
    if (frameBytes === 0) writer.add(bytes, start, packet.end, packet.frames);
    for (let at = first; frameBytes > 0 && at < last; at += maxPacketFrames) {
      const frames = Math.min(maxPacketFrames, last - at);
      const offset = start + (at - position) * frameBytes;
      writer.add(bytes, offset, offset + frames * frameBytes, frames);
    }
    this.#endGranule = last + this.#shift;
  }

  #open(link: LinkState, plan: CopyPlan, preSkip = link.mapping.preSkip): LinkWriter {
    const { mapping, extras } = link;
    const idPacket = mapping.idHeader({ ...plan.changes, preSkip, extraHeaders: extras.length });
    const own = plan.comments ?? link.comments;
    const comments = withVendor(
      link.comments === NO_COMMENTS ? buildComments({}) : own,
      this.#vendor,
    );
    this.#sampleRate = mapping.sampleRate;
    this.#preSkip = preSkip;
    this.#endGranule = 0;
    const serial = this.#serials.take(link.serial);
    return new LinkWriter(this.#out, serial, { mapping, idPacket, comments, extras });
  }
}

/** Warns of all that is stored beside a link's audio, which a copy will lack. */
export function tellOfDropped(link: LinkState, reporter: Reporter): void {
  tellOfLeftOut(reporter);
  for (const finding of droppedStreams(link)) reporter.note(finding);
}
