// What the writers of the three containers have in common.
import { ByteBuffer, EMPTY } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { LinkState } from "../demux/link.ts";
import type { Sink } from "../io/sink.ts";
import { MAX_PACKET_FRAMES } from "../opus/toc.ts";
import type { Note } from "./metadata.ts";
import { MirrorBuffer } from "./mirror_buffer.ts";

/** Output is handed on in pieces of about this size. */
export const DRAIN_BYTES = 256 << 10;

/** Takes a link's packets. */
export interface PacketWriter {
  /** What has yet to be handed on. */
  readonly out: MirrorBuffer;
  add(bytes: Uint8Array, start: number, end: number, frames: number): void;
  /** Completes what is in `out` and empties it. Another packet is sure to follow. */
  take(): Uint8Array;
}

/** How a link's packets add up. */
export interface Totals {
  packets: number;
  bytes: number;
  frames: number;
  /** The frames to drop from the end, which all lie in the last packet. */
  trimFrames: number;
  /** The frames that are played. */
  samples: number;
}

/** One link that is to be written in another container. */
export interface Exit {
  link: LinkState;
  sink: Sink;
  note: Note;
  /** Gives `writer` all packets, and writes what it makes of them to `sink`, but for the last part. */
  pass(writer: PacketWriter, sink?: Sink): Promise<Totals>;
}

export function cannotHold(message: string): OggError {
  return new OggError("cannot-hold", message);
}

/** Numbers of 32 bits, big endian, in blocks that never have to be moved. */
export class WordList {
  count = 0;
  readonly #blocks: DataView[] = [];
  #at = 0;

  push(value: number): void {
    const blocks = this.#blocks;
    if (this.#at === 0) blocks.push(new DataView(new ArrayBuffer(64 << 10)));
    blocks[blocks.length - 1].setUint32(this.#at, value);
    this.#at = (this.#at + 4) & 0xffff;
    this.count++;
  }

  get(index: number): number {
    return this.#blocks[index >>> 14].getUint32((index & 0x3fff) * 4);
  }

  parts(): Uint8Array[] {
    return this.#blocks.map(({ buffer }, i) =>
      new Uint8Array(buffer, 0, 4 * Math.min(1 << 14, this.count - (i << 14)))
    );
  }
}

/** Notes each packet's size and duration, and writes nothing. */
export class PacketTable implements PacketWriter {
  readonly out = new MirrorBuffer(0);
  readonly sizes = new WordList();
  /** Pairs of a count of packets and their duration, for all packets before the present run. */
  readonly runs = new WordList();
  runPackets = 0;
  runFrames = 0;
  leastFrames = MAX_PACKET_FRAMES;

  add(_bytes: Uint8Array, start: number, end: number, frames: number): void {
    this.sizes.push(end - start);
    if (frames !== this.runFrames) this.startRun(frames);
    this.runPackets++;
  }

  startRun(frames: number): void {
    if (this.runPackets > 0) {
      this.runs.push(this.runPackets);
      this.runs.push(this.runFrames);
      this.leastFrames = Math.min(this.leastFrames, this.runFrames);
    }
    this.runPackets = 0;
    this.runFrames = frames;
  }

  take(): Uint8Array {
    return EMPTY;
  }
}

/** Writes `front`, and then the packets back to back. */
export async function writePackets(exit: Exit, front: readonly Uint8Array[]): Promise<void> {
  const pending = new ByteBuffer();
  for (const part of front) {
    pending.append(part);
    if (pending.length >= DRAIN_BYTES) await exit.sink.write(pending.take());
  }
  await exit.sink.write(pending.take());
  const out = new MirrorBuffer(0);
  const add = (bytes: Uint8Array, start: number, end: number) => out.append(bytes, start, end);
  await exit.pass({ out, add, take: () => out.take() }, exit.sink);
  await exit.sink.write(out.take());
}
