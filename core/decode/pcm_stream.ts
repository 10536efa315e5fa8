import type { AudioSpec } from "../audio/audio_source.ts";
import { SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { noSuchLink } from "../base/error.ts";
import { remark, type Reporter } from "../base/findings.ts";
import { abortable, nextTurn, TaskMonitor } from "../base/task.ts";
import { toFrames } from "../base/time.ts";
import { tellOfOtherAudio } from "../containers/other_tracks.ts";
import { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import { commonRate, linkAt, type LinkState, totalFrames } from "../demux/link.ts";
import type { SourceWindow } from "../io/source.ts";
import type { Engine } from "../opus/codec.ts";
import { locate } from "../seek/locate.ts";
import { endsMisled, type OggInput } from "../seek/ogg_input.ts";
import {
  boundsOf,
  DEFAULT_PRE_ROLL_MS,
  type FrameRange,
  type RangeOptions,
} from "../seek/range.ts";
import { Batcher, type Planner } from "./batcher.ts";
import { type Finish, finishAll, type FinishOptions, type OutputTaker } from "./finish.ts";
import { type LinkPlan, planLink } from "./link_plan.ts";
import { checkPcmOptions, gainDbOf, type PcmOptions, specOf, wavFormatOf } from "./pcm_options.ts";
import { SerialDecoding } from "./serial.ts";
import { ThreadedDecoding } from "./threaded.ts";

/** Starting a thread costs as much as decoding some 20 seconds. */
const MIN_SECONDS_PER_THREAD = 30;
const FLOATS: Finish = { kind: "samples", format: "f32le" };

/** The calls that are decoding a whole input right now. */
let busyCalls = 0;
/** A process that decodes only once, as a command does, need not look out for other calls. */
let isFirstCall = true;

/** Thrown where a link that the ends did not show would have called for another format. */
export class FormatMisjudged extends Error {}

/** The audio of a file, as blocks of samples at one rate and with one set of channels. */
export class PcmStream {
  readonly spec: AudioSpec;
  /** The links that are read, as far as they are known. */
  readonly links: readonly LinkState[];
  /** Set by a caller that runs within `restartIfMisjudged`, should `spec` turn out to be wrong. */
  restartable = false;
  /** Set by a caller that holds the audio to the limit `seconds` itself, as it takes only a part. */
  isLimitedByCaller = false;
  /** Set by a caller that reads this many streams in turns, which then share the threads. */
  sideBySide = 1;

  readonly #ogg: OggInput;
  readonly #engine: Engine;
  readonly #options: PcmOptions;
  readonly #reporter: Reporter;
  readonly #monitor: TaskMonitor;
  /** Whether the format rests on the ends of a file that would be read whole, had we to seek. */
  readonly #unchecked: boolean;
  readonly #range: FrameRange;
  readonly #serial: SerialDecoding;
  readonly #packets = new ByteBuffer();
  /** A stream's cursor, or a source's window. */
  #input: Cursor | SourceWindow | undefined;
  #threaded: ThreadedDecoding | undefined;
  #started = false;

  private constructor(
    ogg: OggInput,
    engine: Engine,
    links: readonly LinkState[],
    options: PcmOptions & RangeOptions,
  ) {
    this.#ogg = ogg;
    this.#engine = engine;
    this.#options = options;
    this.#monitor = new TaskMonitor({ signal: options.signal });
    this.#reporter = ogg.reporterFor(options);
    this.links = links;
    for (const link of links) tellOfOtherAudio(ogg, link, this.#reporter);
    this.#unchecked = !ogg.exact && ogg.wantsExact;
    this.spec = specOf(links, options);
    const rate = this.spec.sampleRate;
    const { start, end } = boundsOf(options, rate, commonRate(links));
    const preRollMs = options.preRoll ?? DEFAULT_PRE_ROLL_MS;
    const oneLink = options.link !== undefined;
    this.#range = { rate, firstLink: options.link ?? 0, oneLink, start, end, preRollMs };
    this.#serial = new SerialDecoding(this.spec, engine, this.#reporter.report);
  }

  static async create(
    ogg: OggInput,
    engine: Engine,
    options: PcmOptions & RangeOptions,
  ): Promise<PcmStream> {
    checkPcmOptions(options);
    const { link, start = 0 } = options;
    if (ogg.source) {
      if (link !== undefined || toFrames("start", start, 2 ** 32) > 0) await ogg.verifyIfWanted();
      const links = link === undefined ? ogg.links : [linkAt(ogg.links, link)];
      return new PcmStream(ogg, engine, links, options);
    }
    const cursor = ogg.takeStream(options);
    for (let found; (found = await cursor.nextLink());) {
      ogg.noteLink(found);
      if (found.index < (link ?? 0)) continue;
      cursor.putBack(STEP.link);
      const stream = new PcmStream(ogg, engine, [found], options);
      stream.#input = cursor;
      return stream;
    }
    throw noSuchLink(link ?? 0, ogg.links.length);
  }

  /** How many frames will come, by the index; undefined on a stream. */
  get frames(): number | undefined {
    const { rate, start, end, oneLink } = this.#range;
    if (!this.#ogg.source) return undefined;
    return Math.max(
      0,
      Math.min(end, totalFrames(oneLink ? this.links : this.#ogg.links, rate)) - start,
    );
  }

  /** Whether `frames` can be stated in a header that cannot be rewritten. */
  get lengthIsSure(): boolean {
    return this.#ogg.exact || this.frames === this.#range.end - this.#range.start;
  }

  /** Whether `seek` can be called: on a stream, only before anything is read. */
  get canSeek(): boolean {
    return this.#ogg.source !== undefined || !this.#started;
  }

  async seek(frame: number): Promise<void> {
    const seconds = ((this.frames ?? Infinity) + this.#range.start - frame) / this.spec.sampleRate;
    await this.#start(frame, this.#threadsFor(seconds), FLOATS, {});
  }

  /** The next block, valid until the next call. A small `wantedFrames` keeps the work small. */
  async next(wantedFrames = Infinity): Promise<Samples | undefined> {
    if (!this.#started) await this.seek(this.#range.start);
    if (this.#threaded) {
      for (let bytes; (bytes = await this.#threaded.next());) {
        await this.#monitor.pause();
        if (bytes.length > 0) return { format: SAMPLE_FORMATS.f32le, bytes };
      }
    } else {
      const block = await this.#serial.next(wantedFrames, this.#monitor);
      if (block) return block;
    }
    this.#reporter.flush();
  }

  /**
   * Decodes the whole range, and has each thread finish what it has decoded. Returns the number of frames.
   */
  async finish(
    finish: Finish,
    take: OutputTaker,
    options: FinishOptions = {},
  ): Promise<number> {
    busyCalls++;
    try {
      await this.#start(this.#range.start, await this.#threadsToFinish(options), finish, options);
      if (this.#threaded) return await this.#threaded.finish(take, this.#monitor);
      const next = () => this.#serial.next(Infinity, this.#monitor);
      return await finishAll({ spec: this.spec, next }, finish, take);
    } finally {
      busyCalls--;
    }
  }

  /** Ends the work of any threads, and sums up the warnings. */
  close(): void {
    this.#threaded?.stop();
    this.#serial.stop();
    this.#reporter.flush();
  }

  /** How many workers are worth using for this much audio; 0 if this thread does better alone. */
  #threadsFor(seconds: number): number {
    const usual = this.#ogg.source ? this.#engine.defaultThreads() : 1;
    const useful = Math.min(
      this.#options.threads ?? usual,
      Math.floor(seconds * this.sideBySide / MIN_SECONDS_PER_THREAD),
    );
    return useful > 1 && this.links.every(({ mapping }) => mapping.codec === "opus") ? useful : 0;
  }

  /** Short audio goes to a worker whole, where other calls would otherwise wait for this thread. */
  async #threadsToFinish({ patient }: FinishOptions): Promise<number> {
    const { pool, defaultThreads } = this.#engine;
    const live = !this.#ogg.source;
    const seconds = (this.frames ?? Infinity) / this.spec.sampleRate;
    const threads = this.#threadsFor(seconds);
    const most = this.#options.threads ?? defaultThreads();
    if (threads > 0 || most === 1 || (live && !patient) || this.links[0].mapping.codec !== "opus") {
      return threads;
    }
    // Requests that have come in get the chance to show themselves.
    if (!isFirstCall && (busyCalls === 1 || !pool.warm)) await nextTurn();
    isFirstCall = false;
    if (busyCalls === 1) return 0;
    pool.start(Math.min(most, busyCalls));
    return pool.warm ? 1 : 0;
  }

  async #start(
    start: number,
    threads: number,
    finish: Finish,
    options: FinishOptions,
  ): Promise<void> {
    const { pool } = this.#engine;
    const { signal } = this.#options;
    // Workers start while this thread finds its place, and are told which codec it has chosen.
    const hasWorkers = threads > 0 && this.#engine.codec().then(() => pool.start(threads));
    const [batcher, threaded] = await Promise.all([
      this.#batcherAt(start),
      hasWorkers && abortable(hasWorkers, signal),
    ]);
    this.#threaded?.stop();
    this.#started = true;
    this.#threaded = undefined;
    if (!threaded) return this.#serial.start(batcher, !this.#ogg.source);
    const { file, place } = options;
    const work = { output: this.spec, finish, file, place, report: this.#reporter.report };
    const { sideBySide } = this;
    const share = { threads: Math.max(1, Math.floor(threads / sideBySide)), sideBySide };
    this.#threaded = new ThreadedDecoding(batcher, { ...work, ...share, pool, signal });
  }

  async #batcherAt(start: number): Promise<Batcher> {
    const range = { ...this.#range, start };
    const planner: Planner = (link, part) => this.#plan(link, part);
    const input = this.#input ??= this.#ogg.window();
    const own = this.#ogg.settings.limits;
    const limits = this.isLimitedByCaller ? { ...own, seconds: Infinity } : own;
    if (input instanceof Cursor) return new Batcher(input, range, planner, this.#packets, limits);
    const found = await locate(this.#ogg, input, this.#options, range, this.#reporter);
    return new Batcher(found.cursor, found.range, planner, this.#packets, limits);
  }

  #plan(link: LinkState, range: Parameters<Planner>[1]): LinkPlan | undefined {
    const ogg = this.#ogg;
    ogg.noteLink(link);
    if (!ogg.source) tellOfOtherAudio(ogg, link, this.#reporter);
    if (!range) return undefined;
    if (this.#unchecked && !this.#foresaw(link)) {
      if (this.restartable) throw new FormatMisjudged();
      this.#reporter.note(endsMisled(link.offset));
    }
    const { channels } = this.spec;
    if (this.#options.channels === undefined && link.mapping.channels !== channels) {
      const message = `the links differ in channel count, so all are mixed to ${channels}`;
      this.#reporter.note(remark("links-differ", message));
    }
    return planLink(link, this.spec, gainDbOf(link, this.#options), range);
  }

  /** Whether knowing of this link from the start would have led to the same format. */
  #foresaw(link: LinkState): boolean {
    if (this.links[link.index]?.offset === link.offset) return true;
    const formatOf = (links: readonly LinkState[]) =>
      JSON.stringify([specOf(links, this.#options), wavFormatOf(links)]);
    return formatOf([...this.links, link]) === formatOf(this.links);
  }
}
