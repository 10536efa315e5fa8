// A worker's part of encoding: one share, from the input's own samples to packets.
import { type PcmFormat, SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Codec } from "../opus/codec.ts";
import { type PacketOrder, SerialPacketizer } from "./packetizer.ts";

export interface EncodeJob {
  order: PacketOrder;
  /** The first packet to encode, which only warms the encoder unless it is packet 0. */
  first: number;
  /** The input from this frame on, in blocks that end at `end` in `bytes`. */
  inputPosition: number;
  bytes: Uint8Array;
  blocks: { format: PcmFormat; end: number }[];
}

export interface EncodeResult {
  data: Uint8Array;
  /** Where each packet ends in `data`. */
  ends: number[];
  /** The job's buffer, to be used again, and that of `data`. */
  moved: ArrayBuffer[];
}

export function* blocksOf(
  { bytes, blocks }: Pick<EncodeJob, "bytes" | "blocks">,
): Generator<Samples> {
  let start = 0;
  for (const { format, end } of blocks) {
    yield { format: SAMPLE_FORMATS[format], bytes: bytes.subarray(start, start = end) };
  }
}

export function runEncodeJob(job: EncodeJob, codec: Codec): EncodeResult {
  const packets = new ByteBuffer();
  const ends: number[] = [];
  const take = (packet: Uint8Array) => {
    packets.append(packet);
    ends.push(packets.length);
  };
  const packetizer = new SerialPacketizer(codec, job.order, take, job.first, job.inputPosition);
  for (const block of blocksOf(job)) packetizer.write(block);
  const data = packets.view().slice();
  return { data, ends, moved: [job.bytes.buffer as ArrayBuffer, data.buffer] };
}
