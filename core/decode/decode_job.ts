// A worker's part of decoding: one batch, from packets to finished output.
import type { AudioSpec } from "../audio/audio_source.ts";
import type { Finisher } from "../audio/stage.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Codec } from "../opus/codec.ts";
import type { Batch, Packets } from "./batcher.ts";
import { type Finish, frameBytesOf, makeFinisher } from "./finish.ts";
import { Pipeline, type PipelineState } from "./pipeline.ts";

/**
 * Where a batch starts from: the state after the batch before, or else a guess. For that, a state
 * of the decoder from `earlier` in the link may help.
 */
export type BatchStart = { state: PipelineState } | { earlier: Uint8Array | undefined };

export interface DecodeJob {
  batch: Batch;
  origin: BatchStart;
  output: AudioSpec;
  finish: Finish;
  /** A file to write the samples into by position, and where frame 0 lies in it. */
  file: { path: string; offset: number } | undefined;
  /** Room for the samples otherwise, and for the decoder's state. */
  room: { output: ArrayBuffer | undefined; state: ArrayBuffer | undefined };
}

export interface DecodedBatch {
  state: PipelineState;
  /** Empty if they went into the file. */
  bytes: Uint8Array;
  /** Where they belong in the output. */
  offsetBytes: number;
  /** The job's packets, given back in case they have to be decoded again. */
  packets: Packets;
  refused: number[];
  moved: ArrayBuffer[];
}

interface Stages {
  pipeline: Pipeline;
  finisher: Finisher;
}

type Writer = (bytes: Uint8Array, offset: number) => void;

/** The last job's stages, which the next one mostly needs again. */
let last: Stages & { key: string; codec: Codec } | undefined;

function stagesFor({ output, finish }: DecodeJob, codec: Codec): Stages {
  const key = JSON.stringify([output, finish]);
  if (last?.key === key && last.codec === codec) return last;
  last?.pipeline.release();
  const pipeline = new Pipeline(output, () => Promise.resolve(codec));
  last = { key, codec, pipeline, finisher: makeFinisher(finish, output, 0) };
  return last;
}

/** `writeAt` puts bytes into the job's file. */
export async function runDecodeJob(
  job: DecodeJob,
  codec: Codec,
  writeAt: Writer,
): Promise<DecodedBatch> {
  const { batch, origin } = job;
  const stages = stagesFor(job, codec);
  const { pipeline } = stages;
  if (batch.first) await pipeline.begin(batch.plan);
  else if ("state" in origin) await pipeline.resume(batch.plan, origin.state);
  else await pipeline.jumpTo(batch);
  const result = runBatch(job, stages, writeAt);
  const earlier = "earlier" in origin && !batch.first && !batch.last && origin.earlier;
  if (!earlier || !pipeline.misses(earlier, batch)) return result;
  await pipeline.jumpTo(batch, earlier);
  return runBatch(job, stages, writeAt);
}

function runBatch(
  { batch, origin, output, finish, file, room }: DecodeJob,
  { pipeline, finisher }: Stages,
  writeAt: Writer,
): DecodedBatch {
  const known = "state" in origin ? origin.state : undefined;
  const before = known ? known.frames - pipeline.position : 0;
  const frames = () => before + pipeline.position;
  finisher.restore(known?.finisher ?? makeFinisher(finish, output, frames()).save());
  const out = new ByteBuffer();
  if (room.output) out.bytes = new Uint8Array(room.output);
  const offsetBytes = (frames() - finisher.heldFrames) * frameBytesOf(finish, output);
  let offset = offsetBytes;
  for (const block of pipeline.run(batch)) {
    const bytes = finisher.push(block);
    if (file) writeAt(bytes, file.offset + offset);
    else out.append(bytes);
    offset += bytes.length;
  }
  const saved = batch.last ? { decoder: [], renderer: [] } : pipeline.save(room.state);
  const state = { ...saved, finisher: finisher.save(), frames: frames() };
  const [bytes, { data, ends, durations }] = [out.view(), batch];
  const moved = buffersOf([bytes, data, ...state.decoder]);
  const refused = pipeline.refused.splice(0);
  return { state, bytes, offsetBytes, packets: { data, ends, durations }, refused, moved };
}

/** About how many frames of output a batch makes. */
export function outputFramesOf({ frames, plan }: Batch, output: AudioSpec): number {
  return Math.ceil(frames / plan.linkRate * output.sampleRate);
}

/** The buffers to move along with these arrays. An empty array may be one that all share. */
function buffersOf(parts: readonly (number | Uint8Array)[]): ArrayBuffer[] {
  const arrays = parts.filter((part) => part instanceof Uint8Array);
  return arrays.map(({ buffer }) => buffer as ArrayBuffer).filter(({ byteLength }) =>
    byteLength > 0
  );
}
