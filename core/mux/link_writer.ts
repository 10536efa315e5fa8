import type { GapFiller, Mapping } from "../audio/mapping.ts";
import { type ByteBuffer, uint32At } from "../base/bytes.ts";
import { FIELD, HEADER_BYTES, MAX_SEGMENTS } from "../ogg/page.ts";
import { PageWriter, segmentsOf } from "../ogg/page_writer.ts";
import { type Comments, writeComments } from "../tags/comments.ts";

/** As opusenc: seeks stay cheap, and a page's 27 bytes weigh nothing. */
export const DEFAULT_PAGE_DELAY_MS = 1000;

export interface LinkHeaders {
  /** The mapping of the audio that will follow. */
  mapping: Mapping;
  idPacket: Uint8Array;
  comments: Comments;
  extras?: readonly Uint8Array[];
}

/** A writer's state between two pages, from which another can go on. */
export interface WriterPoint {
  granule: number;
  sequence: number;
  /** A packet in the manner of the last one, for a gap to resemble. */
  like: Uint8Array;
}

/** The sequence number that follows those of some whole pages. */
function sequenceAfter(pages: Uint8Array): number {
  let sequence = 0;
  for (let at = 0; at < pages.length;) {
    sequence = uint32At(pages, at + FIELD.sequence) + 1;
    const lacing = pages.subarray(
      at + HEADER_BYTES,
      at + HEADER_BYTES + pages[at + FIELD.segments],
    );
    at += lacing.reduce((sum, length) => sum + length, HEADER_BYTES + lacing.length);
  }
  return sequence;
}

/** Hands out serial numbers, each only once (RFC 3533 §4). */
export class Serials {
  readonly #used = new Set<number>();
  #last: number | undefined;

  /** `wanted` if it is free, and otherwise the next free one. Without a wish, the first is random. */
  take(wanted?: number): number {
    // Below 2^31, since some tools print serials with a sign.
    const free = wanted !== undefined && !this.#used.has(wanted);
    let serial = free ? wanted : this.#last ?? Math.floor(Math.random() * 2 ** 31);
    while (this.#used.has(serial)) serial = (serial + 1) >>> 0;
    this.#used.add(serial);
    return this.#last = serial;
  }
}

/**
 * Writes one link: headers on pages of their own, then packets with their granules. A page is
 * closed when the next packet would overfill it, so the last packet is always on the open page,
 * where the EOS flag and an end trim can still reach it.
 */
export class LinkWriter {
  /** The duration of the packets so far. */
  granule = 0;
  readonly #out: ByteBuffer;
  readonly #pages: PageWriter;
  readonly #mapping: Mapping;
  readonly #filler: GapFiller;
  readonly #maxPageFrames: number;
  #pageFrames = 0;
  #lastFrames = 0;

  /** Begins with headers, or goes on from a saved point. `body` holds the open page's packets. */
  constructor(
    out: ByteBuffer,
    serial: number,
    start: LinkHeaders | { mapping: Mapping; point: WriterPoint },
    pageDelayMs = DEFAULT_PAGE_DELAY_MS,
    body?: ByteBuffer,
  ) {
    const { mapping } = start;
    this.#out = out;
    const sequence = "point" in start ? start.point.sequence : undefined;
    this.#pages = new PageWriter(out, serial, sequence, body);
    this.#mapping = mapping;
    this.#filler = mapping.gapFiller();
    this.#maxPageFrames = pageDelayMs * mapping.sampleRate / 1000;
    if ("point" in start) {
      this.granule = start.point.granule;
      this.follow(start.point.like, 0, start.point.like.length);
      return;
    }
    const { idPacket, comments, extras = [] } = start;
    for (const packet of [idPacket, writeComments(mapping.commentMagic, comments), ...extras]) {
      this.#pages.add(packet, 0, packet.length, 0);
      this.#pages.flush();
    }
  }

  /** The most that `end` can trim. */
  get trimmableFrames(): number {
    return this.#pageFrames > 0 ? this.#lastFrames : 0;
  }

  add(bytes: Uint8Array, start: number, end: number, frames: number): void {
    const full = this.#pages.segments + segmentsOf(end - start) > MAX_SEGMENTS;
    if (full || this.#pageFrames + frames > this.#maxPageFrames) this.flush();
    this.#pages.add(bytes, start, end, this.granule += frames);
    this.#pageFrames += frames;
    this.#lastFrames = frames;
  }

  /** Adds a packet that gaps after it should resemble. */
  addLive(packet: Uint8Array, frames: number): void {
    this.add(packet, 0, packet.length, frames);
    this.follow(packet, 0, packet.length);
  }

  /** Shows it a packet that gaps after it should resemble. */
  follow(bytes: Uint8Array, start: number, end: number): void {
    this.#filler.follow(bytes, start, end);
  }

  /** Closes the open page, and returns the state after it. `out` has to hold whole pages only. */
  save(): WriterPoint {
    this.flush();
    const like = this.#filler.fill(this.#mapping.maxPacketFrames);
    return { granule: this.granule, sequence: sequenceAfter(this.#out.view()), like };
  }

  /** Fills a gap, which is a multiple of the mapping's unit (RFC 7845 §4.1). */
  fill(frames: number): void {
    for (const end = this.granule + frames; this.granule < end;) {
      const packet = this.#filler.fill(end - this.granule);
      this.add(packet, 0, packet.length, this.#mapping.frames(packet, 0, packet.length));
    }
  }

  /** Closes the open page, if it holds anything. */
  flush(): void {
    if (this.#pageFrames > 0) this.#pages.flush();
    this.#pageFrames = 0;
  }

  /** Ends the link at `granule`, which leaves at least the pre-skip and trims at most a packet. */
  end(granule: number): void {
    const { frameBytes, gapUnitFrames } = this.#mapping;
    // Opus tools want a packet on the last page, and the pre-skip covered. It is trimmed away.
    if (frameBytes === 0 && (this.#pageFrames === 0 || this.granule < granule)) {
      const missing = Math.max(1, granule - this.granule);
      this.fill(Math.ceil(missing / gapUnitFrames) * gapUnitFrames);
    } else if (this.#pageFrames === 0) this.#pages.add(new Uint8Array(0), 0, 0, granule);
    this.#pages.end(granule);
  }
}
