import type { ByteBuffer } from "../base/bytes.ts";
import { LinkWriter, type Serials } from "../mux/link_writer.ts";
import { type OpusHead, writeOpusHead } from "../opus/head.ts";
import { OpusMapping } from "../opus/mapping.ts";
import type { Comments } from "../tags/comments.ts";

/** How much of the link before, at least, a link repeats to settle its decoder. */
const LEAD_FRAMES = 3840;

/** A link whose packets have yet to come. Positions count decoded frames of the whole chain. */
interface PlannedLink {
  start: number;
  end: number;
  comments: Comments;
  gainQ8: number;
}

/**
 * Cuts one encoder's packets into links that join without a click (RFC 7845 §7.2). A link ends by
 * a trim. The next begins with copies of the packets around the joint, and skips up to it; one of
 * them was encoded without prediction, so a fresh decoder falls into step at once.
 */
export class GaplessChain {
  readonly #out: ByteBuffer;
  readonly #serials: Serials;
  readonly #head: OpusHead;
  readonly #packetFrames: number;
  readonly #options: { serial?: number; pageDelay?: number };
  /** The link being written, and those after it. */
  readonly #links: PlannedLink[];
  /** The last packets, up to number `#count`. */
  readonly #recent: Uint8Array[] = [];
  #count = 0;
  #writer: LinkWriter;
  /** The position of the current link's first packet. */
  #origin = 0;

  constructor(
    { out, serials }: { out: ByteBuffer; serials: Serials },
    head: OpusHead,
    packetFrames: number,
    comments: Comments,
    options: { serial?: number; pageDelay?: number },
  ) {
    this.#out = out;
    this.#serials = serials;
    this.#head = head;
    this.#packetFrames = packetFrames;
    this.#options = options;
    this.#links = [{ start: head.preSkip, end: Infinity, comments, gainQ8: head.gainQ8 }];
    this.#writer = this.#open(this.#links[0]);
  }

  /**
   * Ends the last link after `frames`, and plans one with the `next` headers after it, if given. Returns
   * how many packets the chain needs up to there.
   */
  endLink(frames: number, next: Pick<PlannedLink, "comments" | "gainQ8"> | undefined): number {
    const last = this.#links.at(-1)!;
    last.end = last.start + frames;
    if (next) this.#links.push({ start: last.end, end: Infinity, ...next });
    return Math.ceil(last.end / this.#packetFrames);
  }

  add(packet: Uint8Array): void {
    const frames = this.#packetFrames;
    this.#writer.add(packet, 0, packet.length, frames);
    if (this.#recent.push(packet.slice()) > LEAD_FRAMES / frames + 3) this.#recent.shift();
    this.#count++;
    // One packet can hold the ends of several short links.
    while (this.#count * frames >= this.#links[0].end) {
      this.#writer.end(this.#links.shift()!.end - this.#origin);
      const next = this.#links[0];
      if (!next) return;
      const first = Math.max(0, Math.floor((next.start - LEAD_FRAMES) / frames));
      this.#origin = first * frames;
      this.#writer = this.#open(next);
      for (const copy of this.#recent.slice(first - this.#count)) {
        this.#writer.add(copy, 0, copy.length, frames);
      }
    }
  }

  /** Closes the open page. A link's last packet is still to come, as the encoder has a delay. */
  flush(): void {
    this.#writer.flush();
  }

  #open({ start, comments, gainQ8 }: PlannedLink): LinkWriter {
    const idPacket = writeOpusHead({ ...this.#head, gainQ8, preSkip: start - this.#origin });
    const headers = { mapping: new OpusMapping(idPacket), idPacket, comments };
    const { serial, pageDelay } = this.#options;
    return new LinkWriter(this.#out, this.#serials.take(serial), headers, pageDelay);
  }
}
