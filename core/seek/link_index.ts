import { type Fault, type Report, Reporter } from "../base/findings.ts";
import type { TaskMonitor } from "../base/task.ts";
import { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import { DroppedPages } from "../demux/dropped_pages.ts";
import type { LinkState } from "../demux/link.ts";
import type { Settings } from "../demux/settings.ts";
import { SMALL_FILE_BYTES } from "../io/feed.ts";
import type { SourceWindow } from "../io/source.ts";
import { findLinksByEnds } from "./links_by_ends.ts";
import { plainLinkIn } from "./plain_file.ts";

/** A seekable input's links. */
export interface LinkIndex {
  links: LinkState[];
  /** Whether every page was read. If not, granules stand in for the packets between the ends. */
  exact: boolean;
  /** The faults that were met on the way. */
  faults: Fault[];
  /** Where every page was read, those that are not played. */
  dropped?: DroppedPages;
}

/** Points start this far apart, and move apart as a link outgrows `MAX_POINTS`. */
const POINT_SPACING_BYTES = 64 << 10;
const MAX_POINTS = 4096;

async function collect(
  exact: boolean,
  find: (report: Report) => Promise<LinkState[] | undefined>,
): Promise<LinkIndex | undefined> {
  const faults: Fault[] = [];
  const reporter = new Reporter({ restate: (fault) => void faults.push(fault) });
  const links = await find(reporter.report);
  reporter.flush();
  return links && { links, exact, faults };
}

/** Reads every page, and leaves points to resume from, since the granules may be of no use. */
export async function indexEveryPage(
  window: SourceWindow,
  monitor: TaskMonitor,
  settings: Settings,
): Promise<LinkIndex> {
  const plain = await plainLinkIn(window, monitor, settings);
  if (plain) return { links: [plain], exact: true, faults: [] };
  const dropped = new DroppedPages(true);
  const index = await collect(true, async (report) => {
    const cursor = Cursor.at(window, monitor, { ...settings, dropped }, report);
    const { demuxer } = cursor;
    cursor.skipBytes = POINT_SPACING_BYTES;
    const links: LinkState[] = [];
    let spacingBytes = POINT_SPACING_BYTES;
    demuxer.onPage = (page) => {
      const { link } = demuxer;
      const lastOffset = link.points.at(-1)?.offset ?? link.audioOffset;
      const point = page.offset - lastOffset >= spacingBytes && demuxer.pointAfter(page);
      if (!point || link.points.push(point) < MAX_POINTS) return;
      link.points = link.points.filter((_, i) => i % 2 === 1);
      spacingBytes *= 2;
    };
    for (let step; (step = await cursor.skipPackets()) !== STEP.end;) {
      if (step !== STEP.linkEnd) continue;
      links.push(demuxer.link);
      spacingBytes = POINT_SPACING_BYTES;
    }
    return links;
  });
  dropped.complete();
  return { ...index!, dropped };
}

/** Finds the links from the ends of each where that can be trusted, and otherwise by a scan. */
export async function indexByEnds(
  window: SourceWindow,
  monitor: TaskMonitor,
  settings: Settings,
): Promise<LinkIndex> {
  if (window.source.size > SMALL_FILE_BYTES) {
    const byEnds = (report: Report) => findLinksByEnds(window, monitor, settings, report);
    const index = await collect(false, byEnds);
    if (index) return index;
  }
  return indexEveryPage(window, monitor, settings);
}
