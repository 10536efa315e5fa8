import { OggError } from "../base/error.ts";
import { MemorySource, type Source, SourceWindow } from "../io/source.ts";

/** A longer table stays in a source, where it would else take memory in step with the input. */
export const MAX_HELD_TABLE_BYTES = 1 << 20;
const SLICE_BYTES = 256 << 10;
/** Slices overlap by this much, so that no entry lies across the end of one. */
const MAX_ENTRY_BYTES = 32;

/** A part of a table. It holds whole every entry that begins from `start` and before `end`. */
export interface Slice {
  bytes: Uint8Array;
  start: number;
  end: number;
}

/** A table with an entry for each packet, which is read a slice at a time. */
export class SlicedTable {
  readonly length: number;
  readonly #window: SourceWindow;
  readonly #offset: number;
  readonly #signal: AbortSignal | undefined;

  constructor(source: Source, offset: number, length: number, signal?: AbortSignal) {
    this.length = length;
    this.#window = new SourceWindow(source);
    this.#offset = offset;
    this.#signal = signal;
  }

  static holding(bytes: Uint8Array): SlicedTable {
    return new SlicedTable(new MemorySource(bytes), 0, bytes.length);
  }

  /** The slice with the entry at `at`, valid until the next call. The last ends at `Infinity`. */
  async slice(at: number): Promise<Slice> {
    const start = at - at % SLICE_BYTES;
    const count = Math.min(SLICE_BYTES + MAX_ENTRY_BYTES, this.length - start);
    const from = this.#offset + start;
    const bytes = await this.#window.view(from, from + count, this.#signal);
    if (bytes.length < count) {
      throw new OggError("input-changed", "the input changed while it was being read", from);
    }
    return { bytes, start, end: start + count < this.length ? start + SLICE_BYTES : Infinity };
  }
}
