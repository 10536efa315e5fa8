import { countWhile } from "../base/search.ts";
import type { TaskMonitor } from "../base/task.ts";
import type { LinkState, ResumePoint } from "../demux/link.ts";
import type { SourceWindow } from "../io/source.ts";
import { granuleDelta } from "../ogg/page.ts";
import { markOf, type PageMark, visitForward } from "../ogg/probe.ts";

/** A goal this close ahead is read up to; a jump would read about as much to find its feet. */
const NEAR_BYTES = 64 << 10;
/** The most that one probe reads on, should its estimates keep falling short. */
const MAX_WALK_BYTES = 160 << 10;
/** Probes that may follow the estimate before every second one halves the range. */
const FREE_PROBES = 3;
/** A probe aims this many pages early: the goal's page, the one before it, and some slack. */
const LEAD_PAGES = 2.3;
/** How many points a link keeps from earlier seeks. */
const MAX_LEARNED_POINTS = 8192;

/** The point after a page, taking its granule on trust. */
export function pointAt(mark: PageMark, origin: ResumePoint): ResumePoint {
  const position = origin.position + granuleDelta(mark, origin);
  const unknown = { framesSinceGranule: 0, previousPacketFrames: 0, ignoreCrc: false };
  return { ...mark, position, wrongGranules: 0, slipFrames: 0, aheadFrames: 0, ...unknown };
}

/** How many of the points lie at or before `position`. */
export function countUpTo(points: readonly ResumePoint[], position: number): number {
  return countWhile(points, (point) => point.position <= position);
}

function learn(points: ResumePoint[], point: ResumePoint): void {
  const at = countUpTo(points, point.position);
  if (points.length < MAX_LEARNED_POINTS && points[at - 1]?.offset !== point.offset) {
    points.splice(at, 0, point);
  }
}

/**
 * Finds the last page of a link that ends at or before `goal`, by interpolated bisection (RFC 7845
 * §4.6). Each probe shrinks the range, and every second one halves it if the estimates fail, so
 * the worst case is logarithmic. Returns "start" if no known page is that early, and "misled" if
 * the granules are out of order.
 */
export async function bisect(
  window: SourceWindow,
  monitor: TaskMonitor,
  link: LinkState,
  goal: number,
): Promise<ResumePoint | "start" | "misled"> {
  const { points } = link;
  const known = countUpTo(points, goal);
  if (known === 0) return "start";
  let low = points[known - 1];
  let high: Pick<ResumePoint, "offset" | "endOffset" | "position" | "sequence"> | undefined =
    points[known];
  // The last known point lies just before the link's end.
  if (!high) return low;
  /** No page that starts here or later is early enough. */
  let ceiling = high.offset;
  let misled = false;

  const distance = () =>
    (goal - low.position) / (high!.position - low.position) * (high!.endOffset - low.endOffset);
  for (let probes = 0; low.endOffset < ceiling; probes++) {
    const pageBytes = (high.endOffset - low.endOffset) / ((high.sequence - low.sequence) | 0);
    const aim = probes >= FREE_PROBES && probes % 2 === 1
      ? (low.endOffset + ceiling) / 2
      : Math.min(low.endOffset + distance(), ceiling) - LEAD_PAGES * pageBytes;
    // Reading will resume at the low page, so a walk from there leaves it in the window.
    const from = aim - low.endOffset < pageBytes
      ? low.offset
      : Math.floor(Math.min(aim, ceiling - 1));
    const before = low;
    let stoppedEarly = false;

    await visitForward(window, monitor, from, ceiling, (page) => {
      if (page.serial !== link.serial || page.offset <= low.offset) return false;
      const mark = markOf(page);
      if (!mark.timed) return misled = mark.bos;
      const point = pointAt(mark, points[0]);
      misled = mark.eos || point.position <= low.position || point.position >= high!.position ||
        ((point.sequence - low.sequence) | 0) <= 0 || ((high!.sequence - point.sequence) | 0) <= 0;
      if (misled) return true;
      if (low === before || point.position > goal) learn(points, point);
      if (point.position > goal) return Boolean(high = point);
      low = point;
      return stoppedEarly = distance() > NEAR_BYTES || page.offset - from > MAX_WALK_BYTES;
    });
    if (misled) return "misled";
    if (!stoppedEarly) ceiling = low === before ? from : low.endOffset;
  }
  return low;
}
