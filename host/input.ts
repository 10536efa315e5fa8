import { checkInteger } from "../core/base/arguments.ts";
import type { TaskOptions } from "../core/base/task.ts";
import { isHttp, quoted } from "../core/base/text.ts";
import { type ReadOptions, resolveSettings } from "../core/demux/settings.ts";
import { feedOf, isSeekable } from "../core/io/feed.ts";
import { MemorySink } from "../core/io/sink.ts";
import { MemorySource, type Source } from "../core/io/source.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";
import {
  descriptorSource,
  fs,
  openFile,
  paths,
  temporaryPath,
  toPath,
  writeFully,
} from "./files.ts";
import { type HttpOptions, openHttp } from "./http.ts";
import type { Opened } from "./opened.ts";

/**
 * Where bytes come from: a path, an http(s) or file URL, bytes in memory, a `Blob`, a `Source`, or
 * a stream, which can be read only forward and once.
 */
export type Input =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Source
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** What every call that reads an Ogg input takes. */
export interface InputOptions extends ReadOptions, TaskOptions {
  /**
   * True reads every page before a length or a position is relied on, and false trusts the ends of
   * each link. By default a file, bytes or a `Blob` of up to 256 MiB is read whole.
   */
  exact?: boolean;
  /** How a URL is fetched. */
  http?: HttpOptions;
}

/** What a call with several inputs takes. */
export interface SeveralInputsOptions {
  /** Called as work turns to an input. Warnings, progress and an error after it are about that one. */
  onInput?: (index: number) => void;
}

function blobSource(blob: Blob): Source {
  return {
    size: blob.size,
    async read(into, position) {
      const part = await blob.slice(position, position + into.length).arrayBuffer();
      into.set(new Uint8Array(part));
      return part.byteLength;
    },
  };
}

function openStream(input: ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>): Opened {
  if ("getReader" in input) {
    const reader = input.getReader();
    const next = () => reader.read() as Promise<IteratorResult<Uint8Array>>;
    return { bytes: { chunks: { next } }, close: () => void reader.cancel().catch(() => {}) };
  }
  const chunks = input[Symbol.asyncIterator]();
  // Not awaited: an iterator that is stuck in a read would never answer.
  return {
    bytes: { chunks },
    close: () => void Promise.resolve(chunks.return?.()).catch(() => {}),
  };
}

export async function openInput(input: Input, options: InputOptions): Promise<Opened> {
  // A bad option should show before any file is touched.
  resolveSettings(options, true);
  options.signal?.throwIfAborted();
  if (typeof input === "string" || input instanceof URL) {
    // A browser has no paths, and takes text for a URL relative to the page.
    const url = runtimeName() === "browser" && new URL(input, globalThis.location?.href).href;
    if (url || isHttp(input)) {
      return await openHttp(url || String(input), options.http, options.signal);
    }
    return openFile(toPath(input));
  }
  const unowned = (bytes: Source, local = true) => ({ bytes, local, close() {} });
  if (input instanceof Uint8Array || input instanceof ArrayBuffer) {
    const { buffer, byteOffset, length } = input instanceof Uint8Array
      ? input
      : new Uint8Array(input);
    return unowned(new MemorySource(new Uint8Array(buffer, byteOffset, length)));
  }
  if (input instanceof Blob) return unowned(blobSource(input));
  if (typeof input === "object" && input !== null) {
    if ("getReader" in input || Symbol.asyncIterator in input) return openStream(input);
    if (typeof input.read === "function") {
      const size = checkInteger("a Source's size", input.size, 0);
      return unowned({ size, read: (into, position) => input.read(into, position) }, false);
    }
  }
  throw new TypeError(
    `the input must be a path, URL, bytes, Blob, Source or stream, not ${quoted(input)}`,
  );
}

/** Runs `work` on an input, and closes the input after it. */
export async function withInput<T>(
  input: Input,
  options: InputOptions,
  work: (opened: Opened) => Promise<T>,
): Promise<T> {
  const opened = await openInput(input, options);
  try {
    return await work(opened);
  } finally {
    await opened.close();
  }
}

/** `withInput` for work that must jump about. A stream is first saved to a temporary file. */
export function withSource<T>(
  input: Input,
  options: InputOptions,
  work: (source: Source, opened: Opened) => Promise<T>,
): Promise<T> {
  return withInput(input, options, async (opened) => {
    if (isSeekable(opened.bytes)) return work(opened.bytes, opened);
    const feed = feedOf(opened.bytes, { signal: options.signal });
    if (runtimeName() === "browser") {
      const sink = new MemorySink();
      for (let chunk; (chunk = await feed.pull());) sink.write(chunk);
      return work(new MemorySource(sink.bytes()), opened);
    }
    const folder = builtin<typeof import("node:os")>("node:os").tmpdir();
    const path = temporaryPath(paths().join(folder, "oggkit"));
    const descriptor = fs().openSync(path, "wx+", 0o600);
    const source = descriptorSource(descriptor, 0);
    try {
      // Without a name, it is gone however we end.
      fs().unlinkSync(path);
      for (let chunk; (chunk = await feed.pull());) await writeFully(descriptor, chunk);
      source.size = feed.offset;
      return await work(source, opened);
    } finally {
      source.close();
    }
  });
}
