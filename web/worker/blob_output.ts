// Gathers what the library writes into a blob.

export type Output = WritableStream<Uint8Array>;

/** Output moves into blobs at this size. The browser keeps those, on disk if it has to. */
const PART_BYTES = 8 << 20;

/** `result` gives all that has been written to `output`. */
export function blobOutput(): { output: Output; result(): Blob } {
  const parts: Blob[] = [];
  let [chunks, bytes] = [[] as BlobPart[], 0];
  const write = async (chunk: Uint8Array) => {
    chunks.push(chunk as BlobPart);
    if ((bytes += chunk.length) < PART_BYTES) return;
    const part = new Blob(chunks);
    [chunks, bytes] = [[], 0];
    // A browser that is out of room says so only when the blob is read.
    await part.slice(-1).arrayBuffer().catch(({ message }) => {
      throw Object.assign(new Error(message), { code: "no-room" });
    });
    parts.push(part);
  };
  return { output: new WritableStream({ write }), result: () => new Blob([...parts, ...chunks]) };
}

export async function collect(write: (output: Output) => Promise<unknown>): Promise<Blob> {
  const { output, result } = blobOutput();
  await write(output);
  return result();
}
