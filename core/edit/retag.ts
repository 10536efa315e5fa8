import { ByteBuffer, EMPTY, equalBytes } from "../base/bytes.ts";
import { OggError, RemediableError } from "../base/error.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import type { LinkState } from "../demux/link.ts";
import { refill, SourceFeed } from "../io/feed.ts";
import type { Sink } from "../io/sink.ts";
import { MAX_READ_BYTES, type Source, SourceWindow } from "../io/source.ts";
import { MAX_SEGMENTS, SEGMENT_BYTES } from "../ogg/page.ts";
import { PageWriter, sealPage, segmentsOf } from "../ogg/page_writer.ts";
import { markOf, type PageMark, visitForward } from "../ogg/probe.ts";
import { PageSync } from "../ogg/sync.ts";
import { PADDING_BYTES } from "../tags/build.ts";
import { type Comments, hasBinaryTrailer, writeComments } from "../tags/comments.ts";

/** New headers for a link. */
export interface HeaderEdit {
  link: LinkState;
  comments: Comments;
  idPacket?: Uint8Array;
}

/** More padding than this is not worth keeping the page count for. */
const MAX_PADDING_BYTES = 64 << 10;

/** The comment header, padded to fill `pages` pages if it can be, and to its old size if it fits. */
function commentPacket({ link, comments }: HeaderEdit, pages: number): Uint8Array {
  const { commentMagic } = link.mapping;
  if (hasBinaryTrailer(comments)) return writeComments(commentMagic, comments);
  const bare = writeComments(commentMagic, { ...comments, trailer: EMPTY });
  const left = writeComments(commentMagic, link.comments).length - bare.length;
  const wish = left >= 0 && left <= MAX_PADDING_BYTES ? left : PADDING_BYTES;
  const least = (pages - 1) * SEGMENT_BYTES - bare.length;
  const most = pages * MAX_SEGMENTS * SEGMENT_BYTES - 1 - bare.length;
  const fits = most >= 0 && least <= MAX_PADDING_BYTES;
  const paddingBytes = fits ? Math.min(Math.max(wish, least), most) : wish;
  const packet = new Uint8Array(bare.length + paddingBytes);
  packet.set(bare);
  return packet;
}

/** Writes the headers after the ID header, in place of the pages `old`. Returns how many pages. */
function writeHeaderPages(out: ByteBuffer, edit: HeaderEdit, old: PageMark[]): number {
  const { serial, extras } = edit.link;
  const pagesOf = (packet: Uint8Array) => Math.ceil(segmentsOf(packet.length) / MAX_SEGMENTS);
  const extraPages = extras.reduce((sum, packet) => sum + pagesOf(packet), 0);
  const wanted = Math.max(1, old.length - extraPages);
  const packet = commentPacket(edit, wanted);
  const segments = segmentsOf(packet.length);
  const pages = segments >= wanted ? Math.max(wanted, pagesOf(packet)) : pagesOf(packet);

  const writer = new PageWriter(out, serial, old[0].sequence);
  let [segmentsLeft, pagesLeft] = [segments, pages];
  // Each page is as full as leaves a segment for every page after it.
  writer.add(packet, 0, packet.length, 0, (onPage) => {
    const full = onPage === MAX_SEGMENTS || (onPage > 0 && segmentsLeft < pagesLeft);
    if (full) pagesLeft--;
    segmentsLeft--;
    return full;
  });
  for (const extra of extras) {
    writer.flush();
    writer.add(extra, 0, extra.length, 0);
  }
  if (old.at(-1)!.eos) writer.end(0);
  else writer.flush();
  return pages + extraPages;
}

/** Copies a source with some links' headers replaced. Every other byte stays, junk included. */
export class Retagger {
  readonly #source: Source;
  readonly #sink: Sink;
  readonly #monitor: TaskMonitor;
  readonly #copyWindow: SourceWindow;
  readonly #scanWindow: SourceWindow;
  readonly #out = new ByteBuffer();
  /** How much of the source has been dealt with. */
  #offset = 0;

  constructor(source: Source, sink: Sink, task: TaskOptions) {
    this.#source = source;
    this.#sink = sink;
    this.#monitor = new TaskMonitor(task);
    this.#copyWindow = new SourceWindow(source);
    this.#scanWindow = new SourceWindow(source);
  }

  /** `edits` are in the order of their links. */
  async write(edits: readonly HeaderEdit[]): Promise<void> {
    for (const edit of edits) await this.#replace(edit);
    await this.#copyUpTo(this.#source.size);
  }

  async #replace(edit: HeaderEdit): Promise<void> {
    const { link, idPacket } = edit;
    if (!link.plainHeaders) {
      const message = `the headers of link ${link.index} are damaged or out of place, so ` +
        "changing them could lose something";
      throw new RemediableError("needs-repair", message, "repair", link.idOffset);
    }
    const marks: PageMark[] = [];
    await visitForward(this.#scanWindow, this.#monitor, link.idOffset, link.audioOffset, (page) => {
      if (page.serial === link.serial) marks.push(markOf(page));
    });
    const [idPage, ...old] = marks;
    if (idPacket) {
      await this.#skip(idPage);
      const writer = new PageWriter(this.#out, link.serial);
      writer.add(idPacket, 0, idPacket.length, 0);
      writer.flush();
      sealPage(this.#out, 0, idPage.sequence);
    }
    await this.#skip(old[0]);
    const shift = writeHeaderPages(this.#out, edit, old) - old.length;
    for (const mark of old.slice(1)) await this.#skip(mark);
    if (shift !== 0 && !old.at(-1)!.eos) await this.#renumber(link, shift);
  }

  async #skip({ offset, endOffset }: PageMark): Promise<void> {
    await this.#copyUpTo(offset);
    this.#offset = endOffset;
  }

  async #renumber(link: LinkState, shift: number): Promise<void> {
    const out = this.#out;
    const sync = new PageSync({}, this.#offset);
    const feed = new SourceFeed(this.#scanWindow, this.#monitor, this.#offset, link.endOffset);
    for (let page; (page = sync.next()) || !sync.ended;) {
      if (!page) await refill(sync, feed);
      else if (page.bos && page.serial === link.serial) return;
      else {
        if (page.offset > this.#offset || out.length > MAX_READ_BYTES) {
          await this.#copyUpTo(page.offset);
        }
        const start = out.length;
        out.append(page.bytes, page.start, page.end);
        if (page.serial === link.serial) sealPage(out, start, page.sequence + shift);
        this.#offset = page.endOffset;
      }
    }
  }

  async #copyUpTo(endOffset: number): Promise<void> {
    if (this.#out.length > 0) await this.#sink.write(this.#out.take());
    while (this.#offset < endOffset) {
      await this.#monitor.advance({ bytes: this.#offset, totalBytes: this.#source.size });
      const to = Math.min(endOffset, this.#offset + MAX_READ_BYTES);
      const chunk = await this.#copyWindow.view(this.#offset, to, this.#monitor.signal);
      if (chunk.length === 0) {
        throw new OggError("input-changed", "the input has shrunk", this.#offset);
      }
      await this.#sink.write(chunk);
      this.#offset += chunk.length;
    }
  }
}

/** Whether an edit would change anything. */
export function changesLink({ link, comments, idPacket }: HeaderEdit): boolean {
  const old = link.comments.entries;
  return idPacket !== undefined || !equalBytes(comments.vendor, link.comments.vendor) ||
    comments.entries.length !== old.length ||
    comments.entries.some((entry, i) => !equalBytes(entry, old[i]));
}
