// The calls that make a file.
import * as oggkit from "../../mod.ts";
import type { JobOf } from "../protocol.ts";

type Task = oggkit.TaskOptions;
type Output = WritableStream<Uint8Array>;

/** Output moves into blobs at this size. The browser keeps those, on disk if it has to. */
const PART_BYTES = 8 << 20;

async function collect(write: (output: Output) => Promise<unknown>): Promise<Blob> {
  const parts: Blob[] = [];
  let [chunks, bytes] = [[] as BlobPart[], 0];
  const take = async (chunk: Uint8Array) => {
    chunks.push(chunk as BlobPart);
    if ((bytes += chunk.length) < PART_BYTES) return;
    const part = new Blob(chunks);
    [chunks, bytes] = [[], 0];
    // A browser that is out of room says so only when the blob is read.
    await part.slice(-1).arrayBuffer().catch(() => {
      throw new Error("the browser has no room for a result this large. Use the command line");
    });
    parts.push(part);
  };
  await write(new WritableStream({ write: take }));
  // With no type, a browser might add an extension of its own to the name.
  return new Blob([...parts, ...chunks], { type: "application/octet-stream" });
}

export function toOgg({ file }: JobOf<"toOgg">, task: Task): Promise<Blob> {
  return collect((output) => oggkit.encode(file, { ...task, codec: "pcm", output }));
}

export function cut({ file, span }: JobOf<"cut">, task: Task): Promise<Blob> {
  return collect((output) => oggkit.cut(file, { ...task, ...span, exact: true, output }));
}

export function repair({ file }: JobOf<"repair">, task: Task): Promise<Blob> {
  return collect((output) => oggkit.repair(file, { ...task, output }));
}

export async function retag({ file, edits }: JobOf<"retag">, task: Task): Promise<Blob> {
  for (const edit of edits) {
    file = await collect((output) => oggkit.editTags(file, { ...task, ...edit, output }));
  }
  return file;
}

export async function convert(job: JobOf<"convert">, task: Task): Promise<Blob> {
  const { format, bitrate, span } = job;
  const file = span ? await cut({ file: job.file, span }, task) : job.file;
  return collect((output) => {
    const options = { ...task, exact: true, output };
    if (format === "wav") return oggkit.decodeToWav(file, options);
    if (format === "opus") return oggkit.encode(file, { ...options, bitrate });
    // The file is the same for every app.
    if (format === "voice") return oggkit.voiceNote(file, { ...options, app: "whatsapp" });
    return oggkit.remux(file, { ...options, container: format });
  });
}
