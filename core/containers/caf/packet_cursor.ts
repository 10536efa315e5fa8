import { EMPTY } from "../../base/bytes.ts";
import type { OggError } from "../../base/error.ts";
import type { SampleCursor } from "../sample_reader.ts";
import type { Slice, SlicedTable } from "../sliced_table.ts";
import { badContainer } from "../track.ts";

/** What the packets are. A size or a duration of 0 means that the table has one for each. */
export interface PacketSizes {
  entries: SlicedTable;
  count: number;
  size: number;
  frames: number;
  /** Frames at 48 kHz to one at the stated rate. */
  scale: number;
  start: number;
  end: number;
}

/** Walks CAF's packet table. */
export class PacketCursor implements SampleCursor {
  offset: number;
  size = 0;
  time = 0;
  duration = 0;
  endTicks = 0;
  readonly #packets: PacketSizes;
  #index = 0;
  #at = 0;
  #slice: Slice = { bytes: EMPTY, start: 0, end: 0 };

  constructor(packets: PacketSizes) {
    this.#packets = packets;
    this.offset = packets.start;
  }

  fork(): PacketCursor {
    const cursor = Object.assign(new PacketCursor(this.#packets), this);
    cursor.#index = this.#index;
    cursor.#at = this.#at;
    return cursor;
  }

  get ended(): boolean {
    return this.#index >= this.#packets.count;
  }

  async load(): Promise<void> {
    this.#slice = await this.#packets.entries.slice(this.#at);
  }

  next(): boolean {
    const { size, frames, scale, end } = this.#packets;
    if (this.ended || this.#at >= this.#slice.end) return false;
    this.#index++;
    this.offset += this.size;
    this.size = size || this.#readNumber();
    if (this.offset + this.size > end) throw this.#damaged();
    this.time = this.endTicks;
    this.duration = (frames || this.#readNumber()) * scale;
    this.endTicks += this.duration;
    return true;
  }

  /** Seven bits a byte, with the top bit set on all bytes but the last. */
  #readNumber(): number {
    const { bytes, start } = this.#slice;
    for (let value = 0; this.#at - start < bytes.length && value < 2 ** 32;) {
      const byte = bytes[this.#at++ - start];
      value = value * 128 + (byte & 127);
      if (byte < 128) return value;
    }
    throw this.#damaged();
  }

  #damaged(): OggError {
    return badContainer("this CAF's packet table does not fit its audio", this.offset);
  }
}
