import type { Mapping } from "../audio/mapping.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { PacketList } from "../ogg/assembler.ts";
import { granuleDelta, hasGranule, type PageView } from "../ogg/page.ts";
import { markOf, type PageMark } from "../ogg/probe.ts";
import { type GranuleRules, unwrapStep } from "./granule_rules.ts";
import { durationsOf } from "./page_packets.ts";

/** A jump stands once this much audio after it, or this many pages, have not taken it back. */
const WINDOW_SECONDS = 0.5;
const WINDOW_PAGES = 64;

/** A page that waits to be timed, with a copy of its packets. */
export interface HeldPage {
  mark: PageMark;
  packets: PacketList;
  frames: number;
  /** How much more time its granule claims than its packets hold, apart from an end trim. */
  excess: number;
}

/**
 * Where gaps are filled, holds the pages after a granule jump until they have shown whether it is
 * taken back. A recorder that writes packets as they arrive jumps ahead and back for each that
 * overtook another, and has lost nothing.
 */
export class JumpLookahead {
  readonly #mapping: Mapping;
  readonly #rules: GranuleRules;
  readonly #held: HeldPage[] = [];
  #ending = false;

  constructor(mapping: Mapping, rules: GranuleRules) {
    this.#mapping = mapping;
    this.#rules = rules;
  }

  get waiting(): boolean {
    return this.#held.length > 0;
  }

  /** Holds a page if it jumps, or follows one that waits. Returns whether it did. */
  hold(page: PageView, packets: PacketList, first: number): boolean {
    const durations = durationsOf(this.#mapping, packets, first);
    const frames = durations.reduce((sum, duration) => sum + duration, 0);
    const before = this.#held.at(-1)?.mark;
    const counted = frames + (before ? 0 : this.#rules.framesSinceGranule);
    let excess = unwrapStep(granuleDelta(page, before ?? this.#rules) - counted);
    if (!before && (page.eos || !hasGranule(page) || !this.#jumps(excess))) return false;
    if (page.eos && -excess < durations.at(-1)!) excess = Math.max(0, excess);
    this.#held.push({ mark: markOf(page), packets: copyPackets(packets, first), frames, excess });
    this.#ending = page.eos;
    return true;
  }

  /** Says that no page that follows has a say. */
  stopWaiting(): void {
    this.#ending = true;
  }

  /** The next page that can be timed, and how far the granules after it go back. */
  take(): { page: HeldPage; takenBackFrames: number } | undefined {
    const [page, ...later] = this.#held;
    if (!page) return undefined;
    let [frames, drift, lowest] = [0, 0, 0];
    for (const next of later) {
      frames += next.frames;
      lowest = Math.min(lowest, drift += next.excess);
    }
    const seen = frames >= WINDOW_SECONDS * this.#mapping.sampleRate ||
      later.length >= WINDOW_PAGES;
    if (!seen && !this.#ending && this.#jumps(page.excess)) return undefined;
    this.#held.shift();
    return { page, takenBackFrames: -lowest };
  }

  #jumps(excess: number): boolean {
    return excess > 0 && excess > this.#rules.aheadFrames;
  }
}

function copyPackets(packets: PacketList, first: number): PacketList {
  const data = new ByteBuffer();
  const [starts, ends]: number[][] = [[], []];
  for (let i = first; i < packets.count; i++) {
    const start = data.length;
    const bytes = packets.bytesOf(i);
    data.append(bytes, packets.starts[i], Math.min(packets.ends[i], bytes.length));
    starts.push(start);
    // An oversized packet has a length, but not its bytes.
    ends.push(start + packets.ends[i] - packets.starts[i]);
  }
  return { count: starts.length, starts, ends, bytesOf: () => data.bytes };
}
