import { EMPTY, viewOf } from "../../base/bytes.ts";
import type { SampleCursor } from "../sample_reader.ts";
import { SlicedTable } from "../sliced_table.ts";
import type { InputWindow } from "../window.ts";
import { type Box, uint64At } from "./boxes.ts";

/** The fields of `stsz` and `stz2` before their entries. */
export const SIZES_HEADER_BYTES = 12;

/** A track's tables, each with a count that its bytes bear out (ISO/IEC 14496-12 §8.6, §8.7). */
interface Tables {
  /** Frames to a unit of the track's time. */
  tickFrames: number;
  sizes: SlicedTable;
  samples: number;
  /** Every sample's size, or 0 if each has `sizeBits` of its own. */
  fixedSize: number;
  sizeBits: number;
  durations: DataView;
  durationRuns: number;
  chunkSamples: DataView;
  chunkRuns: number;
  offsets: DataView;
  chunks: number;
  wideOffsets: boolean;
  /** Where the file begins in the input, which is what its offsets count from. */
  fileOffset: number;
  damaged(): Error;
}

function sizeAt(sizes: DataView, sizeBits: number, index: number): number {
  if (sizeBits === 32) return sizes.getUint32(4 * index);
  if (sizeBits === 16) return sizes.getUint16(2 * index);
  if (sizeBits === 8) return sizes.getUint8(index);
  return sizes.getUint8(index >> 1) >> (index & 1 ? 0 : 4) & 15;
}

/** Walks the sample table in `moov` as it is stored, so that it takes no more memory than that. */
export class TableCursor implements SampleCursor {
  offset = 0;
  size = 0;
  time = 0;
  duration = 0;
  readonly #tables: Tables;
  /** The sizes that are loaded, and the samples that they are for. */
  #sizes = viewOf(EMPTY);
  #firstSample = 0;
  #endSample = 0;
  /** The next sample, chunk and runs, and how many samples are left of the present ones. */
  #at = {
    sample: 0,
    chunk: 0,
    chunkRun: 0,
    inChunk: 0,
    timeRun: 0,
    inTimeRun: 0,
    ticks: 0,
    step: 0,
  };

  private constructor(tables: Tables) {
    this.#tables = tables;
  }

  static of(stbl: Box, tickFrames: number, window: InputWindow, fileOffset: number): TableCursor {
    const compact = stbl.first("stz2");
    const sizes = compact ?? stbl.one("stsz");
    const fixedSize = compact ? 0 : sizes.uint(4);
    const sizeBits = compact ? sizes.uint(4) & 0xff : 32;
    if (![4, 8, 16, 32].includes(sizeBits)) throw sizes.damaged();
    const offsets = stbl.first("co64") ?? stbl.one("stco");
    const wideOffsets = offsets.type === "co64";
    const [stts, stsc] = [stbl.one("stts"), stbl.one("stsc")];
    const entries = sizes.body.subarray(SIZES_HEADER_BYTES);
    return new TableCursor({
      tickFrames,
      sizes: window.longTable(sizes.offset + SIZES_HEADER_BYTES, entries.length) ??
        SlicedTable.holding(entries),
      samples: sizes.count(8, fixedSize > 0 ? 0 : sizeBits / 8),
      fixedSize,
      sizeBits,
      durations: stts.view,
      durationRuns: stts.count(4, 8),
      chunkSamples: stsc.view,
      chunkRuns: stsc.count(4, 12),
      offsets: offsets.view,
      chunks: offsets.count(4, wideOffsets ? 8 : 4),
      wideOffsets,
      fileOffset,
      damaged: () => stbl.damaged(),
    });
  }

  get samples(): number {
    return this.#tables.samples;
  }

  get endTicks(): number {
    return this.#at.ticks;
  }

  fork(): TableCursor {
    const cursor = Object.assign(new TableCursor(this.#tables), this);
    cursor.#at = { ...this.#at };
    return cursor;
  }

  async load(): Promise<void> {
    const { sizes, samples, fixedSize, sizeBits } = this.#tables;
    if (fixedSize > 0) return void (this.#endSample = samples);
    const { bytes, start, end } = await sizes.slice(Math.floor(this.#at.sample * sizeBits / 8));
    this.#sizes = viewOf(bytes);
    this.#firstSample = start * 8 / sizeBits;
    this.#endSample = Math.min(samples, end * 8 / sizeBits);
  }

  next(): boolean {
    const tables = this.#tables;
    const at = this.#at;
    if (at.sample >= this.#endSample) return false;
    this.offset += this.size;
    while (at.inChunk === 0) this.#enterChunk();
    for (; at.inTimeRun === 0 && at.timeRun < tables.durationRuns; at.timeRun++) {
      at.inTimeRun = tables.durations.getUint32(8 + 8 * at.timeRun);
      at.step = tables.durations.getUint32(12 + 8 * at.timeRun);
    }
    const index = at.sample++ - this.#firstSample;
    this.size = tables.fixedSize || sizeAt(this.#sizes, tables.sizeBits, index);
    this.time = at.ticks * tables.tickFrames;
    this.duration = at.step * tables.tickFrames;
    at.ticks += at.step;
    at.inChunk--;
    at.inTimeRun--;
    return true;
  }

  #enterChunk(): void {
    const { chunkSamples, chunkRuns, offsets, chunks, wideOffsets, damaged } = this.#tables;
    const at = this.#at;
    // A run names its first chunk, counting from 1.
    while (
      at.chunkRun < chunkRuns && chunkSamples.getUint32(8 + 12 * at.chunkRun) <= at.chunk + 1
    ) {
      at.chunkRun++;
    }
    if (at.chunk === chunks || at.chunkRun === 0) throw damaged();
    at.inChunk = chunkSamples.getUint32(12 * at.chunkRun);
    const { chunk } = at;
    this.offset = wideOffsets ? uint64At(offsets, 8 + 8 * chunk) : offsets.getUint32(8 + 4 * chunk);
    this.offset += this.#tables.fileOffset;
    at.chunk++;
  }
}
