// The two ends of a transform, around a call that reads chunks and gives others.
import { checkBuffer } from "../core/base/arguments.ts";
import { abortable } from "../core/base/task.ts";

/** A promise, and the means to fulfil it. */
function latch<T = void>(): { opened: Promise<T>; open(value: T): void } {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => open = resolve);
  return { opened, open };
}

/** What a transform's work is given. */
export interface TransformEnds<In, Out> {
  /** What is written. A write settles when the next chunk is asked for. */
  chunks: AsyncIterable<In>;
  /** Waits for a read, and answers it. */
  give(chunk: Out): Promise<void>;
  /** Aborts when either end is given up. */
  signal: AbortSignal;
}

/**
 * Runs `work` between a writable and a readable. A failure of any of the three reaches the other two.
 * A `TransformStream` would not do: it lets one write give any amount without waiting for a read, and
 * not every runtime tells it of a cancel.
 */
export function transform<In, Out>(
  outer: AbortSignal | undefined,
  work: (ends: TransformEnds<In, Out>) => Promise<unknown>,
): ReadableWritablePair<Out, In> {
  const stopper = new AbortController();
  const { signal } = stopper;
  const stop = (reason: unknown) => stopper.abort(reason);
  let written = latch<IteratorResult<In>>();
  let used = latch();
  let wanted = latch();
  let ended = false;
  let output!: ReadableStreamDefaultController<Out>;
  let input!: WritableStreamDefaultController;

  const readable = new ReadableStream<Out>({
    start: (controller) => void (output = controller),
    pull: () => wanted.open(),
    cancel: stop,
  }, { highWaterMark: 0 });
  const writable = new WritableStream<In>({
    start(controller) {
      input = controller;
      // `abort` below is not called while a write waits.
      controller.signal?.addEventListener("abort", () => {
        queueMicrotask(() => stop(controller.signal.reason));
      });
    },
    write(value) {
      used = latch();
      written.open({ value });
      return abortable(used.opened, signal);
    },
    close() {
      ended = true;
      written.open({ done: true, value: undefined });
      return abortable(finished, signal);
    },
    abort: stop,
  });

  let release = () => {};
  const next = async () => {
    release();
    const result = await abortable(written.opened, signal);
    if (!result.done) [written, release] = [latch(), used.open];
    return result;
  };
  const give = async (chunk: Out) => {
    await abortable(wanted.opened, signal);
    wanted = latch();
    output.enqueue(chunk);
  };

  const onAbort = () => stop(outer!.reason);
  signal.addEventListener("abort", () => {
    outer?.removeEventListener("abort", onAbort);
    output.error(signal.reason);
    input.error(signal.reason);
  });
  if (outer?.aborted) onAbort();
  else outer?.addEventListener("abort", onAbort);

  const chunks = { [Symbol.asyncIterator]: () => ({ next }) };
  const finished = work({ chunks, give, signal }).then(() => {
    outer?.removeEventListener("abort", onAbort);
    output.close();
    release();
    // Where the work needed only part of the input, this tells its source to stop.
    if (!ended) {
      used.open();
      input.error(new TypeError("the stream has all the input that it needs"));
    }
  }).catch(stop);
  return { readable, writable };
}

/** The chunks as bytes, whichever buffer or view each came as. */
export async function* asBytes(chunks: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield checkBuffer("each chunk", chunk);
}
