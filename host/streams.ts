// The one rule for a caller's streams: a call holds them from its start, and if it fails, it cancels
// its inputs and aborts its output.
import { OggError } from "../core/base/error.ts";
import { printable } from "../core/base/text.ts";
import type { ByteStream } from "../core/io/feed.ts";
import { checkNotDrained, hold, isNodeReadable } from "./streams/node_readable.ts";
import {
  isNodeWritable,
  type NodeWritable,
  nodeWriter,
  type StreamWriter,
} from "./streams/node_writable.ts";

type InputStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array> | Request | Response;
type OutputStream = WritableStream<Uint8Array> | NodeWritable;

/** The streams that `takeStream` has seen, and that are therefore ended already or soon. */
const taken = new WeakSet<object>();

export function isInputStream(input: unknown): input is InputStream {
  return typeof input === "object" && input !== null &&
    ("getReader" in input || Symbol.asyncIterator in input || "bodyUsed" in input);
}

/** Told by their fields, as Node loads all of its `fetch` when the classes are first named. */
function bodyOf(message: Request | Response): ReadableStream<Uint8Array> {
  const kind = "ok" in message ? "Response" : "Request";
  if ("ok" in message && !message.ok) {
    const status = printable(`${message.status} ${message.statusText}`.trim());
    const error = new OggError("http", `the Response is not ok: its status is ${status}`);
    startQuietly(() => message.body?.cancel(error));
    throw error;
  }
  if (message.bodyUsed || message.body?.locked) {
    throw new TypeError(
      `the ${kind}'s body has been read already. Pass a clone() of it, or its bytes`,
    );
  }
  if (message.body) return message.body;
  const hint = kind === "Request" ? ". A Request is taken for an upload, and is not fetched" : "";
  throw new OggError("http", `the ${kind} has no body${hint}`);
}

export function isOutputStream(output: unknown): output is OutputStream {
  return typeof output === "object" && output !== null &&
    ("getWriter" in output || isNodeWritable(output));
}

export function takeOutput(output: OutputStream): StreamWriter {
  if (!("getWriter" in output)) return nodeWriter(output);
  const writer = output.getWriter();
  writer.closed.catch(() => {});
  return writer;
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
  if ("bodyUsed" in input) return takeStream(bodyOf(input));
  if ("getReader" in input) {
    const reader = input.getReader();
    const next = () => reader.read() as Promise<IteratorResult<Uint8Array>>;
    return {
      bytes: { chunks: { next } },
      close: (reason) => startQuietly(() => reader.cancel(reason)),
    };
  }
  if (isNodeReadable(input)) checkNotDrained(input);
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

/** Keeps what Node streams bring until they are read. `inputs` is one or an array. */
export function holdStreams(inputs: unknown): void {
  for (const input of [inputs].flat()) if (isNodeReadable(input)) hold(input);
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
  const output = (options as { output?: unknown } | undefined)?.output;
  // A file that cannot be made says so at once, and would end the process if nobody listened.
  if (isNodeWritable(output)) nodeWriter(output);
  holdStreams(inputs);
  try {
    return await body();
  } catch (error) {
    for (const input of [inputs].flat()) {
      if (isInputStream(input) && !taken.has(input)) {
        startQuietly(() => takeStream(input).close(error));
      }
    }
    if (isOutputStream(output) && !("locked" in output && output.locked)) {
      startQuietly(() =>
        "getWriter" in output ? output.abort(error) : nodeWriter(output).abort(error)
      );
    }
    throw error;
  }
}
