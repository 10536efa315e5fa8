import { type ByteBuffer, concat } from "../base/bytes.ts";
import { limitError } from "../base/limits.ts";
import { clock, counted, grouped, span } from "../base/text.ts";
import { toFrames } from "../base/time.ts";
import type { Settings } from "../demux/settings.ts";
import { LinkWriter, type WriterPoint } from "../mux/link_writer.ts";
import { OpusMapping } from "../opus/mapping.ts";
import { MIN_FRAMES, OPUS_RATE } from "../opus/toc.ts";
import { GapFinder } from "./gap_finder.ts";
import { toComments } from "./metadata.ts";
import { hashOf } from "./recovery/opening.ts";
import type { PacketTaker, ReadContext, Track } from "./track.ts";

/** The pre-skip is a 16-bit field (RFC 7845 §5.1). */
const MAX_PRE_SKIP = 65535;
/** 20 ms: the guess for a bad packet that no good one comes before. */
const USUAL_FRAMES = 960;
/** Pages are handed on once there is this much of them. */
const PAUSE_BYTES = 128 << 10;

/** What the links of one input have in common. */
export interface TrackMuxerSetup {
  context: ReadContext;
  settings: Settings;
  /** Where the pages go, and where the open page's packets wait. */
  out: ByteBuffer;
  body: ByteBuffer;
  /** Makes serial numbers from the content, so that files can be chained. */
  distinctSerials: boolean;
}

/** All that a track muxer has to remember between two pages. */
export interface TrackMuxerState {
  serial: number;
  /** The length of the links before this one, and the audio that was invented so far. */
  startSeconds: number;
  inventedSeconds: number;
  skipFrames: number;
  lastFrames: number;
  leadFrames: number;
  afterLoss: boolean;
  writer?: WriterPoint;
}

/** Puts a track's packets through the muxer, as one link. Granules count the packets' frames. */
export class TrackMuxer implements PacketTaker {
  skipFrames: number;
  trimFrames = 0;
  /** Whether the reader was asked to stop, so that the pages can be handed on. */
  paused = false;
  readonly maxPacketBytes: number;
  readonly #setup: TrackMuxerSetup;
  readonly #track: Track;
  readonly #mapping: OpusMapping;
  readonly #gaps: GapFinder;
  readonly #state: TrackMuxerState;
  #writer: LinkWriter | undefined;
  #offset = 0;

