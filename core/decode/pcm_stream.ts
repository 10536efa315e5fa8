import { losslessWavFormat, type Samples, type WavFormat } from "../audio/formats.ts";
import { defaultLayout } from "../audio/layout.ts";
import type { AudioSpec } from "../audio/wav_header.ts";
import { checkChoice, checkInteger, checkNumber, MAX_THREADS } from "../base/arguments.ts";
import { noSuchLink } from "../base/error.ts";
import { remark, type Reporter } from "../base/findings.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { toFrames } from "../base/time.ts";
import { STEP } from "../demux/demuxer.ts";
import { commonRate, linkAt, type LinkState, totalFrames } from "../demux/link.ts";
import type { SourceWindow } from "../io/source.ts";
import type { Engine } from "../opus/codec.ts";
import { isSaneRate } from "../opus/mapping.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { locate } from "../seek/locate.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import {
  boundsOf,
  DEFAULT_PRE_ROLL_MS,
  type FrameRange,
  type RangeOptions,
} from "../seek/range.ts";
import { GAIN_KEY, gainOf } from "../tags/gain.ts";
import { Batcher } from "./batcher.ts";
import { Decoding } from "./decoding.ts";
import { Renderer } from "./renderer.ts";

/** What decoding yields. */
export interface PcmOptions extends TaskOptions {
  /** The sample rate, or "original" for the one before encoding. By default the stream's own. */
  rate?: number | "original";
  /** Mixes to mono or stereo. By default the file's own channels, or stereo if links differ. */
  channels?: 1 | 2;
  /** Which gain to apply. "track" and "album" come on top of "header", the default. */
  gain?: "header" | "track" | "album" | "none";
  /** A further gain, in dB. */
  volume?: number;
  /** Reads only this link of a chain. Positions then count from its start. */
  link?: number;
  /** How many milliseconds to decode and drop before a seek's target. 640 by default. */
  preRoll?: number;
  /** The most threads to use. The result is the same for any number. */
  threads?: number;
}

export const GAINS = ["header", "track", "album", "none"] as const;

/** Checks what can be checked before any input is touched. */
export function checkPcmOptions(options: PcmOptions & RangeOptions): void {
  const { rate, channels, gain, volume, link, preRoll, threads, start = 0, end } = options;
  if (rate !== undefined && rate !== "original") checkInteger("rate", rate, 1000, 768_000);
  if (channels !== undefined) checkChoice("channels", channels, [1, 2]);
  if (gain !== undefined) checkChoice("gain", gain, GAINS);
  if (volume !== undefined) checkNumber("volume", volume, -200, 200);
  if (link !== undefined) checkInteger("link", link, 0);
  if (preRoll !== undefined) checkNumber("preRoll", preRoll, 0, Infinity);
  if (threads !== undefined) checkInteger("threads", threads, 1, MAX_THREADS);
  toFrames("start", start, 1);
  if (end !== undefined) toFrames("end", end, 1);
}

function specOf(links: readonly LinkState[], { rate, channels }: PcmOptions): AudioSpec {
  const first = links[0].mapping;
  const count = channels ??
    (links.every(({ mapping }) => mapping.channels === first.channels) ? first.channels : 2);
  const original = first.frameBytes > 0 || isSaneRate(first.inputSampleRate);
  return {
    sampleRate: rate === "original"
      ? (original ? first.inputSampleRate : first.sampleRate)
      : rate ?? commonRate(links),
    channels: count,
    layout: count === first.channels ? first.layout : defaultLayout(count),
  };
}

/** The audio of a file, as blocks of samples in one format of rate and channels. */
export class PcmStream {
  readonly spec: AudioSpec;
  /** The links that are read, as far as they are known. */
  readonly links: readonly LinkState[];
  /** How many frames will come, by the index; undefined on a stream. */
  readonly frames: number | undefined;

  readonly #ogg: OggInput;
  readonly #options: PcmOptions;
  readonly #reporter: Reporter;
  readonly #range: FrameRange;
  readonly #decoding: Decoding;
  readonly #monitor: TaskMonitor;
  readonly #begin: (start: number) => Promise<Batcher>;
  #started = false;
  #renderer: Renderer | undefined;
  #blocks: Iterator<Samples> | undefined;

