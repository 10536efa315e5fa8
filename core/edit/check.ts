import { OggError } from "../base/error.ts";
import { type Finding, Reporter } from "../base/findings.ts";
import { Cursor } from "../demux/cursor.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import { type Bytes, isSeekable } from "../io/feed.ts";

/** The errors that mean a file is unreadable, with the rule behind each. Others are not the file's. */
export const FATAL_CODES: Readonly<Record<string, string>> = {
  "not-ogg": "RFC 3533 §6",
  "no-headers": "RFC 7845 §3",
  "unsupported-codec": "RFC 7845 §3",
  "bad-header": "RFC 7845 §5.1",
  "unsupported-version": "RFC 7845 §5.1",
  "unsupported-format": "OggPCM, Supported PCM Formats",
  "limit": "RFC 7845 §8",
};
/** Each further audio stream in a link takes one more pass. */
const MAX_PASSES = 16;

/** Every fault of an input, in order of offset. Of a stream, only one audio track is checked. */
export async function findFaults(bytes: Bytes, options: ReadTask): Promise<Finding[]> {
  const findings: Finding[] = [];
  const reporter = new Reporter({ thorough: true, onWarning: (found) => findings.push(found) });
  const settings = { ...resolveSettings(options, isSeekable(bytes)), thorough: true };
  const serials = new Set([settings.serial]);
  try {
    for (const serial of serials) {
      const cursor = Cursor.over(bytes, options, { ...settings, serial }, reporter.report);
      for (let link; (link = await cursor.nextLink());) {
        if (serial !== undefined || !isSeekable(bytes)) continue;
        for (const { readable, chosen, serial } of link.streams.values()) {
          if (readable && !chosen && serials.size < MAX_PASSES) serials.add(serial);
        }
      }
    }
  } catch (error) {
    if (!(error instanceof OggError && error.code in FATAL_CODES)) throw error;
    const { code, offset, message } = error;
    const section = FATAL_CODES[code];
    findings.push({ severity: "error", code, offset, time: 0, section, message });
  }
  reporter.flush();
  return findings.sort((a, b) => a.offset - b.offset);
}
