// A worker's part of encoding: a share or a piece of one, from the input's own samples to packets.
import { ByteBuffer } from "../base/bytes.ts";
import type { Codec } from "../opus/codec.ts";
import { blocksOf, type InputPart } from "./held_input.ts";
import { type PacketOrder, type PartStart, SerialPacketizer } from "./packetizer.ts";

export interface EncodeJob extends InputPart, PartStart {
  order: PacketOrder;
}

export interface EncodeResult {
  data: Uint8Array;
  /** Where each packet ends in `data`. */
  ends: number[];
  /** The encoder as it was left. */
  states: PartStart["states"];
  /** The job's buffer, to be used again, and that of `data`. */
  moved: ArrayBuffer[];
}

export function runEncodeJob(job: EncodeJob, codec: Codec): EncodeResult {
  const packets = new ByteBuffer();
  const ends: number[] = [];
  const take = (packet: Uint8Array) => {
    packets.append(packet);
    ends.push(packets.length);
  };
  const packetizer = new SerialPacketizer(codec, job.order, take, job);
  for (const block of blocksOf(job)) packetizer.write(block);
  const data = packets.view().slice();
  const moved = [job.bytes.buffer as ArrayBuffer, data.buffer];
  return { data, ends, states: packetizer.states, moved };
}
