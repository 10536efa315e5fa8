import { checkBytes } from "../base/arguments.ts";
import { ByteBuffer, EMPTY } from "../base/bytes.ts";
import { abortable } from "../base/task.ts";
import { type Bytes, isSeekable } from "./feed.ts";
import { readFully } from "./source.ts";

/** The start of an input, and an input that still begins with it. */
export interface Peeked {
  /** It may be longer than was asked for. It is valid until `bytes` is read. */
  head: Uint8Array;
  bytes: Bytes;
}

/** Looks at `count` bytes from `offset` on, or at those that are there. A stream keeps them all. */
export async function peek(
  bytes: Bytes,
  offset: number,
  count: number,
  signal: AbortSignal | undefined,
): Promise<Peeked> {
  if (isSeekable(bytes)) {
    const room = new Uint8Array(Math.max(0, Math.min(count, bytes.size - offset)));
    return { head: room.subarray(0, await readFully(bytes, room, offset, signal)), bytes };
  }
  const { chunks } = bytes;
  const early: IteratorResult<Uint8Array>[] = [];
  const gathered = new ByteBuffer();
  let held = EMPTY;
  while (held.length < offset + count && early.length === 0) {
    const next = await abortable(Promise.resolve(chunks.next()), signal);
    if (next.done) early.push(next);
    else {
      held = checkBytes("each chunk of a stream", next.value);
      if (gathered.length === 0 && held.length >= offset + count) break;
      // A short chunk is copied, since the next may overwrite it.
      gathered.append(held);
      held = gathered.view();
    }
  }
  if (held.length > 0) early.unshift({ value: held });
  const next = () => early.length > 0 ? Promise.resolve(early.shift()!) : chunks.next();
  return { head: held.subarray(offset), bytes: { ...bytes, chunks: { next } } };
}
