import { ByteBuffer, EMPTY, hasMagic } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { TaskMonitor } from "../base/task.ts";
import { MemorySource, type Source, SourceWindow } from "../io/source.ts";
import { PacketAssembler } from "../ogg/assembler.ts";
import { PageWriter, sealPage } from "../ogg/page_writer.ts";
import { markOf, type PageMark, visitForward } from "../ogg/probe.ts";
import { writeOpusHead } from "../opus/head.ts";
import { packetFrames, STEREO_FLAG } from "../opus/toc.ts";
import { buildComments } from "../tags/build.ts";
import { writeComments } from "../tags/comments.ts";

/** Other codecs' packets are often valid Opus by chance, but not nearly all of them. */
const MIN_VALID_SHARE = 0.9;
/** libopus's usual delay. The true pre-skip went with the headers. */
const PRE_SKIP = 312;

/** A source without headers, behind mono or stereo Opus headers that fit its packets. */
export async function withRebuiltHeaders(
  source: Source,
  monitor: TaskMonitor,
): Promise<{ source: Source; channels: number; addedBytes: number }> {
  const packets = new PacketAssembler();
  packets.maxBytes = 1 << 20;
  let first: PageMark | undefined;
  let [all, valid, channels, hasComments] = [0, 0, 1, false];
  await visitForward(new SourceWindow(source), monitor, 0, source.size, (page) => {
    if (!first) hasComments = hasMagic(page.bytes, "OpusTags", page.bodyStart, page.end);
    first ??= markOf(page);
    if (page.serial !== first.serial) return;
    packets.add(page, false);
    for (let i = 0; i < packets.count; i++) {
      const [bytes, start, end] = [packets.bytesOf(i), packets.starts[i], packets.ends[i]];
      if (start === end || end > bytes.length || hasMagic(bytes, "Op", start, end)) continue;
      all++;
      if (packetFrames(bytes, start, end, 1) < 0) continue;
      valid++;
      if (bytes[start] & STEREO_FLAG) channels = 2;
    }
  });
  if (!first || valid === 0 || valid < all * MIN_VALID_SHARE) {
    const message = "there are no headers, and the packets are not mono or stereo Opus";
    throw new OggError("no-headers", message, first?.offset);
  }

  const fields = { version: 1, channels, preSkip: PRE_SKIP, inputSampleRate: 0, gainQ8: 0 };
  const headers = [
    writeOpusHead({ ...fields, family: 0, streams: 1, coupledStreams: 0, table: EMPTY }),
  ];
  if (!hasComments) headers.push(writeComments("OpusTags", buildComments({})));
  const out = new ByteBuffer();
  const pages = new PageWriter(out, first.serial);
  for (const [i, header] of headers.entries()) {
    const start = out.length;
    pages.add(header, 0, header.length, 0);
    pages.flush();
    // Numbered so that no page seems to be missing.
    sealPage(out, start, first.sequence - headers.length + i);
  }
  const front = new MemorySource(out.view());
  const read = (into: Uint8Array, position: number) =>
    position < front.size ? front.read(into, position) : source.read(into, position - front.size);
  return { source: { size: front.size + source.size, read }, channels, addedBytes: front.size };
}