  private constructor(
    ogg: OggInput,
    engine: Engine,
    links: readonly LinkState[],
    options: PcmOptions & RangeOptions,
    begin: (
      range: FrameRange,
      reporter: Reporter,
      onLink: (link: LinkState) => void,
    ) => Promise<Batcher>,
  ) {
    this.#ogg = ogg;
    this.#options = options;
    this.#monitor = new TaskMonitor({ signal: options.signal });
    this.#reporter = ogg.reporterFor(options);
    this.links = links;
    this.spec = specOf(links, options);
    const rate = this.spec.sampleRate;
    const { start, end } = boundsOf(options, rate, commonRate(links));
    const preRollMs = options.preRoll ?? DEFAULT_PRE_ROLL_MS;
    const oneLink = options.link !== undefined;
    this.#range = { rate, firstLink: options.link ?? 0, oneLink, start, end, preRollMs };
    const stop = Math.min(end, ogg.source ? totalFrames(links, rate) : Infinity);
    this.frames = ogg.source && Math.max(0, stop - start);
    this.#begin = (start) =>
      begin({ ...this.#range, start }, this.#reporter, (link) => this.#enter(link));
    this.#decoding = new Decoding({
      engine,
      rate,
      threads: options.threads ?? (ogg.source ? engine.defaultThreads() : 1),
      totalFrames: stop * OPUS_RATE / rate,
      live: !ogg.source,
      signal: options.signal,
      report: this.#reporter.report,
    });
  }

  static async create(
    ogg: OggInput,
    engine: Engine,
    options: PcmOptions & RangeOptions,
  ): Promise<PcmStream> {
    checkPcmOptions(options);
    const { link } = options;
    if (ogg.source) {
      let window: SourceWindow | undefined;
      const links = link === undefined ? ogg.links : [linkAt(ogg.links, link)];
      return new PcmStream(ogg, engine, links, options, async (range, reporter, onLink) => {
        const found = await locate(ogg, window ??= ogg.window(), options, range, reporter);
        return new Batcher(found.cursor, found.range, onLink);
      });
    }
    const cursor = ogg.takeStream(options);
    for (let found; (found = await cursor.nextLink());) {
      ogg.noteLink(found);
      if (found.index < (link ?? 0)) continue;
      cursor.putBack(STEP.link);
      const begin = (range: FrameRange, _: Reporter, onLink: (link: LinkState) => void) =>
        Promise.resolve(new Batcher(cursor, range, onLink));
      return new PcmStream(ogg, engine, [found], options, begin);
    }
    throw noSuchLink(link ?? 0, ogg.links.length);
  }

  /** Runs `work` on a new stream, and closes the stream after it. */
  static async use<T>(
    ogg: OggInput,
    engine: Engine,
    options: PcmOptions & RangeOptions,
    work: (stream: PcmStream) => Promise<T>,
  ): Promise<T> {
    const stream = await PcmStream.create(ogg, engine, options);
    return work(stream).finally(() => stream.close());
  }

  /** The WAV format that loses nothing of what is stored. Opus has no depth, and gets 16 bits. */
  get wavFormat(): WavFormat {
    return losslessWavFormat(this.links.map(({ mapping }) => {
      const coding = mapping.coding();
      return coding.kind === "raw" ? coding.format.wav : "s16";
    }));
  }

  /** Whether the range stops before the audio does, so that `frames` needs no exact length. */
  get endsEarly(): boolean {
    return this.frames === this.#range.end - this.#range.start;
  }

  /** Whether `seek` can be called: on a stream, only before anything is read. */
  get canSeek(): boolean {
    return this.#ogg.source !== undefined || !this.#started;
  }

  async seek(frame: number): Promise<void> {
    const batcher = await this.#begin(frame);
    this.#decoding.batches.start(batcher, frame * OPUS_RATE / this.spec.sampleRate);
    this.#started = true;
    this.#blocks = undefined;
  }

  /** The next block, valid until the next call. A small `wantedFrames` keeps the work small. */
  async next(wantedFrames = Infinity): Promise<Samples | undefined> {
    if (!this.#started) await this.seek(this.#range.start);
    for (;;) {
      await this.#monitor.pause();
      for (let block; this.#blocks && !(block = this.#blocks.next()).done;) {
        if (block.value.bytes.length > 0) return block.value;
      }
      const decoded = await this.#decoding.next(wantedFrames);
      if (!decoded) return void this.close();
      const { first, linkRange } = decoded.batch;
      if (first) this.#renderer = new Renderer(linkRange, this.spec, this.#gainDb(linkRange.link));
      this.#blocks = this.#renderer!.render(decoded);
    }
  }

  /** Ends any threads, and sums up the warnings. Reading can go on after it. */
  close(): void {
    this.#reporter.flush();
  }

  #gainDb({ mapping, comments }: LinkState): number {
    const { gain = "header", volume = 0 } = this.#options;
    if (gain === "none") return volume;
    const tagQ8 = gain === "header" ? 0 : gainOf(comments, GAIN_KEY[gain]) ?? 0;
    return ((mapping.gainQ8 ?? 0) + tagQ8) / 256 + volume;
  }

  #enter(link: LinkState): void {
    this.#ogg.noteLink(link);
    const { channels } = this.spec;
    if (this.#options.channels !== undefined || link.mapping.channels === channels) return;
    const message = `the links differ in channel count, so all are mixed to ${channels}; ` +
      "--link gives each as it is";
    this.#reporter.note(remark("links-differ", message));
  }
}
