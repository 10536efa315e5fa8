import type { Mapping } from "../audio/mapping.ts";
import { copyOf, equalBytes } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { Report } from "../base/findings.ts";
import { sniffCodec } from "../base/sniff.ts";
import { grouped } from "../base/text.ts";
import { pageName, type PageView } from "../ogg/page.ts";
import { NO_COMMENTS } from "../tags/comments.ts";
import type { LinkState } from "./link.ts";
import type { LinkReader } from "./link_reader.ts";
import type { MappingKind } from "./mappings.ts";
import type { Settings } from "./settings.ts";
import { StreamTable } from "./stream_table.ts";
import { UNKNOWN_CODEC, type WhyNotOgg } from "./why_not_ogg.ts";

/** Reads the first pages of a link's streams, and chooses the stream to read. */
export class LinkOpener {
  readonly table: StreamTable;
  /** The reader whose headers are coming. */
  opening: LinkReader | undefined;
  /** Until the input's first ID header has come. */
  whyNotOgg: WhyNotOgg | undefined;

  readonly #settings: Settings;
  readonly #report: Report;
  readonly #newReader: (link: LinkState) => LinkReader;
  #skippedLink: { offset: number; message: string } | undefined;

  constructor(settings: Settings, report: Report, newReader: (link: LinkState) => LinkReader) {
    this.#settings = settings;
    this.#report = report;
    this.#newReader = newReader;
    this.table = new StreamTable(settings.limits, report);
  }

  /**
   * Takes a stream's first page, after the link `before`. Returns "chosen" if `opening` is now its
   * reader, and "early" if a link with headers and no audio must be given out first.
   */
  begin(page: PageView, kind?: MappingKind, before?: LinkState): "chosen" | "early" | undefined {
    const found = page.bytes.subarray(page.bodyStart, page.bodyStart + page.firstPacketBytes());
    // A long chain's links mostly have the same ID header, and then they share it and its mapping.
    const idPacket = before && equalBytes(before.idPacket, found) ? before.idPacket : copyOf(found);
    const { table, opening: earlier, whyNotOgg } = this;
    const repeats = earlier?.hasHeader(page.serial, idPacket) ?? false;
    if (earlier && !repeats && table.beginsLink(page)) return "early";
    if (repeats) this.tellOfRepeat(page.offset);
    const codec = kind?.name ?? sniffCodec(idPacket, 0, idPacket.length) ?? UNKNOWN_CODEC;
    const stream = repeats ? undefined : table.begin(page, codec, kind !== undefined);
    if (stream) whyNotOgg?.note(stream);
    const wanted = (this.#settings.serial ?? page.serial) === page.serial && (repeats || !earlier);
    const shared = idPacket === before?.idPacket && before.mapping.extraHeaders === 0;
    const mapping = kind && wanted && (shared ? before.mapping : this.#parse(kind, idPacket, page));
    if (!mapping) return;

    if (stream) stream.chosen = true;
    if (whyNotOgg && whyNotOgg.firstPageOffset !== table.offset && !this.#skippedLink) {
      const wording = { cause: "pages come before the first headers", remedy: "skipped them" };
      this.#report("stray-page", whyNotOgg.firstPageOffset!, wording);
    }
    this.whyNotOgg = undefined;
    this.tellOfSkippedLink();
    if (!page.bos) {
      this.#report("missing-bos", page.offset, {
        cause: `${pageName(page)} lacks the BOS flag`,
        remedy: "read it",
      });
    }
    this.opening = this.#newReader(this.#newLink(page, mapping, idPacket, earlier?.link));
    this.opening.headers!.hasComments = earlier?.headers?.hasComments ?? false;
    return "chosen";
  }

  /** Says that the BOS pages are over. If none was for us, the link is passed over. */
  endBosPages(): void {
    const { streams, offset } = this.table;
    this.table.inBosPages = false;
    if (this.opening) return this.tellOfSkippedLink();
    const codecs = [...streams.values()].slice(0, 4).map(({ codec }) => codec).join(" and ");
    this.#skippedLink ??= { offset, message: `it is Ogg ${codecs}` };
    if (!this.whyNotOgg) this.tellOfSkippedLink();
  }

  tellOfSkippedLink(): void {
    if (this.#skippedLink && this.#settings.serial === undefined) {
      const { offset, message } = this.#skippedLink;
      const place = `a stream at byte ${grouped(offset)}`;
      this.#report("link-skipped", offset, {
        cause: `${place} cannot be read, as ${message}`,
        remedy: "skipped it",
      });
    }
    this.#skippedLink = undefined;
  }

  tellOfRepeat(offset: number): void {
    const cause = `the headers come again at byte ${grouped(offset)}`;
    this.#report("headers-repeated", offset, { cause, remedy: "read on as one link" });
  }

  #parse(kind: MappingKind, idPacket: Uint8Array, page: PageView): Mapping | undefined {
    try {
      return kind.parse(idPacket, page.offset);
    } catch (error) {
      if (!(error instanceof OggError)) throw error;
      if (this.whyNotOgg) this.whyNotOgg.badHeader ??= error;
      this.#skippedLink ??= { offset: page.offset, message: error.message };
    }
  }

  #newLink(page: PageView, mapping: Mapping, idPacket: Uint8Array, copy?: LinkState): LinkState {
    return {
      index: 0,
      serial: page.serial,
      mapping,
      idPacket,
      comments: copy?.comments ?? NO_COMMENTS,
      extras: [],
      streams: this.table.streams,
      offset: this.table.offset,
      idOffset: copy?.idOffset ?? page.offset,
      audioOffset: page.endOffset,
      endOffset: Infinity,
      plainHeaders: copy === undefined,
      ignoreCrc: !page.intact,
      startSeconds: 0,
      samples: 0,
      points: [],
    };
  }
}
