import { checkInteger } from "../core/base/arguments.ts";
import { LIVE_INPUTS, type LiveOptions } from "../core/base/live_inputs.ts";
import { abortable, type TaskOptions } from "../core/base/task.ts";
import { isHttp, quoted } from "../core/base/text.ts";
import { type ReadOptions, resolveSettings } from "../core/demux/settings.ts";
import { feedOf, isSeekable } from "../core/io/feed.ts";
import type { Sink } from "../core/io/sink.ts";
import { MemorySource, type Source } from "../core/io/source.ts";
import { runtimeName } from "../runtime/globals.ts";
import { openFile, toPath } from "./files.ts";
import { openHttp } from "./http.ts";
import type { HttpOptions } from "./http/client.ts";
import type { Opened } from "./opened.ts";
import { withSpool } from "./spool.ts";
import { isInputStream, takeStream, withStreams } from "./streams.ts";

/**
 * Where bytes come from: a path, an http(s) or file URL, bytes in memory, a `Blob`, a `Source`, or
 * a stream, which can be read only forward and once. A `Response` or a `Request` stands for its body.
 */
export type Input =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Source
  | Response
  | Request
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

/** An input that can be told why it is closed. */
interface OpenedInput extends Opened {
  close(reason?: unknown): void | Promise<void>;
}

async function openLocation(
  input: string | URL,
  options: InputOptions & LiveOptions,
): Promise<Opened> {
  // A browser has no paths, and takes text for a URL relative to the page.
  const isUrl = runtimeName() === "browser" || isHttp(input);
  const opened: Opened & { finite?: boolean } = isUrl
    ? await openHttp(input, options.http, options.signal)
    : openFile(toPath(input));
  const live = options[LIVE_INPUTS];
  if (!live || isSeekable(opened.bytes) || opened.finite) return opened;
  return { ...opened, bytes: { chunks: live.watch(opened.bytes.chunks) } };
}

export function openInput(input: Input, options: InputOptions): Promise<OpenedInput> {
  return withStreams(input, options, () => openAny(input, options));
}

async function openAny(input: Input, options: InputOptions): Promise<OpenedInput> {
  // A bad option should show before any file is touched.
  resolveSettings(options, true);
  options.signal?.throwIfAborted();
  if (typeof input === "string" || input instanceof URL) return await openLocation(input, options);
  const unowned = (bytes: Source, local = true) => ({ bytes, local, close() {} });
  if (input instanceof Uint8Array || input instanceof ArrayBuffer) {
    const { buffer, byteOffset, length } = input instanceof Uint8Array
      ? input
      : new Uint8Array(input);
    return unowned(new MemorySource(new Uint8Array(buffer, byteOffset, length)));
  }
  if (input instanceof Blob) {
    // `Bun.file` gives a pipe no finite size, and tells that a file is missing only when it is read.
    if (input.size === Infinity) return takeStream(input.stream());
    return unowned(
      input.size > 0
        ? blobSource(input)
        : new MemorySource(new Uint8Array(await input.arrayBuffer())),
    );
  }
  if (isInputStream(input)) return takeStream(input);
  if (typeof input?.read === "function") {
    const size = checkInteger("a Source's size", input.size, 0);
    const read: Source["read"] = (into, position) => {
      const count = input.read(into, position);
      return typeof count === "number" ? count : abortable(Promise.resolve(count), options.signal);
    };
    return unowned({ size, read }, false);
  }
  throw new TypeError(
    `the input must be a path, URL, bytes, Blob, Source, Response, Request or stream, not ${
      quoted(input)
    }`,
  );
}

/** Runs `work` on an input, and closes the input after it. */
export function withInput<T>(
  input: Input,
  options: InputOptions,
  work: (opened: Opened) => Promise<T>,
): Promise<T> {
  return withStreams(input, options, async () => {
    const opened = await openInput(input, options);
    let reason: unknown;
    try {
      return await work(opened);
    } catch (error) {
      throw reason = error;
    } finally {
      await opened.close(reason);
    }
  });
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
    const save = async (sink: Sink) => {
      for (let chunk; (chunk = await feed.pull());) await sink.write(chunk);
    };
    return await withSpool(save, (source) => work(source, opened));
  });
}
