import { copyOf, hasMagic } from "../base/bytes.ts";
import type { Complain, FaultCode, Report, Wording } from "../base/findings.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { counted, grouped } from "../base/text.ts";
import type { PacketAssembler } from "../ogg/assembler.ts";
import { hasGranule, hasZeroGranule, pageName, type PageView } from "../ogg/page.ts";
import { parseComments } from "../tags/comments.ts";
import { inspectComments } from "../tags/inspect.ts";
import type { LinkState } from "./link.ts";

/** What an extra header counts for against the limit at least, as it costs that much memory. */
const MIN_EXTRA_BYTES = 1024;

/** Takes a link's header packets off the front of its stream, as far as they are there. */
export class HeaderReader {
  /** Whether a comment header was read, even in part. */
  hasComments = false;
  /** Whether the next packet is audio. */
  done = false;

  readonly #link: LinkState;
  readonly #limits: Required<Limits>;
  readonly #report: Report;
  #hasId = false;
  #commentsPassed = false;
  #commentOffset: number | undefined;
  #headerBytes = 0;

  constructor(link: LinkState, limits: Required<Limits>, report: Report) {
    this.#link = link;
    this.#limits = limits;
    this.#report = report;
  }

  /** Takes the headers that end on `page`. Returns the index of the first packet after them. */
  read(page: PageView, packets: PacketAssembler): number {
    const isIdPage = !this.#hasId;
    if (!isIdPage) this.#commentOffset ??= page.offset;
    const { commentBytes } = this.#limits;
    let at = 0;
    for (; at < packets.count && !this.done; at++) {
      if (packets.ends[at] - packets.starts[at] > commentBytes && this.#hasId) {
        throw this.#tooLarge();
      }
      const packet = packets.bytesOf(at).subarray(packets.starts[at], packets.ends[at]);
      if (!this.#take(packet, page, at > 0)) break;
    }
    if (packets.oversized && !this.done) throw this.#tooLarge();
    if (at === 0) return 0;

    this.#link.audioOffset = page.endOffset;
    if (isIdPage ? packets.count > 1 || packets.unfinished : this.#sharesPage(at, packets)) {
      const what = isIdPage ? "the ID header shares its page" : "audio shares a header's page";
      this.#flaw("header-layout", page.offset, {
        place: pageName(page),
        cause: what,
        remedy: "read all of it",
      });
    } else if (!hasZeroGranule(page)) {
      const granule = `a header page has the granule ${grouped(page.granule)}, not 0`;
      this.#report("header-granule", page.offset, { place: pageName(page), cause: granule });
    }
    return at;
  }

  /** Takes what came of a comment header whose end is missing. */
  salvage(partial: Uint8Array): void {
    if (this.#commentsPassed || partial.length === 0) return;
    if (hasMagic(partial, this.#link.mapping.commentMagic)) this.#takeComments(partial, false);
  }

  /** Says that pages are missing, so that a packet without magic can no longer be told for one. */
  interrupt(): void {
    this.#link.plainHeaders = false;
    this.done ||= this.#link.mapping.commentMagic === "";
  }

  /** Reports on the headers, once it is sure that they begin a link. */
  finish(): void {
    const link = this.#link;
    const offset = this.#commentOffset ?? link.idOffset;
    if (!this.hasComments) {
      const cause = "there is no comment header";
      this.#flaw("comment-missing", offset, { cause, remedy: "read the link without tags" });
    }
    const complainAt = (at: number): Complain => (code, cause, remedy) =>
      this.#report(code, at, { cause, remedy });
    link.mapping.readExtras(link.extras, complainAt(link.idOffset));
    inspectComments(link.comments, complainAt(offset));
  }

  #sharesPage(headers: number, packets: PacketAssembler): boolean {
    return this.done && (headers < packets.count || packets.unfinished);
  }

  /** Returns whether the packet is a header. */
  #take(packet: Uint8Array, page: PageView, followsHeader: boolean): boolean {
    if (!this.#hasId) return this.#hasId = true;
    const { commentMagic, extraHeaders } = this.#link.mapping;
    const timed = hasGranule(page) && !hasZeroGranule(page);
    if (!this.#commentsPassed) {
      // Without a magic, only its form and its page's granule tell a comment header from audio.
      this.done = commentMagic
        ? !hasMagic(packet, commentMagic)
        : timed && !parseComments(packet, this.#limits.comments)?.comments.vendor.length;
      if (!this.done) this.#takeComments(packet, true);
      return this.#commentsPassed;
    }
    if (timed && !followsHeader) {
      this.done = true;
      return false;
    }
    this.#headerBytes += Math.max(packet.length, MIN_EXTRA_BYTES);
    if (this.#headerBytes > this.#limits.commentBytes) throw this.#tooLarge();
    this.done = this.#link.extras.push(copyOf(packet)) >= extraHeaders;
    return true;
  }

  #takeComments(packet: Uint8Array, whole: boolean): void {
    const { mapping, idOffset } = this.#link;
    const offset = this.#commentOffset ?? idOffset;
    const body = copyOf(packet, mapping.commentMagic.length);
    const parsed = parseComments(body, this.#limits.comments);
    if (!parsed) throw limitError("there are too many comments", "comments", this.#limits, offset);
    this.#link.comments = parsed.comments;
    this.#headerBytes = packet.length;
    this.hasComments = this.#commentsPassed = true;
    this.done = mapping.extraHeaders === 0;
    if (whole && parsed.complete) return;
    const kept = counted(parsed.comments.entries.length, "comment");
    const cause = `the comment header at byte ${grouped(offset)} is cut short`;
    this.#flaw("comment-truncated", offset, { cause, remedy: `read ${kept}` });
  }

  #flaw(code: FaultCode, offset: number, wording: Wording): void {
    this.#link.plainHeaders = false;
    this.#report(code, offset, wording);
  }

  #tooLarge(): Error {
    const offset = this.#commentOffset ?? this.#link.idOffset;
    return limitError("the comment header is too large", "commentBytes", this.#limits, offset);
  }
}
