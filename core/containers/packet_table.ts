// MP4 and CAF list every packet in front of the audio. One pass measures the list, and one fills it.
import { ByteBuffer, EMPTY } from "../base/bytes.ts";
import { MAX_PACKET_FRAMES } from "../opus/toc.ts";
import { type ContainerOutput, DRAIN_BYTES, type PacketWriter } from "./container_output.ts";
import { Hole, type Parts } from "./fields.ts";
import { MirrorBuffer } from "./mirror_buffer.ts";
import { WordList } from "./word_list.ts";

/** Measures the list of packets, and writes nothing. */
export abstract class PacketTable implements PacketWriter {
  readonly out = new MirrorBuffer(0);
  /** Pairs of a count of packets and their duration, for all packets before the present run. */
  readonly runs = new WordList();
  runPackets = 0;
  runFrames = 0;
  leastFrames = MAX_PACKET_FRAMES;
  readonly #exit: ContainerOutput;
  /** Kept only for a pipe, which has to get the whole list before the first packet. */
  readonly #sizes: WordList | undefined;

  constructor(exit: ContainerOutput) {
    this.#exit = exit;
    this.#sizes = exit.sink.patch ? undefined : new WordList();
  }

  /** Sees each packet's size in the first pass. */
  protected abstract measure(size: number): void;

  /** Appends one packet's entry in the list. */
  protected abstract put(entries: ByteBuffer, size: number, frames: number): void;

  add(_bytes: Uint8Array, start: number, end: number, frames: number): void {
    this.measure(end - start);
    this.#sizes?.push(end - start);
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

  /** Writes `front`, with the list in its one hole, and then the packets back to back. */
  async write(front: Parts): Promise<void> {
    const { sink, pass } = this.#exit;
    let position = await this.#writeFront(front);
    const [out, entries] = [new MirrorBuffer(0), new ByteBuffer()];
    const add = (bytes: Uint8Array, start: number, end: number, frames: number) => {
      out.append(bytes, start, end);
      if (!this.#sizes) this.put(entries, end - start, frames);
    };
    const patch = () => {
      const bytes = entries.take();
      return sink.patch?.(bytes, (position += bytes.length) - bytes.length);
    };
    const write = async (bytes: Uint8Array) => {
      await sink.write(bytes);
      if (entries.length >= DRAIN_BYTES) await patch();
    };
    await pass({ out, add, take: () => out.take() }, { write });
    await sink.write(out.take());
    await patch();
  }

  /** Returns where the hole begins. */
  async #writeFront(front: Parts): Promise<number> {
    const { sink } = this.#exit;
    const pending = new ByteBuffer();
    let [position, holePosition] = [0, 0];
    for (const part of front) {
      if (part instanceof Hole) holePosition = position;
      for (const bytes of part instanceof Hole ? this.#contentOf(part) : [part]) {
        pending.append(bytes);
        if (pending.length >= DRAIN_BYTES) await sink.write(pending.take());
      }
      position += part.length;
    }
    await sink.write(pending.take());
    return holePosition;
  }

  #contentOf({ length }: Hole): Iterable<Uint8Array> {
    return this.#sizes ? this.#entriesOf(this.#sizes) : zerosOf(length);
  }

  *#entriesOf(sizes: WordList): Generator<Uint8Array> {
    const { runs } = this;
    const entries = new ByteBuffer();
    for (let run = 0, packet = 0; run < runs.count; run += 2) {
      for (let left = runs.get(run); left > 0; left--) {
        this.put(entries, sizes.get(packet++), runs.get(run + 1));
        if (entries.length >= DRAIN_BYTES) yield entries.take();
      }
    }
    yield entries.take();
  }
}

function* zerosOf(length: number): Generator<Uint8Array> {
  const zeros = new Uint8Array(Math.min(length, DRAIN_BYTES));
  for (let left = length; left > 0; left -= zeros.length) yield zeros.subarray(0, left);
}
