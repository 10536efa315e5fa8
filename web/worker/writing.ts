// The calls that make a file for the user. Each begins with the changes to tags and chapters.
import * as oggkit from "../../mod.ts";
import type { JobOf, Part } from "../protocol.ts";
import { blobOutput, collect } from "./blob_output.ts";
import { withEdits } from "./edits.ts";
import { inFormat } from "./formats.ts";
import { inParts } from "./parts.ts";

type Task = oggkit.TaskOptions;

export async function repair({ file, edits, format }: JobOf<"repair">, task: Task) {
  const whole = await collect((output) => oggkit.repair(file, { ...task, output }));
  return await inFormat(await withEdits({ file: whole, edits }, task), { format }, task);
}

export async function save(job: JobOf<"save">, task: Task): Promise<Blob> {
  const whole = await withEdits(job, task);
  const kept = job.span
    ? await collect((output) => oggkit.cut(whole, { ...task, ...job.span, exact: true, output }))
    : whole;
  return await inFormat(kept, job, task);
}

export async function trim(job: JobOf<"trim">, task: Task) {
  const { output, result } = blobOutput();
  const options = { ...task, trimSilence: { threshold: job.threshold }, exact: true, output };
  const { duration } = await oggkit.cut(await withEdits(job, task), options);
  return { file: result(), duration };
}

export async function split(job: JobOf<"split">, task: Task): Promise<Part[]> {
  return await inParts(await withEdits(job, task), job, job.maxBytes, task);
}
