import type { GapFiller } from "../audio/mapping.ts";
import {
  configFrames,
  FIRST_CELT,
  FIRST_HYBRID,
  MAX_PACKET_FRAMES,
  packetEnd,
  STEREO_FLAG,
} from "./toc.ts";

/** CELT, full band, 20 ms: for a gap that no packet comes before. */
const DEFAULT_TOC = 31 << 3;
/** SILK and hybrid frames come in multiples of 10 ms. */
const SILK_UNIT_FRAMES = 480;

/** The configuration with the same mode and bandwidth, and the shortest frames. */
function shortest(config: number): number {
  return config >= FIRST_HYBRID && config < FIRST_CELT ? config & ~1 : config & ~3;
}

/** The 20 ms CELT configuration with at least this bandwidth. CELT has no medium band. */
function toCelt(config: number): number {
  if (config >= FIRST_HYBRID) return config < 14 ? 27 : 31;
  return config < 4 ? 19 : 23;
}

/** The configuration nearest to `config` whose frames add up to `frames`. */
function fit(config: number, frames: number): number {
  if (config < FIRST_CELT && frames % SILK_UNIT_FRAMES !== 0) config = toCelt(config);
  const floor = shortest(config);
  while (config > floor && frames % configFrames(config) !== 0) config--;
  return config;
}

/**
 * Packets of zero-byte frames, which ask a decoder to conceal (RFC 7845 §4.1). The mode,
 * bandwidth and frame size stay as long as they can, and a change to CELT comes last.
 */
export class OpusGapFiller implements GapFiller {
  /** Each stream's last TOC. */
  readonly #tocs: number[] = [];

  constructor(streams: number, coupledStreams: number) {
    for (let stream = 0; stream < streams; stream++) {
      this.#tocs.push(DEFAULT_TOC | (stream < coupledStreams ? STEREO_FLAG : 0));
    }
  }

  follow(bytes: Uint8Array, start: number, end: number): void {
    const last = this.#tocs.length - 1;
    for (let stream = 0; stream < last; stream++) {
      this.#tocs[stream] = bytes[start];
      start = packetEnd(bytes, start, end, true);
    }
    this.#tocs[last] = bytes[start];
  }

  fill(gapFrames: number): Uint8Array {
    const lead = this.#tocs[0] >> 3;
    const units = [configFrames(lead), ...(lead < FIRST_CELT ? [SILK_UNIT_FRAMES] : [])];
    const unit = units.find((frames) => frames <= gapFrames) ?? gapFrames;
    const frames = Math.floor(Math.min(gapFrames, MAX_PACKET_FRAMES) / unit) * unit;

    const packet: number[] = [];
    this.#tocs.forEach((previous, stream) => {
      const config = fit(previous >> 3, frames);
      const count = frames / configFrames(config);
      const toc = (config << 3) | (previous & STEREO_FLAG);
      if (count <= 2) packet.push(toc | (count - 1));
      else packet.push(toc | 3, count);
      // All streams but the last are self-delimited, and state their frames' length.
      if (stream < this.#tocs.length - 1) packet.push(0);
    });
    return Uint8Array.from(packet);
  }
}
