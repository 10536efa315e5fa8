import type { Finding } from "../base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../base/options.ts";
import { durationOf } from "../base/time.ts";
import { type Container, containerOf, type TrackInfo } from "../containers/container.ts";
import { tracksOf } from "../containers/other_tracks.ts";
import { describe, type Link, totalFrames } from "../demux/link.ts";
import type { Packet } from "../demux/timed_packet.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import type { RangeOptions } from "../seek/range.ts";
import { PACKET_OPTIONS, type PacketOptions, readPackets } from "./packets.ts";
import { PCM_OPTIONS, type PcmOptions } from "./pcm_options.ts";
import { PcmShape, type SampleType, SHAPE_OPTIONS, type ShapeOptions } from "./pcm_shape.ts";
import type { Reader } from "./reader.ts";

/** An open input. Close it, or declare it with `await using`. */
export interface OggFile extends AsyncDisposable {
  /** The links of the chain. On a stream, those that reading has come to. */
  readonly links: readonly Link[];
  /** The length in frames, of all links at the highest of their rates; undefined on a stream. */
  readonly samples: number | undefined;
  /** The length in seconds; undefined on a stream. */
  readonly duration: number | undefined;
  /** Whether lengths and positions rest on every page, and not on the ends of each link. */
  readonly exact: boolean;
  /** What the audio is stored in. Matroska counts as "webm". */
  readonly container: Container;
  /** Every track, or every logical stream of Ogg. Of a chain, these are the first link's. */
  readonly tracks: readonly TrackInfo[];
  /** A reader at frame 0. Readers are independent; a stream has only one. */
  reader<As extends SampleType = "float32", Planar extends boolean = false>(
    options?: PcmOptions & ShapeOptions<As, Planar>,
  ): Promise<Reader<As, Planar>>;
  /** A reader of interleaved floats. */
  reader(options?: PcmOptions): Promise<Reader>;
  /** The audio packets with their times, for a decoder of one's own. It needs no libopus. */
  packets(options?: PacketOptions): AsyncIterableIterator<Packet>;
  /** Closes the input and its readers. */
  close(): Promise<void>;
}

/** A range is not offered, but the stream under a reader heeds one. */
const READER_OPTIONS: OptionNames<PcmOptions & ShapeOptions & RangeOptions> = {
  ...PCM_OPTIONS,
  ...SHAPE_OPTIONS,
  start: true,
  end: true,
};

export class OpenFile implements OggFile {
  readonly #ogg: OggInput;
  readonly #engine: Engine;
  readonly #release: () => void | Promise<void>;
  readonly #readers = new Set<Pick<Reader, "close">>();
  #described: { from: unknown; links: Link[] } | undefined;
  #closed = false;
  readonly #warn = (warning: Finding) => this.#ogg.reporter.note(warning);

  constructor(ogg: OggInput, engine: Engine, release: () => void | Promise<void>) {
    this.#ogg = ogg;
    this.#engine = engine;
    this.#release = release;
  }

  get links(): Link[] {
    const { links, source } = this.#ogg;
    // A source's links change only by being replaced. A stream's grow.
    if (!source || this.#described?.from !== links) {
      this.#described = { from: links, links: links.map(describe) };
    }
    return this.#described.links;
  }

  get samples(): number | undefined {
    return this.#ogg.source && totalFrames(this.#ogg.links);
  }

  get duration(): number | undefined {
    return this.#ogg.source && durationOf(this.links);
  }

  get exact(): boolean {
    // Another container has been read whole to be opened.
    return this.#ogg.exact || this.container !== "ogg";
  }

  get container(): Container {
    return containerOf(this.#ogg);
  }

  get tracks(): TrackInfo[] {
    return tracksOf(this.#ogg);
  }

  async reader<As extends SampleType, Planar extends boolean>(
    options: PcmOptions & ShapeOptions<As, Planar> = {},
  ): Promise<Reader<As, Planar>> {
    this.#checkOpen();
    warnOfUnknown("reader", options, READER_OPTIONS, options.onWarning ?? this.#warn);
    const shape = new PcmShape(options);
    const threads = options.threads ?? 1;
    // Whoever wants only lengths and tags does not load the decoding.
    const { openReader } = await import("./reader.ts");
    const reader: Reader<As, Planar> = await openReader(
      this.#ogg,
      this.#engine,
      { ...options, threads },
      shape,
      () => this.#readers.delete(reader),
    );
    // Only a reader with threads has anything to release, and others should stay collectable.
    if (threads > 1) this.#readers.add(reader);
    return reader;
  }

  async *packets(options: PacketOptions = {}): AsyncIterableIterator<Packet> {
    this.#checkOpen();
    warnOfUnknown("packets", options, PACKET_OPTIONS, options.onWarning ?? this.#warn);
    yield* readPackets(this.#ogg, options);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    for (const reader of this.#readers) await reader.close();
    await this.#release();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw new TypeError("the file is closed");
  }
}
