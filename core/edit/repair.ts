import { type Fault, type Finding, remark, Reporter } from "../base/findings.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import type { ContainerInput } from "../containers/container_input.ts";
import { Cursor } from "../demux/cursor.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import { byContainer } from "../formats/packet_input.ts";
import type { Sink } from "../io/sink.ts";
import { type Source, SourceWindow } from "../io/source.ts";
import { visitForward } from "../ogg/probe.ts";
import { type Comments, keyOf, toTag } from "../tags/comments.ts";
import { GAIN_KEYS, parseGain } from "../tags/gain.ts";
import { findPageFaults } from "./check.ts";
import { withRebuiltHeaders } from "./headless.ts";
import { type CopyOptions, PacketCopier, WHOLE_LINK } from "./packet_copier.ts";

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
  options: ReadTask & CopyOptions,
): Promise<Finding[]> {
  const entering: Finding[] = [];
  const task = { ...options, onWarning: (finding: Finding) => void entering.push(finding) };
  const asOther = async (other: ContainerInput) => {
    other.tellOfLeftOut();
    const pages = await other.source();
    const own = other.forPages({ ...task, onProgress: undefined });
    entering.push(...await repairPages(pages, sink, own));
    return entering.sort((a, b) => a.offset - b.offset);
  };
  const asOgg = () => repairPages(input, sink, options);
  return await byContainer(input, task, { copying: true }, asOgg, asOther);
}

async function hasPages(input: Source, task: TaskOptions): Promise<boolean> {
  let found = false;
  const monitor = new TaskMonitor({ signal: task.signal });
  await visitForward(new SourceWindow(input), monitor, 0, input.size, () => found = true);
  return found;
}

async function repairPages(
  input: Source,
  sink: Sink,
  options: ReadTask & CopyOptions,
): Promise<Finding[]> {
  const changes: Finding[] = [];
  const faults = await findPageFaults(input, { ...options, onProgress: undefined });
  const found = (code: string) => faults.some((finding) => finding.code === code);
  // Some inputs without headers, such as a part of a WebM recording, have no pages either.
  const rebuilt = found("no-headers") && await hasPages(input, options)
    ? await withRebuiltHeaders(input, new TaskMonitor(options))
    : undefined;
  if (rebuilt) {
    const kind = rebuilt.channels === 1 ? "mono" : "stereo";
    const message = `there are no headers; built ${kind} ones from the packets`;
    changes.push({ ...remark("no-headers", message), severity: "error", section: "RFC 7845 §3" });
  }

  const restate = (fault: Fault) => {
    if (LEFT_ALONE.includes(fault.code)) return undefined;
    const remedy = fault.count ? undefined : REMEDIES[fault.code] ?? fault.remedy;
    const offset = Math.max(0, fault.offset - (rebuilt?.addedBytes ?? 0));
    const own = { ...fault, remedy, offset };
    return options.restate ? options.restate(own) : own;
  };
  const onWarning = (finding: Finding) => void changes.push(finding);
  const reporter = new Reporter({ thorough: true, strict: options.strict, restate, onWarning });
  const settings = { ...resolveSettings(options, true), thorough: true };
  const cursor = Cursor.over(rebuilt?.source ?? input, options, settings, reporter.report);
  const copier = new PacketCopier(sink, options);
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
