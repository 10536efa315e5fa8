import {
  checkBuffer,
  checkBytes,
  checkInteger,
  checkNumber,
  checkSerial,
} from "../base/arguments.ts";
import { ByteBuffer, copyOf, EMPTY } from "../base/bytes.ts";
import { messageOf, OggError } from "../base/error.ts";
import { type Finding, remark, Reporter } from "../base/findings.ts";
import { DEFAULT_LIMITS, DEFAULT_MAX_GAP_SECONDS } from "../base/limits.ts";
import { type OptionNames, warnOfUnknown } from "../base/options.ts";
import { clock, span } from "../base/text.ts";
import { type Time, toFrames } from "../base/time.ts";
import { writeOpusHead } from "../opus/head.ts";
import { OpusMapping } from "../opus/mapping.ts";
import { MAX_PACKET_FRAMES, MIN_FRAMES, OPUS_RATE } from "../opus/toc.ts";
import { buildComments, type LinkTags } from "../tags/build.ts";
import { toQ8 } from "../tags/gain.ts";
import { DEFAULT_PAGE_DELAY_MS, LinkWriter, Serials } from "./link_writer.ts";
import { ReorderWindow, RESTART_FRAMES, type Stamped } from "./reorder.ts";

/** What a muxer's packets are, and how it writes them. */
export interface MuxerOptions extends LinkTags {
  /** 1 or 2; 2 by default. Mono and stereo packets play in either. */
  channels?: number;
  /** Frames to drop at the start. 312 by default, the delay of libopus's encoder. */
  preSkip?: number;
  /** The rate before encoding, for information. 48,000 by default. */
  inputSampleRate?: number;
  /** The gain that players apply, in dB. */
  outputGain?: number;
  /** A whole ID header, in place of the four options above. More than two channels need it. */
  header?: ArrayBufferLike | ArrayBufferView;
  /** The first link's serial number. Random by default. */
  serial?: number;
  /** The most audio on one page, in milliseconds. 1,000 by default. */
  pageDelay?: number;
  /** How many milliseconds a packet with a timestamp may come late. 100 by default. */
  reorder?: number;
  /** The longest gap to fill; a longer one is closed. 10 minutes by default. */
  maxGap?: Time;
  /** Called when a packet is dropped or a gap closed. */
  onWarning?: (warning: Finding) => void;
}

/** How a link ends. */
export interface EndOptions {
  /** Frames to drop from the end, no more than the last packet has. */
  trim?: number;
}

export const MUXER_OPTIONS: OptionNames<MuxerOptions> = {
  channels: true,
  preSkip: true,
  inputSampleRate: true,
  outputGain: true,
  header: true,
  pageDelay: true,
  reorder: true,
  tags: true,
  cover: true,
  vendor: true,
};
const END_OPTIONS: OptionNames<EndOptions> = { trim: true };

/** The mapping of bare packets, from their ID header or from the options that stand for one. */
export function mappingOf(options: MuxerOptions): OpusMapping {
  const { channels = 2, preSkip = 312, inputSampleRate = OPUS_RATE, outputGain = 0 } = options;
  const header = options.header ? copyOf(checkBuffer("header", options.header)) : writeOpusHead({
    version: 1,
    channels: checkInteger("channels, without a header,", channels, 1, 2),
    preSkip: checkInteger("preSkip", preSkip, 0, 65535),
    inputSampleRate: checkInteger("inputSampleRate", inputSampleRate, 0, 768_000),
    gainQ8: toQ8(checkNumber("outputGain", outputGain, -128, 128)),
    family: 0,
    streams: 1,
    coupledStreams: 0,
    table: EMPTY,
  });
  try {
    return new OpusMapping(header);
  } catch (error) {
    throw error instanceof OggError ? new RangeError(messageOf(error)) : error;
  }
}

/**
 * Opus packets in, Ogg Opus out, with no codec. Each call returns the pages that it completed,
 * and all that has been returned so far plays. Given RTP timestamps, it fills gaps as RFC 7845
 * §4.1 advises, so that a recording keeps to the clock.
 *
 * @example
 * ```ts
 * import { OpusMuxer } from "oggkit/core";
 *
 * const muxer = new OpusMuxer({ channels: 2, tags: { TITLE: "A call" } });
 * const silence = Uint8Array.of(0xfc, 0xff, 0xfe);
 * const file = new Blob([muxer.write(silence, 0), muxer.write(silence, 48000), muxer.end()]);
 * ```
 */
export class OpusMuxer {
  readonly #out = new ByteBuffer();
  readonly #serials = new Serials();
  readonly #reporter: Reporter;
  readonly #window: ReorderWindow;
  readonly #pageDelayMs: number;
  readonly #maxGapFrames: number;
  #options: MuxerOptions;
  #mapping!: OpusMapping;
  #link: LinkWriter | undefined;
  /** The time at which the packets so far end, on the timestamps' clock. */
  #time: number | undefined;
  /** The time of the last packet that was written, which a copy of it would have too. */
  #lastTime = -Infinity;
  #writtenBytes = 0;

  /** Makes a muxer. The headers come with the first call's pages. */
  constructor(options: MuxerOptions = {}) {
    const { pageDelay = DEFAULT_PAGE_DELAY_MS, reorder = 100, serial } = options;
    warnOfUnknown("OpusMuxer", options, MUXER_OPTIONS);
    this.#options = options;
    this.#reporter = new Reporter({ onWarning: options.onWarning });
    this.#pageDelayMs = checkNumber("pageDelay", pageDelay, 0, 60_000);
    this.#window = new ReorderWindow(checkNumber("reorder", reorder, 0, 5000) * OPUS_RATE / 1000);
    this.#maxGapFrames = toFrames("maxGap", options.maxGap ?? DEFAULT_MAX_GAP_SECONDS, OPUS_RATE);
    this.#prepare(options)(serial === undefined ? undefined : checkSerial(serial));
  }

