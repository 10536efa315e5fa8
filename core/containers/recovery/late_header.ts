// A recording whose first chunk came late, or never, begins with no magic.
import { hasMagic } from "../../base/bytes.ts";
import { holdsWebmBlocks, sniffFile } from "../../base/sniff.ts";
import { OggError } from "../../base/error.ts";
import type { TaskOptions } from "../../base/task.ts";
import { type Bytes, isSeekable } from "../../io/feed.ts";
import { peek } from "../../io/peek.ts";
import type { OtherContainer } from "../container.ts";
import { beginsCaf, beginsFragment, beginsMp4, beginsWebm } from "./resync.ts";

const HEAD_BYTES = 64 << 10;
const HEADERS = [["webm", beginsWebm], ["mp4", beginsMp4], ["caf", beginsCaf]] as const;

function holds(head: Uint8Array, test: (bytes: Uint8Array, at: number, end: number) => boolean) {
  return head.some((_, at) => test(head, at, head.length));
}

/** The container whose header lies somewhere in `head`. */
export function headerWithin(head: Uint8Array): OtherContainer | undefined {
  return HEADERS.find(([, begins]) => holds(head, begins))?.[0];
}

/** The container that an input's first 64 KiB are from the middle of. */
function containerWithin(head: Uint8Array): OtherContainer | undefined {
  const named = headerWithin(head);
  if (named || sniffFile(head)) return named;
  return holds(head, beginsFragment) ? "mp4" : holdsWebmBlocks(head) ? "webm" : undefined;
}

/** Looks at an input that begins like nothing we know. It stops as soon as that shows a page. */
export async function sniffLate(
  bytes: Bytes,
  { signal }: TaskOptions,
): Promise<[OtherContainer | undefined, Bytes]> {
  for (let count = 1;;) {
    const peeked = await peek(bytes, 0, count, signal);
    const head = peeked.head.subarray(0, HEAD_BYTES);
    bytes = peeked.bytes;
    const isOgg = holds(head, (bytes, at) => bytes[at] === 0x4f && hasMagic(bytes, "OggS\0", at));
    // The middle of a packet can pass for the sync bits of a frame.
    if (isOgg || (head[0] !== 0xff && sniffFile(head))) return [undefined, bytes];
    if (head.length < count || head.length === HEAD_BYTES) return [containerWithin(head), bytes];
    count = Math.min(HEAD_BYTES, Math.ceil(head.length * 1.5));
  }
}

/** The same for a source that was tried as Ogg, if `error` says that it had no page. */
export async function afterError(
  error: unknown,
  bytes: Bytes,
  task: TaskOptions,
): Promise<OtherContainer | undefined> {
  const hadNoPage = error instanceof OggError && error.offset === 0 &&
    ["not-ogg", "no-headers", "limit"].includes(error.code);
  return hadNoPage && isSeekable(bytes) ? (await sniffLate(bytes, task))[0] : undefined;
}
