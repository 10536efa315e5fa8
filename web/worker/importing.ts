// The calls that make OggPCM of other audio, so that all further work meets only Ogg.
import { describeInput } from "../../api/internal/describe.ts";
import { describeMp4 } from "../../api/internal/describe_mp4.ts";
import * as oggkit from "../../mod.ts";
import type { Description, JobOf } from "../protocol.ts";
import { blobOutput, collect } from "./blob_output.ts";

let copy: { encoder: oggkit.Encoder; result(): Blob };

export async function describe(
  { file }: JobOf<"describe">,
  task: oggkit.TaskOptions,
): Promise<Description> {
  const { formatName, container, links: [{ sampleRate, tags }] } = await describeInput(file, task);
  return { name: formatName ?? container, sampleRate, tags };
}

export async function describeOther(
  { file }: JobOf<"describeOther">,
  task: oggkit.TaskOptions,
): Promise<Description | undefined> {
  const audio = await describeMp4(file, task);
  return audio && { name: `${audio.codec} in MP4`, tags: audio.tags };
}

export function toOgg({ file }: JobOf<"toOgg">, task: oggkit.TaskOptions): Promise<Blob> {
  return collect((output) => oggkit.encode(file, { ...task, codec: "pcm", output }));
}

export async function startCopy(job: JobOf<"startCopy">): Promise<void> {
  const { output, result } = blobOutput();
  // Sixteen bits take half the room of floats, and hold all that a lossy codec has kept.
  const encoder = await oggkit.createEncoder({ ...job, codec: "pcm", pcmFormat: "s16le", output });
  copy = { encoder, result };
}

export async function addToCopy({ planes }: JobOf<"addToCopy">): Promise<void> {
  await copy.encoder.write(planes);
}

export async function endCopy(): Promise<Blob> {
  await copy.encoder.close();
  return copy.result();
}
