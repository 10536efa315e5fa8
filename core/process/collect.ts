import { limitError, type Limits } from "../base/limits.ts";
import { TaskMonitor } from "../base/task.ts";
import { finishAll, type FinishingSource } from "../decode/finish.ts";
import { type Pcm, PcmShape, type SampleType } from "../decode/pcm_shape.ts";
import { MemorySink } from "../io/sink.ts";

export function tooMuchPcm(limits: Required<Limits>): Error {
  const what = "the audio is too long for one array; read it in pieces with reader()";
  return limitError(what, "decodeBytes", limits, 0);
}

/** All of a source in one array, or in one for each channel. */
export async function collectPcm<As extends SampleType = "float32", Planar extends boolean = false>(
  source: FinishingSource,
  limits: Required<Limits>,
  monitor: TaskMonitor = new TaskMonitor({}),
  shape: PcmShape<As, Planar> = new PcmShape(),
): Promise<Pcm<As, Planar>> {
  const { channels } = source.spec;
  const expectedBytes = (source.frames ?? 0) * channels * shape.format.bytes;
  if (expectedBytes > limits.decodeBytes) throw tooMuchPcm(limits);
  const count = shape.planar ? channels : 1;
  const collectors = Array.from(
    { length: count },
    () => new MemorySink(undefined, expectedBytes / count),
  );
  const place = (bytes: Uint8Array, offset: number) => {
    if (offset + bytes.length > limits.decodeBytes) throw tooMuchPcm(limits);
    shape.split(bytes, channels).forEach((part, i) => collectors[i].patch(part, offset / count));
  };
  let length = 0;
  const take = (bytes: Uint8Array) => {
    place(bytes, length);
    length += bytes.length;
  };
  const options = { place, patient: true };
  await finishAll(source, { kind: "samples", format: shape.format.name }, take, options);
  const parts: Uint8Array[] = [];
  for (const collector of collectors) parts.push(await collector.bytes(monitor.signal));
  return shape.wrap(parts);
}