  /**
   * Adds a packet. `timestamp` is its RTP timestamp, at 48 kHz; without one, it follows the last.
   * A packet that is not valid Opus is dropped with a warning.
   */
  write(packet: Uint8Array, timestamp?: number): Uint8Array<ArrayBuffer> {
    const link = this.#openLink();
    const { length } = checkBytes("packet", packet);
    if (timestamp !== undefined) checkInteger("timestamp", timestamp, -(2 ** 31));
    const fits = length <= this.#mapping.maxPacketBytes(DEFAULT_LIMITS.packetBytes);
    const frames = fits ? this.#mapping.frames(packet, 0, length) : 0;
    if (frames <= 0) this.#warn("packet-dropped", "a packet is not valid Opus; dropped it");
    else if (timestamp === undefined) {
      this.#release(Infinity);
      link.addLive(packet, frames);
      if (this.#time !== undefined) this.#time += frames;
    } else this.#hold({ packet: copyOf(packet), frames, time: this.#window.unwrap(timestamp) });
    return this.#take();
  }

  /** Completes the open page now, with any packets that were waiting for stragglers. */
  flush(): Uint8Array<ArrayBuffer> {
    const link = this.#openLink();
    this.#release(Infinity);
    link.flush();
    return this.#take();
  }

  /** Ends the link and starts another. Options that are not given stay, except for the tags. */
  nextLink(options: MuxerOptions & EndOptions = {}): Uint8Array<ArrayBuffer> {
    warnOfUnknown(
      "nextLink",
      options,
      { ...MUXER_OPTIONS, ...END_OPTIONS },
      this.#options.onWarning,
    );
    const header = options.channels === undefined ? this.#options.header : undefined;
    const kept = { ...this.#options, header, tags: [], cover: undefined };
    const begin = this.#prepare({ ...kept, ...options });
    const serial = options.serial === undefined ? undefined : checkSerial(options.serial);
    this.#endLink(options);
    begin(serial);
    return this.#take();
  }

  /** Ends the stream. */
  end(options: EndOptions = {}): Uint8Array<ArrayBuffer> {
    warnOfUnknown("the end of a recording", options, END_OPTIONS, this.#options.onWarning);
    this.#endLink(options);
    this.#reporter.flush();
    return this.#take();
  }

  /** Checks a link's options now, and returns what begins it. */
  #prepare(options: MuxerOptions): (serial: number | undefined) => void {
    const mapping = mappingOf(options);
    const headers = { mapping, idPacket: mapping.idHeader(), comments: buildComments(options) };
    return (serial) => {
      this.#options = options;
      this.#mapping = mapping;
      serial = this.#serials.take(serial);
      this.#link = new LinkWriter(this.#out, serial, headers, this.#pageDelayMs);
    };
  }

  #endLink({ trim = 0 }: EndOptions): void {
    const link = this.#openLink();
    this.#release(Infinity);
    checkInteger("trim", trim, 0, link.trimmableFrames);
    link.end(Math.max(link.granule - trim, this.#mapping.preSkip));
    this.#link = undefined;
  }

  #openLink(): LinkWriter {
    if (!this.#link) throw new TypeError("the muxer has ended");
    return this.#link;
  }

  #hold(stamped: Stamped): void {
    if (stamped.time < this.#lastTime - RESTART_FRAMES) {
      this.#release(Infinity);
      this.#warn("clock-restart", "the timestamps jump back; went on without a gap");
      this.#time = undefined;
      this.#lastTime = -Infinity;
    }
    // A second copy is no loss, and goes without a word.
    if (stamped.time === this.#lastTime) return;
    if (stamped.time > this.#lastTime) this.#window.add(stamped);
    else this.#warn("packet-dropped", "a packet comes late or twice; dropped it");
    this.#release(undefined);
  }

  /** Writes the held packets that start by `dueTime`; by default, those that leave no gap. */
  #release(dueTime: number | undefined): void {
    const link = this.#openLink();
    const due = () => dueTime ?? (this.#time ?? -Infinity) + MIN_FRAMES / 2;
    for (let next; (next = this.#window.take(due()));) {
      this.#time ??= next.time;
      // Measured against all that is written, so that rounding to 2.5 ms never adds up.
      const gap = Math.round((next.time - this.#time) / MIN_FRAMES) * MIN_FRAMES;
      if (gap > this.#maxGapFrames) {
        this.#warn("gap-too-long", `a gap of ${span(gap / OPUS_RATE)} is over "maxGap"; closed it`);
        this.#time = next.time;
      } else if (gap > 0) {
        link.fill(gap);
        this.#time += gap;
      } else if (gap < -MAX_PACKET_FRAMES) this.#time = next.time + MAX_PACKET_FRAMES;
      link.addLive(next.packet, next.frames);
      this.#time += next.frames;
      this.#lastTime = next.time;
    }
  }

  #warn(code: string, message: string): void {
    const time = (this.#link?.granule ?? 0) / OPUS_RATE;
    this.#reporter.note(remark(code, `at ${clock(time)}, ${message}`, this.#writtenBytes, time));
  }

  #take(): Uint8Array<ArrayBuffer> {
    this.#writtenBytes += this.#out.length;
    return this.#out.take().slice();
  }
}
