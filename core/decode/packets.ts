// An input's packets, for a decoder of the caller's own.
import { checkInteger } from "../base/arguments.ts";
import { noSuchLink } from "../base/error.ts";
import type { OptionNames } from "../base/options.ts";
import type { TaskOptions } from "../base/task.ts";
import { tellOfOtherAudio } from "../containers/other_tracks.ts";
import { STEP } from "../demux/demuxer.ts";
import type { LinkState } from "../demux/link.ts";
import type { Packet } from "../demux/timed_packet.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import type { RangeOptions } from "../seek/range.ts";

/** Options of {@link OggFile.packets}. */
export interface PacketOptions extends TaskOptions, RangeOptions {
  /** Gives only this link's packets. `start` and `end` then count from its start. */
  link?: number;
  /** How many milliseconds before `start` to give too, for a decoder to settle on. 0 by default. */
  preRoll?: number;
}

export const PACKET_OPTIONS: OptionNames<PacketOptions> = {
  link: true,
  start: true,
  end: true,
  preRoll: true,
};

/** Packets are copied into slabs, since an array of its own for each would cost more than all else. */
const SLAB_BYTES = 16 << 10;

/** `onLink` hears of each link before its first packet. */
export async function* readPackets(
  ogg: OggInput,
  options: PacketOptions,
  onLink?: (link: LinkState) => void,
): AsyncGenerator<Packet> {
  const only = options.link === undefined ? undefined : checkInteger("link", options.link, 0);
  const reporter = ogg.reporterFor(options);
  // Whoever wants no range does not load the seeking.
  const range = options.start === undefined && options.end === undefined
    ? undefined
    : await (await import("./packet_range.ts")).PacketRange.find(ogg, options, reporter);
  const cursor = range?.cursor ??
    (ogg.source
      ? (await ogg.cursorAt(ogg.window(), options, only ?? 0, -Infinity, reporter))!
      : ogg.takeStream(options));
  const { demuxer } = cursor;
  let slab = new Uint8Array(0);
  let lastLink = -1;
  try {
    for (let step; (step = cursor.step()) !== STEP.end;) {
      if (step === STEP.needBytes) await cursor.refill();
      else if (step === STEP.link) ogg.noteLink(demuxer.link);
      else if (demuxer.link.index !== (only ?? demuxer.link.index)) continue;
      else if (step === STEP.linkEnd) {
        if (range?.leave(demuxer.link) || only !== undefined) return range?.checkStart();
      } else if (step === STEP.packet && !range?.isBefore(demuxer.link, demuxer.packet)) {
        const { bytes, start, end, link, position, frames, trimEnd, concealed } = demuxer.packet;
        if (slab.length < end - start) slab = new Uint8Array(Math.max(SLAB_BYTES, end - start));
        const data = slab.subarray(0, end - start);
        data.set(bytes.subarray(start, end));
        slab = slab.subarray(end - start);
        if (link !== lastLink) {
          tellOfOtherAudio(ogg, demuxer.link, reporter);
          onLink?.(demuxer.link);
        }
        lastLink = link;
        const packet = { data, link, position, frames, trimEnd, concealed };
        if (range) yield* range.take(packet);
        else yield packet;
        if (range?.isOver) return;
      }
    }
    if (only !== undefined) throw noSuchLink(only, ogg.links.length);
    range?.checkStart();
  } finally {
    reporter.flush();
  }
}
