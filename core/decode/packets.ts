// An input's packets, for a decoder of the caller's own.
import { checkInteger } from "../base/arguments.ts";
import { noSuchLink } from "../base/error.ts";
import type { OptionNames } from "../base/options.ts";
import type { TaskOptions } from "../base/task.ts";
import { STEP } from "../demux/demuxer.ts";
import type { Packet } from "../demux/timed_packet.ts";
import type { OggInput } from "../seek/ogg_input.ts";

/** Options of {@link OggFile.packets}. */
export interface PacketOptions extends TaskOptions {
  /** Gives only this link's packets. */
  link?: number;
}

export const PACKET_OPTIONS: OptionNames<PacketOptions> = { link: true };

/** Packets are copied into slabs, since an array of its own for each would cost more than all else. */
const SLAB_BYTES = 16 << 10;

export async function* readPackets(ogg: OggInput, options: PacketOptions): AsyncGenerator<Packet> {
  const only = options.link === undefined ? undefined : checkInteger("link", options.link, 0);
  const reporter = ogg.reporterFor(options);
  const cursor = ogg.source
    ? (await ogg.cursorAt(ogg.window(), options, only ?? 0, -Infinity, reporter))!
    : ogg.takeStream(options);
  const { demuxer } = cursor;
  let slab = new Uint8Array(0);
  try {
    for (let step; (step = cursor.step()) !== STEP.end;) {
      if (step === STEP.needBytes) await cursor.refill();
      else if (step === STEP.link) ogg.noteLink(demuxer.link);
      else if (demuxer.link.index !== (only ?? demuxer.link.index)) continue;
      else if (step === STEP.linkEnd && only !== undefined) return;
      else if (step === STEP.packet) {
        const { bytes, start, end, link, position, frames, trimEnd, concealed } = demuxer.packet;
        if (slab.length < end - start) slab = new Uint8Array(Math.max(SLAB_BYTES, end - start));
        const data = slab.subarray(0, end - start);
        data.set(bytes.subarray(start, end));
        slab = slab.subarray(end - start);
        yield { data, link, position, frames, trimEnd, concealed };
      }
    }
    if (only !== undefined) throw noSuchLink(only, ogg.links.length);
  } finally {
    reporter.flush();
  }
}
