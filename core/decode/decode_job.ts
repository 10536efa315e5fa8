// A worker's part of decoding: one batch, from packets to finished output.
import { framesIn } from "../audio/formats.ts";
import type { Finisher, StageState } from "../audio/stage.ts";
import type { AudioSpec } from "../audio/wav_header.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Codec } from "../opus/codec.ts";
import type { Batch } from "./batcher.ts";
import { type Finish, frameBytesOf, makeFinisher } from "./finish.ts";
import { Pipeline, type PipelineState } from "./pipeline.ts";

/** Where a batch starts from: the state after the batch before, or a guess at the decoder's. */
export type Origin = { state: PipelineState } | { guess: StageState };

export interface DecodeJob {
  batch: Batch;
  origin: Origin;
  output: AudioSpec;
  finish: Finish;
  /** A file to write the samples into by position, and where frame 0 lies in it. */
  file: { path: string; offset: number } | undefined;
  /** Otherwise they are returned, in this if they fit. */
  spare: Uint8Array | undefined;
}

export interface DecodeResult {
  state: PipelineState;
  /** Empty if they went into the file. */
  bytes: Uint8Array;
  /** The job's packets, given back in case they have to be decoded again. */
  data: Uint8Array;
  refused: number[];
  moved: ArrayBuffer[];
}

/** The last job's stages, which the next one mostly needs again. */
let last: { key: string; codec: Codec; pipeline: Pipeline; finisher: Finisher } | undefined;

/** `writeAt` puts bytes into the job's file. */
export async function runDecodeJob(
  { batch, origin, output, finish, file, spare }: DecodeJob,
  codec: Codec,
  writeAt: (bytes: Uint8Array, offset: number) => void,
): Promise<DecodeResult> {
  const key = JSON.stringify([output, finish]);
  if (last?.key !== key || last.codec !== codec) {
    last?.pipeline.release();
    const pipeline = new Pipeline(output, () => Promise.resolve(codec));
    last = { key, codec, pipeline, finisher: makeFinisher(finish, output, 0) };
  }
  const { pipeline, finisher } = last;
  if (batch.first) await pipeline.begin(batch.plan);
  else if ("state" in origin) await pipeline.resume(batch.plan, origin.state);
  else await pipeline.jumpTo(batch, origin.guess);
  const known = "state" in origin ? origin.state : undefined;
  let frames = known?.frames ?? pipeline.position;
  finisher.restore(known?.finisher ?? makeFinisher(finish, output, frames).save());

  const out = new ByteBuffer();
  if (spare) out.bytes = new Uint8Array(spare.buffer);
  const frameBytes = frameBytesOf(finish, output);
  if (!file) out.reserve(outputFramesOf(batch, output) * frameBytes);
  for (const block of pipeline.run(batch)) {
    const offset = (frames - finisher.heldFrames) * frameBytes;
    frames += framesIn(block, output.channels);
    const bytes = finisher.push(block);
    if (file) writeAt(bytes, file.offset + offset);
    else out.append(bytes);
  }
  const stages = batch.last ? { decoder: [], renderer: [] } : pipeline.save();
  const state = { ...stages, finisher: finisher.save(), frames };
  const [bytes, { data }] = [out.view(), batch];
  const moved = buffersOf([bytes, data, ...state.decoder]);
  return { state, bytes, data, refused: pipeline.refused.splice(0), moved };
}

/** About how many frames of output a batch makes. */
export function outputFramesOf({ frames, plan }: Batch, output: AudioSpec): number {
  return Math.ceil(frames / plan.linkRate * output.sampleRate);
}

/** The buffers to move along with these arrays. An empty array may be one that all share. */
export function buffersOf(parts: readonly (number | Uint8Array | undefined)[]): ArrayBuffer[] {
  const arrays = parts.filter((part) => part instanceof Uint8Array);
  return arrays.map(({ buffer }) => buffer as ArrayBuffer).filter(({ byteLength }) =>
    byteLength > 0
  );
}
