import { checkBuffer, checkInteger } from "../core/base/arguments.ts";
import { classOf, isArrayBuffer, isBytes } from "../core/base/bytes.ts";
import { LIVE_INPUTS, type LiveOptions } from "../core/base/live_inputs.ts";
import { abortable, type TaskOptions } from "../core/base/task.ts";
import { isHttp, isLocation, quoted } from "../core/base/text.ts";
import { type ReadOptions, resolveSettings } from "../core/demux/settings.ts";
import { type Bytes, drain, feedOf, isSeekable } from "../core/io/feed.ts";
import { MemorySource, type Source } from "../core/io/source.ts";
import { runtimeName } from "../runtime/globals.ts";
import { openFile, toPath } from "./files.ts";
import { openHttp } from "./http.ts";
import type { HttpOptions } from "./http/client.ts";
import type { Opened } from "./opened.ts";
import { createSpool, type Spool } from "./spool.ts";
import { isInputStream, takeStream, withStreams } from "./streams.ts";
import { Recording } from "./takes/recording.ts";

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

/** `Bun.file` has a class of its own, and another realm's `Blob` is no instance of ours. */
function isBlob(value: unknown): value is Blob {
  return value instanceof Blob || classOf(value) === "Blob" || classOf(value) === "File";
}

/** The blobs of jsdom, in which pages are tested, can be read only by a `FileReader`. */
function contentsOf(blob: Blob): Promise<ArrayBuffer> {
  return blob.arrayBuffer?.() ?? new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });
}

function blobSource(blob: Blob): Source {
  return {
    size: blob.size,
    async read(into, position) {
      const part = await contentsOf(blob.slice(position, position + into.length));
      into.set(new Uint8Array(part));
      return part.byteLength;
    },
  };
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
  if (isSeekable(opened.bytes) || opened.finite) return opened;
  const { chunks } = opened.bytes;
  return {
    ...opened,
    live: true,
    bytes: { chunks: options[LIVE_INPUTS]?.watch(chunks) ?? chunks },
  };
}

/** Tells by its fields whether a stream is a stored file or an upload, which its sender still has. */
function isStored(stream: object): boolean {
  const { method, headers, bytesRead, close } = stream as Record<string, unknown>;
  const lengthOf = (of: Partial<Headers> & Record<string, unknown>) =>
    typeof of.get === "function" ? of.get("content-length") : of["content-length"];
  const isFileStream = bytesRead !== undefined && typeof close === "function" && "path" in stream;
  return isFileStream || Boolean(method) || Boolean(headers && lengthOf(headers as never));
}

function openStream(input: Parameters<typeof takeStream>[0], options: LiveOptions): Opened {
  const live = options[LIVE_INPUTS]?.isWatched(input) ?? !isStored(input);
  return { ...takeStream(input), live };
}

/** The bytes of an input, with the temporary copies that have been made of it. */
export class OpenInput implements Opened {
  bytes: Bytes;
  local: boolean;
  readonly file: Opened["file"];
  /** Whether the caller's input can be read only once, whatever `bytes` has become. */
  readonly isStream: boolean;
  readonly #opened: Opened;
  readonly #options: InputOptions;
  readonly #spools: Spool[] = [];
  #recording: Recording | undefined;

  constructor(opened: Opened, options: InputOptions & { output?: unknown }) {
    this.bytes = opened.bytes;
    this.local = opened.local ?? false;
    this.file = opened.file;
    this.isStream = !isSeekable(opened.bytes);
    this.#opened = opened;
    this.#options = options;
    this.#recording = opened.live ? Recording.join(options.output) : undefined;
    this.#recording?.addLiveInput();
  }

  /** Whether it is live and goes to a file, so that it has to reach the disk as it comes. */
  get isTake(): boolean {
    return this.#recording !== undefined;
  }

  async #createSpool(): Promise<Spool> {
    const [recording, options] = [this.#recording, this.#options];
    const asTake = recording && this.#spools.length === 0 &&
      (await import("./takes/saved_input.ts")).spoolAsTake(recording, options);
    return asTake || createSpool(options);
  }

  /** Saves a stream to a temporary file, which lasts until this input is closed. */
  readonly save = async (chunks: AsyncIterable<Uint8Array>): Promise<Source> => {
    const spool = await this.#createSpool();
    this.#spools.push(spool);
    const feed = feedOf({ chunks: chunks[Symbol.asyncIterator]() }, {
      signal: this.#options.signal,
    });
    await drain(feed, spool.sink);
    return await spool.source();
  };

  /** The bytes for work that must jump about. A stream is first saved. */
  async source(): Promise<Source> {
    const { bytes } = this;
    if (isSeekable(bytes)) return bytes;
    const copy = await this.save({ [Symbol.asyncIterator]: () => bytes.chunks });
    this.local = true;
    return this.bytes = copy;
  }

  close(reason?: unknown): void | Promise<void> {
    for (const spool of this.#spools.splice(0)) spool.close();
    this.#recording?.leave(reason);
    this.#recording = undefined;
    return this.#opened.close(reason);
  }
}

/** Opens any input as bytes. `openPackets` and `openAudio` are built on this. */
export function openInput(input: Input, options: InputOptions): Promise<OpenInput> {
  return withStreams(input, options, async () => {
    return new OpenInput(await openAny(input, options), options);
  });
}

async function openAny(input: Input, options: InputOptions & LiveOptions): Promise<Opened> {
  // A bad option should show before any file is touched.
  resolveSettings(options, true);
  options.signal?.throwIfAborted();
  if (isLocation(input)) return await openLocation(input, options);
  const unowned = (bytes: Source, local = true) => ({ bytes, local, close() {} });
  if (isBytes(input) || isArrayBuffer(input)) {
    return unowned(new MemorySource(checkBuffer("the input", input)));
  }
  if (isBlob(input)) {
    // `Bun.file` gives a pipe no finite size, and tells that a file is missing only when it is read.
    if (input.size === Infinity) return openStream(input.stream(), options);
    return unowned(
      input.size > 0
        ? blobSource(input)
        : new MemorySource(new Uint8Array(await contentsOf(input))),
    );
  }
  if (isInputStream(input)) return openStream(input, options);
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
