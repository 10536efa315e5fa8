// A short cut for the commonest input: a small file of one Opus link, in which nothing is amiss.
// To set a demuxer up costs more than to read such a file, and an engine takes most of a second to
// compile one. This only recognises the file. At the first doubt it gives up, and the demuxer,
// which alone knows the rules for faults, reads it.
import { copyOf, hasMagic, viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { TaskMonitor } from "../base/task.ts";
import type { LinkState } from "../demux/link.ts";
import { mappingOf } from "../demux/mappings.ts";
import type { Settings } from "../demux/settings.ts";
import { SMALL_FILE_BYTES, SourceFeed } from "../io/feed.ts";
import type { SourceWindow } from "../io/source.ts";
import { PacketAssembler } from "../ogg/assembler.ts";
import { PageCrc } from "../ogg/crc.ts";
import { FLAG, hasGranule, hasZeroGranule, HEADER_BYTES, PageView } from "../ogg/page.ts";
import { measure } from "../ogg/sync.ts";
import { OPUS_MAGIC } from "../opus/head.ts";
import { OpusMapping } from "../opus/mapping.ts";
import { parseComments } from "../tags/comments.ts";
import { inspectComments } from "../tags/inspect.ts";

/** Reads one file after another, with no wait in between, and so one serves for all. */
class PlainReader {
  readonly #page = new PageView();
  readonly #packets = new PacketAssembler();
  readonly #crc = new PageCrc();
  #isAmiss = false;
  readonly #complain = () => void (this.#isAmiss = true);

  read(bytes: Uint8Array, { limits }: Settings): LinkState | undefined {
    const page = this.#page;
    if (!this.#begin(bytes)) return;
    const { serial } = page;
    const idPacket = this.#header(OPUS_MAGIC, 0);
    const mapping = idPacket && new OpusMapping(idPacket);
    const body = mapping && this.#advance() && this.#header("OpusTags", "OpusTags".length);
    if (!body || mapping.channels > limits.channels || page.end > limits.commentBytes) return;
    const audioOffset = page.end;
    const parsed = parseComments(body, limits.comments);
    if (!parsed?.complete) return;
    const { comments } = parsed;
    mapping.readExtras([], this.#complain);
    inspectComments(comments, this.#complain);
    const samples = this.#lastGranule(mapping, limits.packetBytes) - mapping.preSkip;
    if (this.#isAmiss || samples <= 0) return;

    const stream = {
      serial,
      codec: "Opus",
      channels: mapping.channels,
      readable: true,
      chosen: true,
      offset: 0,
      sequence: 0,
      ended: false,
    };
    return {
      index: 0,
      serial,
      mapping,
      idPacket,
      comments,
      extras: [],
      streams: new Map().set(serial, stream),
      offset: 0,
      idOffset: 0,
      audioOffset,
      endOffset: bytes.length,
      plainHeaders: true,
      ignoreCrc: false,
      startSeconds: 0,
      samples,
      points: [],
    };
  }

  /** Takes the first page. Returns whether `bytes` is nothing but pages whose CRCs are right. */
  #begin(bytes: Uint8Array): boolean {
    const page = this.#page;
    if (bytes.length < HEADER_BYTES || !hasMagic(bytes, "OggS\0")) return false;
    const view = viewOf(bytes);
    page.load(bytes, view, 0, measure(bytes, view, 0, bytes.length));
    if (page.end > bytes.length || page.flags !== FLAG.bos || page.sequence !== 0) return false;
    this.#isAmiss = false;
    this.#packets.add(page, true);
    return this.#crc.verifyAll(bytes);
  }

  /** Goes on to the next page on which a packet ends. Returns false for one that is out of line. */
  #advance(): boolean {
    const page = this.#page;
    const packets = this.#packets;
    const { bytes, view, serial } = page;
    do {
      const { end: at, sequence } = page;
      if (at === bytes.length) return false;
      page.load(bytes, view, at, at + measure(bytes, view, at, bytes.length - at));
      const flags = (packets.unfinished ? FLAG.continued : 0) |
        (page.end === bytes.length ? FLAG.eos : 0);
      if (page.flags !== flags || page.serial !== serial || page.sequence !== sequence + 1) {
        return false;
      }
      if (page.segments === 0 || mappingOf(page)) return false;
      packets.add(page, false);
    } while (packets.count === 0 && !hasGranule(page));
    return packets.count > 0;
  }

  /** A copy of a header from `from` on, if it begins with `magic` and has its last page to itself. */
  #header(magic: string, from: number): Uint8Array | undefined {
    const packets = this.#packets;
    const [bytes, start, end] = [packets.bytesOf(0), packets.starts[0], packets.ends[0]];
    const isAlone = packets.count === 1 && !packets.unfinished && hasZeroGranule(this.#page);
    if (isAlone && hasMagic(bytes, magic, start, end)) return copyOf(bytes, start + from, end);
  }

  /** 0 unless each granule is the sum of the packets before it, less a trim of the last packet. */
  #lastGranule(mapping: OpusMapping, packetBytes: number): number {
    const page = this.#page;
    const packets = this.#packets;
    const maxBytes = mapping.maxPacketBytes(packetBytes);
    for (let total = 0, frames = 0; this.#advance();) {
      const { starts, ends, count } = packets;
      for (let i = 0; i < count; i++) {
        const bytes = packets.bytesOf(i);
        total += frames = mapping.frames(bytes, starts[i], ends[i]);
        if (frames <= 0 || ends[i] - starts[i] > maxBytes) return 0;
        mapping.inspectPacket(bytes, starts[i], ends[i], this.#complain);
      }
      const trim = total - page.granuleLow;
      if (page.granuleHigh !== 0 || trim < 0 || trim > (page.eos ? frames : 0)) return 0;
      if (page.eos) return packets.unfinished ? 0 : page.granuleLow;
    }
    return 0;
  }
}

let reader: PlainReader | undefined;

/** The link of a file that `check` has nothing to say of, or else undefined. */
export function plainLink(bytes: Uint8Array, settings: Settings): LinkState | undefined {
  if (settings.serial !== undefined) return undefined;
  try {
    return (reader ??= new PlainReader()).read(bytes, settings);
  } catch (error) {
    if (!(error instanceof OggError)) throw error;
  }
}

/** The same for a window's source, if that is small. The window then holds all of it. */
export async function plainLinkIn(
  window: SourceWindow,
  monitor: TaskMonitor,
  settings: Settings,
): Promise<LinkState | undefined> {
  const { size } = window.source;
  const bytes = size <= SMALL_FILE_BYTES && await new SourceFeed(window, monitor).pull();
  return bytes && bytes.length === size ? plainLink(bytes, settings) : undefined;
}
