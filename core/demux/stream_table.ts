import type { Report } from "../base/findings.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { grouped } from "../base/text.ts";
import { pageName, type PageView } from "../ogg/page.ts";

export interface LogicalStream {
  serial: number;
  /** A name to show. */
  codec: string;
  /** 0 unless it is audio. */
  channels: number;
  /** Whether it is one of our mappings, and whether it is the one being read. */
  readable: boolean;
  chosen: boolean;
  offset: number;
  sequence: number;
  ended: boolean;
}

/** Which byte of a codec's first packet counts the channels. */
const CHANNELS_AT: Readonly<Record<string, number>> = {
  Opus: 9,
  OggPCM: 21,
  Vorbis: 11,
  Speex: 48,
};

/** Bounds the memory for telling that a serial was used before. */
const MAX_REMEMBERED = 200_000;

/** The logical streams of the link at hand, and the rules of RFC 3533 §4 for those we skip. */
export class StreamTable {
  streams = new Map<number, LogicalStream>();
  /** Where the link begins. */
  offset = 0;
  /** Whether the link has had only BOS pages, so that one more belongs to it. */
  inBosPages = false;

  readonly #limits: Required<Limits>;
  readonly #report: Report;
  readonly #used = new Set<number>();
  #straySerial = -1;

  constructor(limits: Required<Limits>, report: Report) {
    this.#limits = limits;
    this.#report = report;
  }

  /** Whether a stream that begins on `page` would begin another link. */
  beginsLink(page: PageView): boolean {
    return !this.inBosPages || this.streams.has(page.serial);
  }

  begin(page: PageView, codec: string, readable: boolean): LogicalStream {
    const { serial, offset, sequence, eos: ended } = page;
    if (this.beginsLink(page)) {
      this.finish();
      this.streams = new Map();
      this.offset = offset;
      this.inBosPages = true;
    }
    const at = page.bodyStart + CHANNELS_AT[codec];
    const channels = at < page.end ? page.bytes[at] : 0;
    const stream = { serial, codec, channels, readable, chosen: false, offset, sequence, ended };
    if (this.streams.set(serial, stream).size > this.#limits.streams) {
      throw limitError("a link has too many logical streams", "streams", this.#limits, offset);
    }
    return stream;
  }

  /** Notes the serials of a link, which no other link may have. */
  claim(streams: Iterable<LogicalStream>): void {
    for (const { serial, offset } of streams) {
      if (this.#used.has(serial)) {
        const message = `the link at byte ${grouped(offset)} uses serial ${serial} again`;
        this.#report("serial-reused", offset, {
          cause: message,
          remedy: "read it as a link of its own",
        });
      } else if (this.#used.size < MAX_REMEMBERED) this.#used.add(serial);
    }
  }

  /** Goes back to a link that turns out to go on. Streams that began since join it, unless `resent`. */
  rejoin(streams: Map<number, LogicalStream>, resent = false): void {
    for (const stream of resent ? [] : this.streams.values()) {
      if (streams.has(stream.serial) || streams.size >= this.#limits.streams) continue;
      streams.set(stream.serial, stream);
      const message = `stream ${stream.serial} begins at byte ${grouped(stream.offset)}`;
      this.#report("misplaced-bos", stream.offset, {
        cause: `${message}, after another's data`,
        remedy: "skipped it",
      });
    }
    this.streams = streams;
  }

  /** Passes over a page that is not for us. Returns whether its stream is known. */
  skip(page: PageView, quiet: boolean): boolean {
    const stream = this.streams.get(page.serial);
    if (!stream) {
      if (page.serial !== this.#straySerial && !quiet) {
        const message = `${pageName(page)} is of stream ${page.serial}, which never began`;
        this.#report("stray-page", page.offset, { cause: message, remedy: "skipped that stream" });
        this.#straySerial = page.serial;
      }
      return false;
    }
    const inOrder = Number.isNaN(stream.sequence) || ((page.sequence - stream.sequence) | 0) === 1;
    if ((stream.ended || !inOrder) && !stream.readable) {
      const fault = stream.ended ? "follows its EOS page" : "is out of sequence";
      const name = `${pageName(page)}, of stream ${page.serial} (${stream.codec})`;
      this.#report("other-stream", page.offset, { cause: `${name}, ${fault}` });
    }
    stream.sequence = page.sequence;
    stream.ended = page.eos;
    return true;
  }

  /** Ends the link. */
  finish(): void {
    for (const { codec, serial, offset, readable, ended } of this.streams.values()) {
      if (readable || ended) continue;
      this.#report("other-stream", offset, {
        cause: `stream ${serial} (${codec}) has no EOS page`,
      });
    }
  }
}
