import {
  beginsFragment,
  findStart,
  goBack,
  skippedCause,
  START_BYTES,
  tellOfCut,
} from "./resync.ts";
import type { TableEnd } from "../sample_reader.ts";
import type { ReadContext } from "../track.ts";
import type { StartTest } from "../window.ts";

/** What an MP4 or a CAF is searched with, where its boxes or chunks stop. */
export interface EndSearch {
  /** The container's name. */
  kind: string;
  test: StartTest;
  /** Whether unreadable bytes may have held packets. If not, they do not stop strict reading. */
  mayHideAudio: boolean;
}

/** Where `test` holds, at or around the `offset` at which the structure stops. Tells of what is wrong. */
export async function goOnFrom(
  context: ReadContext,
  offset: number,
  end: TableEnd,
  { kind, test, mayHideAudio }: EndSearch,
): Promise<number | undefined> {
  const { window } = context;
  if (end.isCut) return end.sureOffset;
  const there = offset < Infinity ? await window.peek(offset, START_BYTES) : undefined;
  if (there && test(there, 0, there.length, offset)) return offset;
  if (there && offset === window.size) return undefined;
  // What is left open may run to the end of the input, or up to the next file.
  const from = there ? goBack(context, end.sureOffset, offset) : end.sureOffset;
  const found = await findStart(window, test, from);
  const tell = mayHideAudio ? context.fault : context.warn;
  if (found.isStart && found.offset <= offset + START_BYTES && there) {
    const isFragment = beginsFragment(window.bytes, found.offset - window.start, Infinity);
    tellOfCut(context, found.offset, isFragment ? "fragment" : "file");
  } else if (there && !(end.isBlank && found.zerosOffset <= offset)) {
    if (found.isStart || there.length === START_BYTES) {
      tell("junk", offset, skippedCause(kind, offset, found), "skipped them");
    } else tellOfCut({ ...context, fault: tell }, window.size);
  }
  return found.isStart ? found.offset : undefined;
}
