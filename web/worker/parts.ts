// Splits audio in its pauses, into files of a format that are no larger than a size.
import * as oggkit from "../../mod.ts";
import type { Part, Target } from "../protocol.ts";
import { collect } from "./blob_output.ts";
import { inFormat } from "./formats.ts";

type Task = oggkit.TaskOptions;

/** A plan that gave too large a part is made again with this much to spare. */
const SPARE = 0.98;

async function split(file: Blob, maxBytes: number, container: oggkit.Container, task: Task) {
  const parts = await oggkit.split(file, { ...task, maxBytes, container, pauses: true });
  return parts.map(({ bytes, start }): Part => ({ file: new Blob([bytes as BlobPart]), start }));
}

/**
 * WAV and voice notes cannot be split as they are. So a `model` of about their size is split for its
 * times, and each part is made afresh from `file`.
 */
async function madeAfresh(file: Blob, model: Blob, target: Target, maxBytes: number, task: Task) {
  for (let plannedBytes = maxBytes;;) {
    const starts = (await split(model, plannedBytes, "ogg", {})).map(({ start }) => start);
    const parts: Part[] = [];
    const quietly = { onWarning: task.onWarning };
    for (const [index, start] of starts.entries()) {
      const range = { start, end: starts[index + 1], exact: true };
      const piece = await collect((output) => oggkit.cut(file, { ...quietly, ...range, output }));
      parts.push({ file: await inFormat(piece, target, quietly), start });
      task.onProgress?.({ bytes: index + 1, totalBytes: starts.length });
    }
    const largest = parts.reduce((most, { file }) => Math.max(most, file.size), 0);
    if (largest <= maxBytes) return parts;
    // This ends at last in the library's error for a size that is too small.
    plannedBytes = Math.max(1, Math.floor(plannedBytes * SPARE * maxBytes / largest));
  }
}

export async function inParts(
  file: Blob,
  target: Target,
  maxBytes: number,
  task: Task,
): Promise<Part[]> {
  const { format } = target;
  const whole = await inFormat(file, target, task);
  if (whole.size <= maxBytes) return [{ file: whole, start: 0 }];
  if (format === "voice") return await madeAfresh(file, whole, target, maxBytes, task);
  if (format !== "wav") {
    return await split(whole, maxBytes, format === "pcm" ? "ogg" : format, task);
  }
  const model = await collect((output) => oggkit.encode(whole, { codec: "pcm", output }));
  return await madeAfresh(model, model, target, maxBytes, task);
}
