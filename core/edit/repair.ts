import { type Finding, remark, Reporter } from "../base/findings.ts";
import { TaskMonitor } from "../base/task.ts";
import type { ContainerInput } from "../containers/container_input.ts";
import { byContainer } from "../containers/open.ts";
import { Cursor } from "../demux/cursor.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import { WEBM_WITHOUT_HEADER } from "../demux/why_not_ogg.ts";
import type { Sink } from "../io/sink.ts";
import type { Source } from "../io/source.ts";
import { type Comments, keyOf, toTag } from "../tags/comments.ts";
import { GAIN_KEYS, parseGain } from "../tags/gain.ts";
import { findPageFaults } from "./check.ts";
import { withRebuiltHeaders } from "./headless.ts";
import { PacketCopier, WHOLE_LINK } from "./packet_copier.ts";

/** Findings that a rewrite leaves as they are, since mending them would alter a packet or a tag. */
const LEFT_ALONE = [
  "header-version",
  "pre-skip-short",
  "unknown-family",
  "comment-format",
  "comment-encoding",
  "bad-picture",
  "replaygain-tag",
  "packet-padding",
  "extra-header",
];
/** Where a repair does more than reading does, its own account of that. */
const REMEDIES: Readonly<Record<string, string>> = {
  "gain-tag": "removed it",
  "end-trim": "trimmed as asked, and left out the packets that hold no audio then",
  "input-rate": "set it to 0",
  "missing-eos": "added the EOS flag",
  "missing-bos": "added the flag",
  "serial-reused": "gave it another",
  "comment-missing": "wrote an empty one",
  "significant-bits": "declared all bits significant",
  "packet-frames": "split it",
};

/** Without the gain tags that RFC 7845 §5.2.1 forbids, which no reader obeys. */
function withValidGains(comments: Comments): Comments {
  const seen = new Set<string>();
  const entries = comments.entries.filter((entry) => {
    const key = keyOf(entry);
    if (!GAIN_KEYS.includes(key)) return true;
    return !seen.has(key) && parseGain(toTag(entry)[1]) !== undefined && seen.add(key);
  });
  return { ...comments, entries };
}

/** Writes a source again as a valid Ogg file. Returns what was wrong and has been changed. */
export async function repairSource(
  input: Source,
  sink: Sink,
  options: ReadTask,
): Promise<Finding[]> {
  const entering: Finding[] = [];
  const task = { ...options, onWarning: (finding: Finding) => void entering.push(finding) };
  const asOther = async (other: ContainerInput) => {
    other.tellOfLeftOut();
    const pages = await other.source();
    const own = other.forPages({ ...task, onProgress: undefined });
    for (const change of await repairPages(pages, sink, own)) own.onWarning!(change);
    return entering.sort((a, b) => a.offset - b.offset);
  };
  const asOgg = () => repairPages(input, sink, options);
  return await byContainer(input, task, { copying: true }, asOgg, asOther);
}

async function repairPages(input: Source, sink: Sink, options: ReadTask): Promise<Finding[]> {
  const changes: Finding[] = [];
  const faults = await findPageFaults(input, { ...options, onProgress: undefined });
  const found = (code: string) => faults.some((finding) => finding.code === code);
  // A part of a WebM recording has no pages to build headers from.
  const rebuilt = found("no-headers") && faults[0].message !== WEBM_WITHOUT_HEADER
    ? await withRebuiltHeaders(input, new TaskMonitor(options))
    : undefined;
  if (rebuilt) {
    const kind = rebuilt.channels === 1 ? "mono" : "stereo";
    const message = `there are no headers; built ${kind} ones from the packets`;
    changes.push({ ...remark("no-headers", message), severity: "error", section: "RFC 7845 §3" });
  }

  const onWarning = (finding: Finding) => {
    if (LEFT_ALONE.includes(finding.code)) return;
    const remedy = finding.count ? undefined : REMEDIES[finding.code];
    const message = remedy
      ? finding.message.replace(/(; [^;]*)?$/, `; ${remedy}`)
      : finding.message;
    const offset = Math.max(0, finding.offset - (rebuilt?.addedBytes ?? 0));
    changes.push({ ...finding, message, offset });
  };
  const reporter = new Reporter({ thorough: true, onWarning, strict: options.strict });
  const settings = { ...resolveSettings(options, true), thorough: true };
  const cursor = Cursor.over(rebuilt?.source ?? input, options, settings, reporter.report);
  const copier = new PacketCopier(sink);
  const header = found("significant-bits") ? { significantBits: 0 } : {};
  for (let link; (link = await cursor.nextLink());) {
    // Packets of an unknown family cannot be told from bad ones, and would be thrown away.
    if (found("unknown-family")) link.mapping.coding();
    const comments = withValidGains(link.comments);
    await copier.copy(cursor, { ...WHOLE_LINK, comments, changes: header }, reporter);
    await copier.endLink();
  }
  reporter.flush();
  return changes.sort((a, b) => a.offset - b.offset);
}