  constructor(setup: TrackMuxerSetup, track: Track, state: Partial<TrackMuxerState> = {}) {
    const mapping = this.#mapping = new OpusMapping(track.idPacket, track.offset);
    this.#setup = setup;
    this.#track = track;
    this.#state = {
      serial: track.number >>> 0,
      startSeconds: 0,
      inventedSeconds: 0,
      skipFrames: track.skipFrames ?? mapping.preSkip,
      lastFrames: USUAL_FRAMES,
      leadFrames: NaN,
      afterLoss: false,
      ...state,
    };
    this.skipFrames = this.#state.skipFrames;
    this.maxPacketBytes = mapping.maxPacketBytes(setup.settings.limits.packetBytes);
    this.#gaps = new GapFinder(track.tickFrames);
    this.#gaps.leadFrames = this.#state.leadFrames;
    if (!state.writer) return;
    const from = { mapping, point: state.writer };
    this.#writer = new LinkWriter(setup.out, this.#state.serial, from, undefined, setup.body);
  }

  get started(): boolean {
    return this.#writer !== undefined;
  }

  /** The time in the input that has been reached. */
  get seconds(): number {
    const frames = (this.#writer?.granule ?? 0) - this.skipFrames - this.trimFrames;
    return this.#state.startSeconds + Math.max(0, frames) / OPUS_RATE;
  }

  framesOf(bytes: Uint8Array, start: number, end: number): number {
    return end - start > this.maxPacketBytes ? 0 : this.#mapping.frames(bytes, start, end);
  }

  /** The duration of the last packet that was valid. */
  get lastFrames(): number {
    return this.#state.lastFrames;
  }

  /** Whether the reader should stop before its next block. */
  pauses(): boolean {
    return this.paused = this.started && this.#setup.out.length >= PAUSE_BYTES;
  }

  begin(time: number, offset: number): boolean {
    if (this.pauses()) return false;
    this.place(time, offset);
    return true;
  }

  /** Begins a block without a pause. */
  place(time: number, offset: number): void {
    this.#offset = offset;
    const writer = this.#writer;
    if (writer && !Number.isNaN(time)) {
      const gap = this.#gaps.measure(
        time - writer.granule,
        this.#state.lastFrames,
        this.#state.afterLoss,
      );
      if (gap > 0) this.#bridge(writer, gap);
    } else if (this.skipFrames <= MAX_PRE_SKIP) this.#gaps.leadFrames = time;
    this.#state.afterLoss = false;
  }

  add(bytes: Uint8Array, start: number, end: number): number {
    const frames = this.framesOf(bytes, start, end);
    if (frames > 0) this.#state.lastFrames = frames;
    this.trimFrames = 0;
    if (!this.#writer && this.skipFrames > MAX_PRE_SKIP) {
      // These are never heard, and over a second is left for the decoder to settle.
      this.skipFrames -= this.#state.lastFrames;
      return this.#state.lastFrames;
    }
    const writer = this.#writer ??= this.#open(bytes.subarray(start, end));
    if (frames <= 0) return this.#conceal(writer);
    writer.add(bytes, start, end, frames);
    writer.follow(bytes, start, end);
    return frames;
  }

  lose(frames = 0): void {
    if (frames === 0) this.#state.afterLoss = true;
    else if (this.#writer) this.#invent(this.#writer, Math.round(frames / MIN_FRAMES) * MIN_FRAMES);
  }

  /** Closes the open page, and returns the state after it. Call it only when `paused`. */
  save(): TrackMuxerState {
    const { skipFrames } = this;
    const writer = this.#writer!.save();
    return { ...this.#state, skipFrames, leadFrames: this.#gaps.leadFrames, writer };
  }

  /** Gives up a link that has no packet, as another file follows. Returns what that starts from. */
  abandon(): Partial<TrackMuxerState> {
    const cause = `the header at byte ${grouped(this.#track.offset)} is followed by another`;
    this.#setup.context.fault(
      "no-audio",
      this.#track.offset,
      `${cause}, not by audio`,
      "skipped it",
    );
    const { startSeconds, inventedSeconds, serial } = this.#state;
    return { serial, startSeconds, inventedSeconds };
  }

  /** Ends the link. Returns what the next one starts from. */
  end(): Partial<TrackMuxerState> {
    const { context } = this.#setup;
    // A last granule of 0 reads as no granule at all, so something has to come before the end.
    if (!this.#writer) {
      context.fault("no-audio", this.#track.offset, "the track has no audio");
      this.skipFrames = Math.min(this.skipFrames || MIN_FRAMES, MAX_PRE_SKIP);
    }
    const writer = this.#writer ??= this.#open(this.#track.idPacket);
    const wanted = this.trimFrames;
    this.trimFrames = Math.min(wanted, writer.trimmableFrames, Math.max(0, writer.granule - 1));
    if (wanted > this.trimFrames) {
      const trim = `the end trim reaches ${counted(wanted - this.trimFrames, "frame")}`;
      context.fault("end-trim", this.#offset, `${trim} past the last packets`, "kept those frames");
    }
    const startSeconds = this.seconds;
    writer.end(Math.max(writer.granule - this.trimFrames, this.skipFrames));
    const { serial, inventedSeconds } = this.#state;
    return { serial: (serial + 1) >>> 0, startSeconds, inventedSeconds };
  }

  #open(firstPacket: Uint8Array): LinkWriter {
    const { out, body, distinctSerials } = this.#setup;
    const mapping = this.#mapping;
    const idPacket = mapping.idHeader({ preSkip: this.skipFrames });
    const comments = toComments(this.#track.metadata);
    if (distinctSerials && this.#state.startSeconds === 0) {
      const tags = comments.entries.map((entry) => entry.subarray(0, 256));
      const serial = Uint8Array.from(String(this.#state.serial), Number);
      this.#state.serial = hashOf(concat([serial, idPacket, firstPacket, ...tags]));
    }
    const headers = { mapping, idPacket, comments };
    return new LinkWriter(out, this.#state.serial, headers, undefined, body);
  }

  #conceal(writer: LinkWriter): number {
    const frames = this.#state.lastFrames;
    const what = `a packet at byte ${grouped(this.#offset)} is not valid Opus`;
    this.#setup.context.fault("packet-malformed", this.#offset, what, this.#remedy(frames));
    this.#invent(writer, frames);
    return frames;
  }

  /** Fills a gap or closes it. */
  #bridge(writer: LinkWriter, gap: number): void {
    const { context, settings } = this.#setup;
    const offset = this.#offset;
    const frames = Math.round(gap / MIN_FRAMES) * MIN_FRAMES;
    const jump = `the timestamps jump ${span(gap / OPUS_RATE)} ahead at byte ${grouped(offset)}`;
    if (!settings.fillGaps && !this.#state.afterLoss) {
      context.fault("timestamp-jump", offset, jump, "closed the gap");
    } else if (frames > toFrames("maxGap", settings.maxGap, OPUS_RATE)) {
      context.fault(
        "gap-too-long",
        offset,
        `${jump}, which is over the limit "maxGap"`,
        "closed it",
      );
    } else {
      context.fault("timestamp-jump", offset, jump, this.#remedy(frames));
      return this.#invent(writer, frames);
    }
    this.#gaps.leadFrames += gap;
  }

  #remedy(frames: number): string {
    return `concealed ${span(frames / OPUS_RATE)} at ${clock(this.seconds)}`;
  }

  #invent(writer: LinkWriter, frames: number): void {
    const { limits } = this.#setup.settings;
    this.#state.inventedSeconds += frames / OPUS_RATE;
    if (this.#state.inventedSeconds <= limits.inventedSeconds) return writer.fill(frames);
    const what = "the gaps add up to too much audio that would have to be invented";
    throw limitError(what, "inventedSeconds", limits, this.#offset);
  }
}
