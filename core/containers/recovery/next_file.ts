import { OggError, RemediableError } from "../../base/error.ts";
import { counted, grouped } from "../../base/text.ts";
import { findStart } from "./resync.ts";
import type { ContainerReader, ReadContext, Track } from "../track.ts";

/** The errors of a file that has no whole header, and those of one that is not for us. */
const BROKEN = ["no-headers", "bad-container", "bad-header"];
const FOREIGN = ["unsupported-codec", "unsupported-version", "encrypted", "no-such-stream"];

async function openAt(
  files: ContainerReader,
  context: ReadContext,
  offset: number,
): Promise<Track> {
  context.window.keepFrom = offset;
  const track = await files.openTrack(context, offset);
  if (track) return track;
  await context.window.saveFrom(offset, context.save);
  return (await files.openTrack(context, offset))!;
}

function tellOfSkipped(context: ReadContext, error: OggError, start: number, end: number): void {
  const place = `${counted(end - start, "byte")} at byte ${grouped(start)}`;
  if (FOREIGN.includes(error.code)) {
    const why = error instanceof RemediableError ? error.problem : error.message;
    context.fault("link-skipped", start, `${place} cannot be read, as ${why}`, "skipped them");
  } else if (error.code === "no-headers") {
    const cause = `${place} come before the header, as when the first chunk arrives late`;
    context.fault("chunk-order", start, cause, "skipped them");
  } else {
    const cause = `${place} are a file whose header or packet table is not whole`;
    context.fault("truncated", start, cause, "skipped them");
  }
}

/**
 * Opens the file at `start`, or else the first after it that can be read. Undefined if there is none,
 * which is an error at the start of the input.
 */
export async function openFile(
  files: ContainerReader,
  context: ReadContext,
  start: number,
): Promise<Track | undefined> {
  const { window, limits } = context;
  const skipped: [OggError, number, number][] = [];
  let track: Track | undefined;
  for (let offset = start, hasMore = true; hasMore && !track;) {
    try {
      track = await openAt(files, context, offset);
    } catch (error) {
      const codes = offset > 0 ? [...BROKEN, ...FOREIGN] : BROKEN;
      if (!(error instanceof OggError && codes.includes(error.code))) throw error;
      const from = window.source || window.start <= offset ? offset + 1 : window.start;
      context.retrace(Math.max(0, window.start - from), from);
      const to = start === 0 ? limits.searchBytes : Infinity;
      const found = await findStart(window, files.beginsFile, from, { to });
      // One finding stands for a run of such files.
      if (skipped.length < 10) skipped.push([error, offset, found.offset]);
      else skipped.at(-1)![2] = found.offset;
      [offset, hasMore] = [found.offset, found.isStart];
    }
  }
  if (!track && start === 0) throw skipped[0][0];
  for (const each of skipped) tellOfSkipped(context, ...each);
  return track;
}
