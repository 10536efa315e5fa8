import type { Reporter } from "../base/findings.ts";
import type { TaskOptions } from "../base/task.ts";
import type { Cursor } from "../demux/cursor.ts";
import { framesAt, linkAt } from "../demux/link.ts";
import type { SourceWindow } from "../io/source.ts";
import type { OggInput } from "./ogg_input.ts";
import { type FrameRange, leadPosition, pastTheEnd } from "./range.ts";

/** A cursor just before a range of a source, and the range counted from the cursor's link. */
export async function locate(
  ogg: OggInput,
  window: SourceWindow,
  task: TaskOptions,
  range: FrameRange,
  reporter: Reporter,
): Promise<{ cursor: Cursor; range: FrameRange }> {
  const { links } = ogg;
  let link = linkAt(links, range.firstLink);
  let before = 0;
  const isLast = () => range.oneLink || link.index === links.length - 1;
  while (range.start > 0 && !isLast() && range.start >= before + framesAt(link, range.rate)) {
    before += framesAt(link, range.rate);
    link = links[link.index + 1];
  }
  const length = before + framesAt(link, range.rate);
  if (range.start > length) {
    throw pastTheEnd(range.start / range.rate, length / range.rate, !ogg.exact);
  }

  const [start, end] = [range.start - before, range.end - before];
  const position = leadPosition(link, range, start);
  const cursor = await ogg.cursorAt(window, task, link.index, position, reporter);
  if (!cursor) return locate(ogg, window, task, range, reporter);
  return { cursor, range: { ...range, firstLink: link.index, start, end } };
}
