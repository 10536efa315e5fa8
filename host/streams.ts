// The one rule for a caller's streams: a call that fails cancels its inputs and aborts its output.
import type { ByteStream } from "../core/io/feed.ts";

type InputStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** The streams that `takeStream` has seen, and that are therefore ended already or soon. */
const taken = new WeakSet<object>();

export function isInputStream(input: unknown): input is InputStream {
  return typeof input === "object" && input !== null &&
    ("getReader" in input || Symbol.asyncIterator in input);
}

export function isOutputStream(output: unknown): output is WritableStream<Uint8Array> {
  return typeof output === "object" && output !== null && "getWriter" in output;
}

/** Not awaited: a stream that is stuck would never answer, and its own failure is no news. */
function startQuietly(action: () => unknown): void {
  new Promise((resolve) => resolve(action())).catch(() => {});
}

/** A stream's chunks, and the way to end it. `reason` is the error, if there was one. */
export function takeStream(
  input: InputStream,
): { bytes: ByteStream; close(reason?: unknown): void } {
  taken.add(input);
  if ("getReader" in input) {
    const reader = input.getReader();
    const next = () => reader.read() as Promise<IteratorResult<Uint8Array>>;
    return {
      bytes: { chunks: { next } },
      close: (reason) => startQuietly(() => reader.cancel(reason)),
    };
  }
  const chunks = input[Symbol.asyncIterator]();
  return {
    bytes: { chunks },
    close(reason) {
      startQuietly(() => chunks.return?.());
      // The iterator of a Node stream hears of no return before its first read, or during one.
      if (reason !== undefined) startQuietly(() => (input as { destroy?(): void }).destroy?.());
    },
  };
}

/**
 * Runs the body of a public call, checks included. If it fails, the streams that it had not come to
 * are ended too, so that nobody at their other ends waits for ever. `inputs` is one or an array.
 */
export async function withStreams<T>(
  inputs: unknown,
  options: object | undefined,
  body: () => Promise<T>,
): Promise<T> {
  try {
    return await body();
  } catch (error) {
    for (const input of [inputs].flat()) {
      if (isInputStream(input) && !taken.has(input)) {
        startQuietly(() => takeStream(input).close(error));
      }
    }
    const output = (options as { output?: unknown } | undefined)?.output;
    if (isOutputStream(output) && !output.locked) startQuietly(() => output.abort(error));
    throw error;
  }
}
