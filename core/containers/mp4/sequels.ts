// What follows an MP4's own table: fragments, another file, or nothing.
import { OggError } from "../../base/error.ts";
import { grouped } from "../../base/text.ts";
import { goOnFrom } from "../recovery/file_end.ts";
import { hashOf } from "../recovery/opening.ts";
import { beginsFragment, beginsMp4, START_BYTES } from "../recovery/resync.ts";
import type { SampleTable, Sequel, TableEnd } from "../sample_reader.ts";
import type { ReadContext } from "../track.ts";
import type { StartTest } from "../window.ts";
import type { Box } from "./boxes.ts";
import { FragmentCursor, runsOf, type SampleDefaults } from "./fragment.ts";
import { findBox, loadBox, MAX_SEARCHED_BOXES, type PlacedHeader } from "./top_level.ts";

export const beginsFileOrFragment: StartTest = (bytes, at, end) =>
  beginsMp4(bytes, at, end) || beginsFragment(bytes, at, end);

/** Where a table's packets may lie, and where the boxes go on. A stream must know that first. */
export async function dataAfter(
  context: ReadContext,
  table: Box,
): Promise<{ sureOffset: number; next: number }> {
  const end = table.offset + table.body.length;
  const found = await findBox(context, end, ["mdat", "moof", "moov"], MAX_SEARCHED_BOXES);
  // If no box follows the table, it may itself have been cut off.
  if (typeof found === "number") {
    return { sureOffset: found > end ? end : table.offset, next: found };
  }
  if (found.type !== "mdat") return { sureOffset: end, next: found.offset };
  return { sureOffset: found.offset + 4, next: found.offset + found.size };
}

/** Where the boxes go on. If packets lay past that `offset`, it is unknown, and has to be searched. */
function boxesAfter(offset: number, { sureOffset }: TableEnd): number {
  return offset < sureOffset ? Infinity : offset;
}

/** What follows a file without fragments, whose boxes go on at `offset`. */
export async function afterPlain(
  context: ReadContext,
  offset: number,
  end: TableEnd,
): Promise<Sequel> {
  const from = boxesAfter(offset, end);
  const found = end.isCut ? from : await findBox(context, from, [], MAX_SEARCHED_BOXES);
  const search = { kind: "MP4", test: beginsMp4, mayHideAudio: false };
  return { nextFileOffset: await goOnFrom(context, found as number, end, search) };
}

/** What is known of the fragments so far. */
interface Before {
  count: number;
  sequence: number;
  hash: number;
}

/** The fragments of one track, each as a table that leads to the next. */
export class Fragments {
  readonly #context: ReadContext;
  readonly #track: number;
  readonly #tickFrames: number;
  readonly #defaults = new Map<number, SampleDefaults>();

  constructor(context: ReadContext, mvex: Box, track: number, tickFrames: number) {
    this.#context = context;
    this.#track = track;
    this.#tickFrames = tickFrames;
    for (const trex of mvex.all("trex")) {
      this.#defaults.set(trex.uint(4), { duration: trex.uint(12), size: trex.uint(16) });
    }
  }

  /** What follows a table, after which the boxes go on at `offset`. */
  async from(
    offset: number,
    end: TableEnd,
    before: Before = { count: 0, sequence: -1, hash: 0 },
  ): Promise<Sequel> {
    const context = this.#context;
    const search = { kind: "MP4", test: beginsFileOrFragment, mayHideAudio: true };
    const walk = (from: number) => findBox(context, from, ["moof", "moov"], MAX_SEARCHED_BOXES);
    let found = end.isCut ? end.sureOffset : await walk(boxesAfter(offset, end));
    // One fragment with nothing after it, such as an index, may be no more than a first chunk.
    const isBare = found === offset;
    for (let afterLoss = false;; afterLoss = true) {
      const endAt = (nextFileOffset: number) => {
        const isFirstChunk = before.count <= 1 && (isBare || afterLoss || end.isCut);
        return { nextFileOffset, isFirstChunk };
      };
      if (typeof found === "number") {
        const next = await goOnFrom(context, found, end, search);
        if (next === undefined) return {};
        if (next !== found) afterLoss = true;
        const first = await context.window.peek(next, START_BYTES);
        if (beginsMp4(first, 0, first.length)) return endAt(next);
        found = await walk(next);
        if (typeof found === "number") found = { type: "moof", offset: next, length: 8, size: 8 };
      }
      if (found.type === "moov") return endAt(found.offset);
      const table = await this.#tableAt(found, end.endTicks, before);
      if (table) return { table, afterLoss };
      end = { ...end, sureOffset: found.offset + 1, isCut: false };
      found = found.offset + 1;
    }
  }

  /** Undefined if the fragment's header is cut off or damaged. */
  async #tableAt(
    header: PlacedHeader,
    ticks: number,
    before: Before,
  ): Promise<SampleTable | undefined> {
    const context = this.#context;
    context.window.keepFrom = header.offset;
    const moof = header.size > header.length && header.size < 1 << 24 &&
      await loadBox(context, header);
    if (!moof) return undefined;
    const { sureOffset, next } = await dataAfter(context, moof);
    // With no box after it, what its table points at would be noise.
    if (sureOffset === moof.offset && await context.window.load(next, START_BYTES)) return;
    try {
      const runs = runsOf(moof, header.offset, next, this.#track, this.#defaults);
      const isTimed = runs.length === 0 || runs[0].ticks !== undefined;
      const sequence = moof.first("mfhd")?.uint(4) ?? before.sequence + 1;
      const own = { count: before.count + 1, sequence, hash: isTimed ? 0 : hashOf(moof.body) };
      const isCopy = !isTimed && this.#isCopy(header.offset, own, before);
      return {
        cursor: new FragmentCursor(isCopy ? [] : runs, this.#tickFrames, ticks),
        sureOffset,
        interrupts: beginsFileOrFragment,
        following: (end) => this.from(next, end, own),
      };
    } catch (error) {
      if (!(error instanceof OggError && error.code === "bad-container")) throw error;
      context.retrace(header.size, header.offset);
    }
  }

  /** Fragments that state no time have only their numbers to show that they are out of order. */
  #isCopy(offset: number, own: Before, before: Before): boolean {
    const { fault, warn } = this.#context;
    const what = `fragment ${own.sequence} at byte ${grouped(offset)}`;
    if (own.sequence === before.sequence && own.hash === before.hash) {
      const cause = `${what} has come before, as when a chunk is sent twice`;
      fault("chunk-repeated", offset, cause, "played it once");
      return true;
    }
    if (before.count > 0 && own.sequence < before.sequence) {
      const cause = `${what} comes after fragment ${before.sequence}, and states no time`;
      warn("chunk-order", offset, cause, "played it where it is");
    }
    return false;
  }
}
