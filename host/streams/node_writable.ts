/** What we use of a Node writable. Our own type, so that consumers need no Node types. */
export interface NodeWritable {
  /** Takes a chunk, and calls back once it has been dealt with. */
  write(chunk: Uint8Array, done: (error?: Error | null) => void): unknown;
  /** Ends the stream. */
  end(): unknown;
  /** Adds a listener. */
  on(event: "error" | "close" | "finish", listener: (error?: Error) => void): unknown;
}

/** The rest, which not every writable has. */
interface WritableExtras {
  fd?: unknown;
  errored?: Error | null;
  destroyed?: boolean;
  writableEnded?: boolean;
  destroy?(reason: unknown): unknown;
  off?(event: string, listener: (error?: Error) => void): unknown;
}

/** The part of a `WritableStream`'s writer that an output needs. */
export interface StreamWriter {
  write(chunk: Uint8Array): Promise<void>;
  close(): Promise<void>;
  abort(reason: unknown): Promise<void>;
}

export function isNodeWritable(output: unknown): output is NodeWritable {
  const { write, end, on } = (output ?? {}) as Partial<NodeWritable>;
  return [write, end, on].every((method) => typeof method === "function");
}

const writers = new WeakMap<NodeWritable, StreamWriter>();

/** The stream's one writer. From the first call on, the stream's errors are heard and kept. */
export function nodeWriter(stream: NodeWritable): StreamWriter {
  if (!writers.has(stream)) writers.set(stream, newWriter(stream));
  return writers.get(stream)!;
}

function newWriter(stream: NodeWritable & WritableExtras): StreamWriter {
  // As with `pipe`, these stay open for the rest of the program.
  const isStandard = stream.fd === 1 || stream.fd === 2;
  let failure: { error: unknown } | undefined;
  const waiting = new Set<(error: unknown) => void>();
  const fail = (error?: Error | null) => {
    failure ??= { error: error ?? stream.errored ?? closedEarly() };
    for (const reject of waiting) reject(failure.error);
  };
  const onClose = () => fail();
  // A response whose client has left may never call back, and only closes.
  stream.on("close", onClose);
  stream.on("error", fail);
  if (stream.destroyed || stream.writableEnded) fail();

  const wait = (start: (done: (error?: Error | null) => void) => void) =>
    new Promise<void>((resolve, reject) => {
      if (failure) return reject(failure.error);
      waiting.add(reject);
      start((error) => {
        if (error) return fail(error);
        waiting.delete(reject);
        resolve();
      });
    });
  const leaveOpen = () => {
    writers.delete(stream);
    stream.off?.("close", onClose);
    // A failed write's event is yet to come, and would be thrown if nobody listened.
    if (!failure) stream.off?.("error", fail);
    return Promise.resolve();
  };
  return {
    write: (chunk) => wait((done) => stream.write(chunk, done)),
    close: isStandard ? leaveOpen : () =>
      wait((done) => {
        stream.on("finish", () => done());
        stream.end();
      }),
    abort: isStandard ? leaveOpen : (reason) => Promise.resolve(void stream.destroy?.(reason)),
  };
}

/** With the code that Node's own `pipeline` gives. */
function closedEarly(): Error {
  const error = new Error("the output was closed before all of it was written");
  return Object.assign(error, { code: "ERR_STREAM_PREMATURE_CLOSE" });
}
