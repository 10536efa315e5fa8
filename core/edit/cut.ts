import { checkNumber } from "../base/arguments.ts";
import { ByteBuffer } from "../base/bytes.ts";
import type { Reporter } from "../base/findings.ts";
import type { TaskOptions } from "../base/task.ts";
import { rescale } from "../base/time.ts";
import { framesAt, type LinkState } from "../demux/link.ts";
import type { Sink } from "../io/sink.ts";
import type { SourceWindow } from "../io/source.ts";
import { MAX_PACKET_FRAMES, OPUS_RATE } from "../opus/toc.ts";
import { locate } from "../seek/locate.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { DEFAULT_PRE_ROLL_MS, type FrameRange, pastTheEnd } from "../seek/range.ts";
import type { Comments } from "../tags/comments.ts";
import { partComments } from "../tags/part.ts";
import { type CopyOptions, type CopyPlan, PacketCopier } from "./packet_copier.ts";

/** The pre-roll becomes the pre-skip, a 16-bit field, and whole packets round it up. */
const MAX_CUT_PRE_ROLL_MS = Math.floor((65535 - MAX_PACKET_FRAMES) * 1000 / OPUS_RATE);

export function checkCutPreRoll(preRollMs: number = DEFAULT_PRE_ROLL_MS): number {
  return checkNumber("preRoll", preRollMs, 0, MAX_CUT_PRE_ROLL_MS);
}

function preRollFrames({ mapping }: LinkState, range: FrameRange): number {
  return mapping.frameBytes > 0 ? 0 : Math.floor(range.preRollMs * OPUS_RATE / 1000);
}

function planOf(
  link: LinkState,
  range: FrameRange,
  passedFrames: number,
  linkFrames: number | undefined,
  given?: Comments,
): CopyPlan {
  const { sampleRate } = link.mapping;
  const from = rescale(Math.max(0, range.start - passedFrames), range.rate, sampleRate);
  const to = rescale(range.end - passedFrames, range.rate, sampleRate);
  const lead = from > 0 ? from - preRollFrames(link, range) : -Infinity;
  const [start, end, duration] = [from, to, linkFrames ?? Infinity].map((at) => at / sampleRate);
  const comments = given ?? partComments(link.comments, start, end, duration);
  return { from, to, lead, comments };
}

/** The buffers of a cut, which can serve one after another, and who hears of its faults. */
export interface CutRoom {
  window: SourceWindow;
  out: ByteBuffer;
  reporter: Reporter;
}

export function cutRoomFor(ogg: OggInput): CutRoom {
  return { window: ogg.window(), out: new ByteBuffer(), reporter: ogg.reporter };
}

/**
 * Writes a range of a source as a file of its own, with `comments` in place of a link's own if they are
 * given. Returns its length in seconds.
 */
export async function cutRange(
  ogg: OggInput,
  wanted: FrameRange,
  sink: Sink,
  task: TaskOptions & CopyOptions,
  comments?: Comments,
  { window, out, reporter }: CutRoom = cutRoomFor(ogg),
): Promise<number> {
  const { cursor, range } = await locate(ogg, window, task, wanted, reporter);
  const copier = new PacketCopier(sink, task, out);
  let passedFrames = 0;
  for (let link; (link = await cursor.nextLink());) {
    const plan = planOf(link, range, passedFrames, ogg.links[link.index]?.samples, comments);
    const goesOn = await copier.copy(cursor, plan, reporter);
    await copier.endLink();
    passedFrames += goesOn ? framesAt(link, range.rate) : Infinity;
    if (range.oneLink || passedFrames >= range.end) break;
  }
  if (range.start > passedFrames) {
    throw pastTheEnd(range.start / range.rate, passedFrames / range.rate);
  }
  return copier.seconds;
}
