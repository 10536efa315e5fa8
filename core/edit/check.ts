import { OggError } from "../base/error.ts";
import { type Finding, Reporter } from "../base/findings.ts";
import type { ContainerInput, ContainerOptions } from "../containers/container_input.ts";
import { byContainer } from "../formats/packet_input.ts";
import { Cursor } from "../demux/cursor.ts";
import { Demuxer } from "../demux/demuxer.ts";
import type { LinkState } from "../demux/link.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import { OtherContainerError } from "../demux/why_not_ogg.ts";
import { type Bytes, isSeekable } from "../io/feed.ts";
import { withWholeFeed } from "../ogg/page_memory.ts";

/** The errors that mean a file is unreadable, with the rule behind each. Others are not the file's. */
export const FATAL_CODES: Readonly<Record<string, string>> = {
  "not-ogg": "RFC 3533 §6",
  "no-headers": "RFC 7845 §3",
  "unsupported-codec": "RFC 7845 §3",
  "bad-header": "RFC 7845 §5.1",
  "unsupported-version": "RFC 7845 §5.1",
  "unsupported-format": "OggPCM, Supported PCM Formats",
  "limit": "RFC 7845 §8",
  "bad-container": "the container's specification",
  "encrypted": "the container's specification",
};
/** Each further audio stream in a link takes one more pass. */
const MAX_PASSES = 16;

export interface Checked {
  findings: Finding[];
  /** The length of the audio, or 0 if the input could not be read to its end. */
  seconds: number;
}

/** Returns the length of the chosen stream, in seconds. */
async function checkPages(bytes: Bytes, options: ReadTask): Promise<number> {
  const reporter = new Reporter({ ...options, thorough: true });
  const settings = { ...resolveSettings(options, isSeekable(bytes)), thorough: true };
  const serials = new Set([settings.serial]);
  let last: LinkState | undefined;
  try {
    for (const serial of serials) {
      await withWholeFeed(bytes, options, async (feed) => {
        const cursor = new Cursor(new Demuxer({ ...settings, serial }, reporter.report), feed);
        for (let link; (link = await cursor.nextLink());) {
          if (serial === settings.serial) last = link;
          if (serial !== undefined || !isSeekable(bytes)) continue;
          for (const { readable, chosen, serial } of link.streams.values()) {
            if (readable && !chosen && serials.size < MAX_PASSES) serials.add(serial);
          }
        }
      });
    }
  } finally {
    reporter.flush();
  }
  return last ? last.startSeconds + last.samples / last.mapping.sampleRate : 0;
}

/** The findings of `check`, in order of offset, with the error that stopped it as one more. */
async function gather(
  options: ReadTask,
  check: (task: ReadTask) => Promise<number>,
): Promise<Checked> {
  const findings: Finding[] = [];
  let seconds = 0;
  // What a copy would lose is no fault, and names no rule.
  const onWarning = (found: Finding) => void (found.section && findings.push(found));
  try {
    seconds = await check({ ...options, strict: false, onWarning });
  } catch (error) {
    const fatal = error instanceof OggError && error.code in FATAL_CODES;
    if (!fatal || error instanceof OtherContainerError) throw error;
    const { code, offset, message } = error;
    const section = FATAL_CODES[code];
    findings.push({ severity: "error", code, offset, time: 0, section, message });
  }
  return { findings: findings.sort((a, b) => a.offset - b.offset), seconds };
}

/** Every fault of an input that is taken to be Ogg. */
export async function findPageFaults(bytes: Bytes, options: ReadTask): Promise<Finding[]> {
  return (await gather(options, (task) => checkPages(bytes, task))).findings;
}

/** Every fault of an input. Of a stream or another container, only one audio track is checked. */
export function findFaults(
  bytes: Bytes,
  options: ReadTask,
  entering: ContainerOptions = {},
): Promise<Checked> {
  return gather(options, (task) => {
    const asOther = (input: ContainerInput) => checkPages(...input.inOrder(task));
    return byContainer(bytes, task, entering, (ogg) => checkPages(ogg, task), asOther);
  });
}
